//! The Uniden BCD396XT scanner. `docs/uniden-bcd396xt.md` lists what is assumed where its manual
//! is silent.

mod chain;
mod lockouts;
mod memory;
mod port;
mod receiver;
mod record;
mod settings;
#[cfg(test)]
mod tests;

use super::{Model, Quirk};

pub const MODEL: Model = Model {
    name: "uniden-bcd396xt",
    examples: &[
        ("STS", "read the display"),
        ("QSH,01625500", "hold on 162.55 MHz"),
        ("PWR", "read the signal strength and the frequency"),
        ("KEY,S,P", "press Scan"),
    ],
    reports_on: None,
    quirks: &[
        Quirk::BusyAfterBandChange,
        Quirk::Deaf,
        Quirk::ErrorButRan,
        Quirk::SlowBandChange,
    ],
    panel: &["channel", "frequency", "scan", "power"],
    build: |options, now| Box::new(port::UnidenPort::new(options, now)),
};

/// What follows the command's name in its reply.
type UnidenAnswer = Result<Vec<u8>, UnidenError>;

#[derive(Clone, Copy, Debug)]
enum UnidenError {
    /// `ERR`
    Format,
    /// `NG`
    NotNow,
}

fn ok() -> UnidenAnswer {
    Ok(b"OK".into())
}

fn text(value: impl ToString) -> UnidenAnswer {
    Ok(value.to_string().into())
}
