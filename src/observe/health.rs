//! Whether the link is up, and if not, why.

use std::fmt;

use crate::engine::DownReason;

/// The state of the link. It displays as one line, with the cure where there is one.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Health {
    Starting,
    Up,
    Down(DownReason),
}

impl fmt::Display for Health {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Starting => "link down: the radio has not answered yet",
            Self::Up => "link up",
            Self::Down(DownReason::Lost) => {
                "link down: the port or connection failed or could not be opened; check the \
                 cable and radio.link, or stop radiomux and run `radiomux doctor`"
            }
            Self::Down(DownReason::Silent) => {
                "link down: the radio does not answer; check its power, the cable, radio.baud \
                 and radio.dialect, or stop radiomux and run `radiomux doctor`"
            }
            Self::Down(DownReason::PasswordMissing) => {
                "link down: the radio wants a password; set radio.password or \
                 radio.password_file to its remote access password"
            }
            Self::Down(DownReason::PasswordWrong) => {
                "link down: the radio refused the password; set radio.password or \
                 radio.password_file to its remote access password"
            }
        })
    }
}
