//! What the operator is told: a line for each check, and the cure if the radio cannot be used.

use std::fmt;

use crate::link::LinkError;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum CheckResult {
    Ok,
    /// A step on the way, such as a speed that drew nothing.
    Tried,
    /// Not as assumed, but the radio can be used.
    Differs,
    Failed,
    /// Bytes that explain the line above.
    Heard,
}

pub struct Finding(pub CheckResult, pub String);

impl fmt::Display for Finding {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let word = match self.0 {
            CheckResult::Ok => "ok",
            CheckResult::Tried => "tried",
            CheckResult::Differs => "DIFFERS",
            CheckResult::Failed => "FAILED",
            CheckResult::Heard => "heard",
        };
        write!(f, "{word:<8} {}", self.1)
    }
}

/// Why the radio cannot be used, and the cure.
#[derive(Debug, thiserror::Error)]
pub enum Diagnosis {
    #[error("nothing was sent, since there is no terminal to ask on; add --yes to go on")]
    NoTerminal,
    #[error("nothing was sent")]
    Declined,
    #[error("the radio is in use by {0}; stop that, and try again")]
    Held(String),
    #[error(transparent)]
    Unreachable(LinkError),
    #[error(
        "the radio does not answer. Check its power, the cable and --dialect. An adapter that is \
         powered from the port needs radio.rts and radio.dtr on, unless they key the radio. {0}"
    )]
    Silent(&'static str),
    #[error(
        "the radio does not answer. Check its power, the port number and --dialect. {0} Behind a \
         serial server, the speed, RTS and flow control are set there, and not in radiomux."
    )]
    SilentOnNetwork(&'static str),
    #[error(
        "the port echoes what it is sent, and no answer can be made out. Turn echo off in the \
         modem or serial server, and check that the cable does not join transmit to receive. {0}"
    )]
    Echo(&'static str),
    #[error(
        "the line echoes, so the interface works, but no radio answers. Check its power, its \
         cable and --dialect. {0}"
    )]
    EmptyBus(&'static str),
    #[error("the radio is of another make; use --dialect {0}, or set radio.dialect = \"{0}\"")]
    WrongDialect(&'static str),
    #[error(
        "bytes arrive, but make no sense. Check that this is the radio's port, then --dialect, \
         the speed, radio.data_bits and radio.parity; behind a serial server, check them there"
    )]
    Nonsense,
    #[error(
        "something answers, but not as the dialect {0} expects. Check that this is the radio's \
         port, then --dialect; if they are right, send radiomux's authors these lines and the \
         file that --report writes"
    )]
    Unrecognised(&'static str),
    #[error("the radio wants a password; put it in radio.password or radio.password_file")]
    PasswordMissing,
    #[error("the radio refused the password; correct radio.password or radio.password_file")]
    PasswordWrong,
    #[error(
        "the link was lost. Check the cable, and that no other program is connected to the radio"
    )]
    Lost,
    #[error(
        "the radio answered at first, but not when it was asked again. Check the cable and \
         --dialect; if they are right, send the file that --report writes to radiomux's authors"
    )]
    Unsteady,
}
