//! Who may read what. Positions, messages and traffic are not for any web page that an operator
//! happens to open, nor for the whole network.

use std::net::IpAddr;

use axum::extract::{Request, State};
use axum::http::uri::Authority;
use axum::http::{HeaderValue, StatusCode, header};
use axum::middleware::Next;
use axum::response::{IntoResponse, Response};
use percent_encoding::percent_decode_str;

use crate::secret::Secret;

/// What monitoring systems fetch. It holds nothing that was said on the air.
const PUBLIC: [&str; 2] = ["/metrics", "/healthz"];

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct HttpAccess {
    /// Whether only this machine can connect.
    pub is_loopback: bool,
    pub token: Option<Secret>,
    /// Names that may stand in the `Host` header, besides `localhost` and any IP address.
    pub hosts: Vec<String>,
}

#[derive(Debug, thiserror::Error)]
enum Refusal {
    #[error("this host name is not known here; use an IP address, or add the name to http.hosts")]
    UnknownHost,
    #[error("off loopback this needs a token, and none is set; set http.token or http.token_file")]
    NoTokenSet,
    #[error(
        "this needs the token, as \"Authorization: Bearer TOKEN\" or as ?token=TOKEN, where a # \
         is written %23"
    )]
    WrongToken,
}

pub async fn check(State(access): State<HttpAccess>, request: Request, next: Next) -> Response {
    let mut response = match access.authorize(&request) {
        Ok(()) => next.run(request).await,
        Err(refusal @ Refusal::WrongToken) => {
            let challenge = [(header::WWW_AUTHENTICATE, "Bearer")];
            (StatusCode::UNAUTHORIZED, challenge, format!("{refusal}\n")).into_response()
        }
        Err(refusal) => (StatusCode::FORBIDDEN, format!("{refusal}\n")).into_response(),
    };
    for (name, value) in [
        (header::CACHE_CONTROL, "no-store"),
        (header::REFERRER_POLICY, "no-referrer"),
        (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    ] {
        response
            .headers_mut()
            .entry(name)
            .or_insert(HeaderValue::from_static(value));
    }
    response
}

impl HttpAccess {
    fn authorize(&self, request: &Request) -> Result<(), Refusal> {
        let is_public = PUBLIC.contains(&request.uri().path());
        // What the whole network may read needs no defence against a browser, and Prometheus
        // comes by whatever name it has been given.
        if is_public && !self.is_loopback {
            return Ok(());
        }
        if !request
            .headers()
            .get_all(header::HOST)
            .iter()
            .all(|host| self.is_known_host(host))
        {
            return Err(Refusal::UnknownHost);
        }
        match &self.token {
            _ if is_public => Ok(()),
            None if self.is_loopback => Ok(()),
            None => Err(Refusal::NoTokenSet),
            Some(token) if offered_tokens(request).iter().any(|it| token.matches(it)) => Ok(()),
            Some(_) => Err(Refusal::WrongToken),
        }
    }

    /// Guards against DNS rebinding: a web page can point a name of its own at this machine, but
    /// the browser then sends that name as `Host`.
    fn is_known_host(&self, host: &HeaderValue) -> bool {
        let Ok(authority) = Authority::try_from(host.as_bytes()) else {
            return false;
        };
        let name = authority.host().trim_end_matches('.');
        let mut known = self.hosts.iter().map(String::as_str).chain(["localhost"]);
        name.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
            || known.any(|it| it.eq_ignore_ascii_case(name))
    }
}

fn offered_tokens(request: &Request) -> Vec<Vec<u8>> {
    match bearer_token(request) {
        Some(token) => vec![token.into()],
        // A browser cannot add a header to a link or to an `EventSource`.
        None => tokens_in_query(request.uri().query().unwrap_or_default()),
    }
}

fn bearer_token(request: &Request) -> Option<&str> {
    let value = str::from_utf8(request.headers().get(header::AUTHORIZATION)?.as_bytes()).ok()?;
    let (scheme, token) = value.split_once(' ')?;
    (scheme.eq_ignore_ascii_case("bearer")).then(|| token.trim_start())
}

/// What `token=` may mean. A program encodes the token, perhaps with `+` for a space. A person
/// pastes it at the end, with its `+`, `%` and `&`, and the browser encodes only some of the rest.
fn tokens_in_query(query: &str) -> Vec<Vec<u8>> {
    let later = || Some(query.split_once("&token=")?.1);
    let Some(rest) = query.strip_prefix("token=").or_else(later) else {
        return Vec::new();
    };
    let value = rest.split_once('&').map_or(rest, |(value, _)| value);
    let decode = |text: &str| percent_decode_str(text).collect();
    let meanings = |text: &str| [text.into(), decode(text), decode(&text.replace('+', " "))];
    [value, rest].into_iter().flat_map(meanings).collect()
}
