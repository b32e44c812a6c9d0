//! Mistakes in the settings: where each is, and how to fix it.
//!
//! No message quotes a line of the file or the value of a password.

use std::path::PathBuf;
use std::{fmt, io};

use super::keys::known_keys;
use crate::io::serial::EXAMPLE_PORT;
use crate::io::tls;
use crate::text::{Printable, printable_path, quoted_path};
use crate::{endpoint, link};

pub const BACKSLASH_CURE: &str =
    r"put text that holds a backslash in single quotes, as in 'C:\radio\new.toml'";

#[derive(Debug, thiserror::Error)]
pub enum ConfigError {
    #[error("cannot read {}: {cause}; give --config the path of a readable TOML file", quoted_path(.path))]
    Unreadable { path: PathBuf, cause: io::Error },
    #[error(
        "there is no {}, but there is one with .txt on the end, which Notepad adds and Explorer \
         hides; rename it",
        quoted_path(.0)
    )]
    SavedAsText(PathBuf),
    #[error("{}{location}: {problem}", file_prefix(.location))]
    Mistake {
        location: Location,
        problem: Box<Problem>,
    },
    #[error("cannot combine the settings: {0}")]
    Merge(#[from] Box<figment::Error>),
}

/// Where a value was set.
#[derive(Clone, Debug)]
pub enum ValueOrigin {
    Default,
    File(PathBuf),
    Variable(String),
    Flag(&'static str),
}

impl ValueOrigin {
    pub(super) fn of_file(file: Option<PathBuf>) -> Self {
        file.map_or(Self::Default, Self::File)
    }

    /// A higher rank overrides a lower.
    pub(super) fn rank(&self) -> u8 {
        match self {
            Self::Default => 0,
            Self::File(_) => 1,
            Self::Variable(_) => 2,
            Self::Flag(_) => 3,
        }
    }

    /// The name under which figment keeps track of this origin's values.
    pub(super) fn label(&self) -> String {
        format!("{self:?}")
    }
}

#[derive(Debug)]
pub struct Location {
    /// A dotted key, or a position in a file that does not parse.
    pub key: String,
    pub origin: ValueOrigin,
}

impl ConfigError {
    pub(super) fn at(key: impl Into<String>, origin: ValueOrigin, problem: Problem) -> Self {
        let key = key.into();
        Self::Mistake {
            location: Location { key, origin },
            problem: Box::new(problem),
        }
    }
}

fn file_prefix(location: &Location) -> String {
    match &location.origin {
        ValueOrigin::File(path) => format!("{}: ", printable_path(path)),
        _ => String::new(),
    }
}

impl fmt::Display for Location {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Printable(self.key.as_bytes()).fmt(f)?;
        match &self.origin {
            ValueOrigin::Variable(name) => write!(f, " (from {})", Printable(name.as_bytes())),
            ValueOrigin::Flag(name) => write!(f, " (from {name})"),
            ValueOrigin::Default | ValueOrigin::File(_) => Ok(()),
        }
    }
}

#[derive(Debug, thiserror::Error)]
pub enum Problem {
    #[error("{reason}; {hint}")]
    Syntax { reason: String, hint: &'static str },
    #[error("nested more than {0} deep; no setting needs that, so check the brackets and dots")]
    TooDeep(usize),
    #[error("more than {limit} {what}, which is the limit; remove some")]
    TooMany { limit: usize, what: &'static str },
    #[error(
        "list how the commands begin, in hexadecimal and without FE FE or FD, such as \
         [\"1A 05\", \"17\"]"
    )]
    NotHexadecimal,
    #[error("each item is the start of one command; list them apart, such as [\"TX\", \"KY\"]")]
    NotOneCommand,
    #[error("only programs that speak CI-V expect an echo, and this endpoint's do not; remove it")]
    NoEcho,
    #[error(
        "{0} is a decimal number here, but a radio's menu gives its address in hexadecimal; \
         write 0x{0}"
    )]
    DecimalAddress(i128),
    #[error("{0:02X} {1}; give the CI-V address in the radio's menu, such as 0x94")]
    ReservedAddress(u8, &'static str),
    #[error(
        "{0} takes no password, and its programs cannot give one; remove it, and keep strangers \
         out with a loopback address, `allow_from` or TLS client certificates"
    )]
    NoRadioPassword(&'static str),
    #[error("unknown key; did you mean `{0}`?")]
    Misspelt(&'static str),
    #[error("unknown key here; move it under [{0}]")]
    Misplaced(&'static str),
    #[error("unknown key; remove it, or use one of {}", .0.join(", "))]
    Unknown(Vec<&'static str>),
    #[error("must be a table; write its keys under the heading [{0}]")]
    NotTable(String),
    #[error("expected {0}")]
    Expected(&'static str),
    #[error("{found:?} is not valid; write {expected}")]
    Invalid {
        found: String,
        expected: &'static str,
    },
    #[error("{found:?} is not one of the choices; use one of {}", .choices.join(", "))]
    NotAChoice {
        found: String,
        choices: Vec<&'static str>,
    },
    #[error("holds a control character; {BACKSLASH_CURE}")]
    Backslash,
    #[error("holds bytes that are not UTF-8; save it as UTF-8")]
    Encoding,
    #[error(transparent)]
    Link(#[from] link::LinkAddressError),
    #[error(transparent)]
    Listen(#[from] endpoint::ListenAddressError),
    #[error("an address cannot hold a login; remove it, and set `password`")]
    LoginInAddress,
    #[error(
        "not set; say where the radio is, with link = \"{EXAMPLE_PORT}\" under [radio] in the \
         --config file, or with --link {EXAMPLE_PORT}"
    )]
    NoLink,
    #[error(
        "not set; add listen = \"tcp://127.0.0.1:58001\" or listen = \"pty:/run/radiomux/NAME\""
    )]
    NoListen,
    #[error("there are none; add [endpoints.NAME] with listen = \"tcp://127.0.0.1:58001\"")]
    NoEndpoints,
    #[error("an endpoint needs a name; write its keys under a heading such as [endpoints.main]")]
    Unnamed,
    #[error("not a usable name; use 1 to 64 letters, digits, `-` and `_`")]
    InvalidName,
    #[error("variables could not tell this name from `{0}`; rename one of them")]
    SimilarName(String),
    #[error("it is unclear which endpoint to move; write --listen NAME=ADDRESS")]
    WhichEndpoint,
    #[error("applies only to {0} endpoints; remove it")]
    OnlyFor(&'static str),
    #[error("clashes with {0}; give each its own address")]
    AddressTaken(String),
    #[error("is the address of radio.link, so radiomux would talk to itself; choose another")]
    AddressOfLink,
    #[error("{0} has no frequency or mode to control; use tcp://, with its own commands")]
    NoRigControl(&'static str),
    #[error("{0} is tuned directly, and needs no channel for it; remove this")]
    NoTuneChannel(&'static str),
    #[error("{0} cannot say whether it scans, so its scan cannot be kept going; remove this")]
    NoScan(&'static str),
    #[error("expected a channel from 1 to 9999")]
    NoSuchChannel,
    #[error(
        "programs on this endpoint have no way to give a password; remove it, and keep strangers \
         out with a loopback address, or with `allow_from` and open = true"
    )]
    CannotLogIn,
    #[error(
        "{0}, and programs on this endpoint have no way to give a password; set open = true \
         ({1}=true) to go without one, and limit who may connect with `allow_from`"
    )]
    MustBeOpen(&'static str, String),
    #[error("this radio frames its replies with XON and XOFF; use \"none\" or \"hardware\"")]
    FlowControlBreaksFraming,
    #[error("{0} has no receivers to address; remove it, or write `link` for where the radio is")]
    NoAddresses(&'static str),
    #[error("{0} has no stored switch for indications; did you mean an endpoint's `indications`?")]
    NoStoredIndications(&'static str),
    #[error("an empty list would admit nobody; list the clients, or remove the key to admit all")]
    AdmitsNobody,
    #[error(
        "other machines can reach this address and it has no password; set `password` on the \
         endpoint, or open = true ({0}=true) to go without one"
    )]
    Unprotected(String),
    #[error("the endpoint also has a password; remove one of the two")]
    OpenWithPassword,
    #[error("`password` is set too; remove one of the two")]
    TwoPasswords,
    #[error("put the password in quotes, so that it is taken as typed")]
    UnquotedPassword,
    #[error("the password is empty; give one, or leave the setting out")]
    EmptyPassword,
    #[error("the password holds a control character or a second line; remove it")]
    ControlInPassword,
    #[error("the password is too long for a command; use at most {0} bytes")]
    LongPassword(usize),
    #[error("cannot read {}: {cause}; name a readable file that holds the password", quoted_path(.path))]
    PasswordFile { path: PathBuf, cause: io::Error },
    #[error("cannot read {}: {cause}; name a PEM file that this user can read", quoted_path(.path))]
    TlsFile { path: PathBuf, cause: io::Error },
    #[error("{} {cause}", quoted_path(.path))]
    TlsContents {
        path: PathBuf,
        cause: tls::FileError,
    },
    #[error("not set; a tls:// endpoint needs tls_certificate and tls_key, each a PEM file")]
    NoCertificate,
    #[error("not set, though {0} is; a certificate and its key go together")]
    IncompletePair(&'static str),
    #[error("not set; tls:// needs a file with the server's own certificate, or that of its CA")]
    NoTrust,
    #[error("would have no effect, as the address is not tls://; change the address, or remove it")]
    LinkNotTls,
    #[error("would have no effect, as the broker is not mqtts://; change `broker`, or remove it")]
    BrokerNotTls,
}

impl Problem {
    pub(super) fn invalid(found: &str, expected: &'static str) -> Self {
        let found = found.to_owned();
        Self::Invalid { found, expected }
    }

    /// The best advice for `key`, which is not among the `known` keys of its table.
    pub(super) fn unknown(key: &str, known: &[&'static str]) -> Self {
        // In a table that has `listen`, `address` is seldom a misplaced `radio.address`.
        if key == "address" && known.contains(&"listen") {
            return Self::Misspelt("listen");
        }
        match known_keys().find(|&(_, other, _)| other == key) {
            Some(("endpoints", ..)) => return Self::Misplaced("endpoints.NAME"),
            Some((section, ..)) => return Self::Misplaced(section),
            None => {}
        }
        let key = key.to_ascii_lowercase();
        let similarity = |other: &str| strsim::jaro_winkler(&key, other);
        known
            .iter()
            .filter(|other| similarity(other) > 0.8 || other.ends_with(&format!("_{key}")))
            .max_by(|a, b| similarity(a).total_cmp(&similarity(b)))
            .map_or(Self::Unknown(known.to_vec()), |other| Self::Misspelt(other))
    }
}
