//! One HTTP request to a proxy.

use std::io::{self, ErrorKind};
use std::path::PathBuf;
use std::time::Duration;

use bytes::{Bytes, BytesMut};
use http_body_util::{BodyExt, Empty};
use hyper::body::Incoming;
use hyper::client::conn::http1;
use hyper::{Method, Request, StatusCode, header};
use hyper_util::rt::TokioIo;
use tokio::time::timeout;
use tokio_util::codec::{Decoder, LinesCodec};

use super::error::RemoteError;
use crate::cli::layout;
use crate::io::{Socket, Stream, control, dial, os};
use crate::secret::Secret;

/// The proxy gives up on a request after 10 s, and sends a keep-alive on a stream every 15 s.
const TIMEOUT: Duration = Duration::from_secs(30);
/// Far above any real answer.
const MAX_BYTES: usize = 16 << 20;

pub enum ProxyAddress {
    Socket(PathBuf),
    /// `HOST:PORT`, and the token.
    Http(String, Option<Secret>),
}

impl ProxyAddress {
    pub async fn connect(self) -> Result<ProxyConnection, RemoteError> {
        let opened = timeout(TIMEOUT, self.open()).await;
        let address = self.name();
        let cause = match opened {
            Ok(Ok(stream)) => {
                return Ok(ProxyConnection {
                    address: self,
                    stream,
                });
            }
            Ok(Err(cause)) => cause,
            Err(_) => return Err(RemoteError::Silent(address)),
        };
        Err(match (cause.kind(), &self) {
            (ErrorKind::ConnectionRefused, _) => RemoteError::NotRunning(address),
            (ErrorKind::NotFound, Self::Socket(_)) => RemoteError::NoSuchSocket(address),
            (ErrorKind::PermissionDenied, Self::Socket(path)) => RemoteError::Forbidden {
                address,
                hint: os::permission_hint(path),
            },
            _ => RemoteError::Connect { address, cause },
        })
    }

    async fn open(&self) -> io::Result<Box<dyn Stream>> {
        Ok(match self {
            Self::Socket(path) => Box::new(control::connect(path).await?),
            Self::Http(address, _) => Box::new(Socket::new(dial(address, TIMEOUT).await?)?),
        })
    }

    fn name(&self) -> String {
        layout::escape(&match self {
            Self::Socket(path) => path.display().to_string(),
            Self::Http(address, _) => format!("http://{address}"),
        })
    }

    fn request(&self, method: Method, path: &str) -> hyper::http::Result<Request<Empty<Bytes>>> {
        let (host, token) = match self {
            Self::Socket(_) => ("localhost", &None),
            Self::Http(address, token) => (address.as_str(), token),
        };
        let mut request = Request::builder().method(method).uri(path);
        if let Some(token) = token {
            request = request.header(header::AUTHORIZATION, [b"Bearer ", token.expose()].concat());
        }
        request.header(header::HOST, host).body(Empty::new())
    }
}

pub struct ProxyConnection {
    address: ProxyAddress,
    stream: Box<dyn Stream>,
}

impl ProxyConnection {
    /// Succeeds only if the proxy does, and answers with this media type.
    pub async fn ask(
        self,
        method: Method,
        path: &str,
        media_type: &str,
    ) -> Result<HttpResponse, RemoteError> {
        let request = (self.address.request(method, path)).map_err(|_| RemoteError::Address)?;
        let address = self.address.name();
        let exchange = async {
            let (mut sender, connection) = http1::handshake(TokioIo::new(self.stream)).await?;
            tokio::spawn(connection);
            sender.send_request(request).await
        };
        let (head, body) = match timeout(TIMEOUT, exchange).await {
            Ok(Ok(response)) => response.into_parts(),
            Ok(Err(error)) if error.is_parse() => return Err(RemoteError::Unrecognised(address)),
            Ok(Err(_)) => return Err(RemoteError::Gone(address)),
            Err(_) => return Err(RemoteError::Silent(address)),
        };
        let found = head.headers.get(header::CONTENT_TYPE);
        let is =
            |wanted: &str| found.is_some_and(|it| it.as_bytes().starts_with(wanted.as_bytes()));
        let mut response = HttpResponse {
            address,
            body,
            unread: BytesMut::new(),
            lines: LinesCodec::new_with_max_length(MAX_BYTES),
        };
        match head.status {
            StatusCode::OK if is(media_type) => Ok(response),
            StatusCode::UNAUTHORIZED => Err(RemoteError::Unauthorized(response.address)),
            status if !status.is_success() && is("text/plain") => {
                Err(RemoteError::Refused(response.text().await?))
            }
            _ => Err(response.unrecognised()),
        }
    }
}

/// A response's body. It is whatever the other end sent, and not yet fit for a terminal.
pub struct HttpResponse {
    pub address: String,
    body: Incoming,
    unread: BytesMut,
    lines: LinesCodec,
}

impl HttpResponse {
    /// All of it, without a last line ending.
    pub async fn text(&mut self) -> Result<String, RemoteError> {
        while self.fill().await? {
            if self.unread.len() > MAX_BYTES {
                return Err(self.unrecognised());
            }
        }
        Ok(String::from_utf8_lossy(&self.unread).trim_end().to_owned())
    }

    /// The next line of a stream, which ends only when the proxy does.
    pub async fn line(&mut self) -> Result<String, RemoteError> {
        loop {
            let line = self.lines.decode(&mut self.unread);
            if let Some(line) = line.map_err(|_| self.unrecognised())? {
                return Ok(line);
            }
            if !self.fill().await? {
                return Err(RemoteError::Gone(self.address.clone()));
            }
        }
    }

    /// The error for an answer that makes no sense.
    pub fn unrecognised(&self) -> RemoteError {
        RemoteError::Unrecognised(self.address.clone())
    }

    /// Returns false at the end.
    async fn fill(&mut self) -> Result<bool, RemoteError> {
        match timeout(TIMEOUT, self.body.frame()).await {
            Ok(Some(Ok(frame))) => {
                self.unread.extend(frame.into_data().ok());
                Ok(true)
            }
            Ok(None) => Ok(false),
            Ok(Some(Err(_))) => Err(RemoteError::Gone(self.address.clone())),
            Err(_) => Err(RemoteError::Silent(self.address.clone())),
        }
    }
}
