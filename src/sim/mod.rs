//! Simulated devices, written from the manuals.
//!
//! Nothing here uses `dialect`, so that a misreading of a manual is not made twice.

mod aor;
mod barrett;
mod cat;
mod chassis;
mod civ;
#[cfg(test)]
mod harness;
mod harris;
mod models;
mod options;
mod paced;
mod panel;
mod quirks;
mod replay;
mod server;
mod srs;
mod transceiver;
mod uniden;

use std::time::Instant;

pub use models::{MODELS, Model};
pub use options::SimOptions;
pub use paced::Paced;
pub use panel::{Act, PanelError, serve_panel};
pub use quirks::{Quirk, Quirks};
pub use replay::{Note, Replay, Script};
pub use server::serve;

#[cfg(test)]
#[derive(Clone, Copy, Debug, Default)]
pub struct Activity {
    pub channel: u32,
    pub is_scanning: bool,
    /// The scan has stopped for a call, and will go on by itself.
    pub is_dwelling: bool,
    pub is_scan_table_empty: bool,
    pub is_microphone_keyed: bool,
    /// By PTT, a call or a tune, and not by the microphone.
    pub is_on_air: bool,
    pub is_linked: bool,
}

/// A device as seen from its control port. It does no I/O and reads no clock, so it runs in
/// virtual time as well as behind a socket.
pub trait Radio: Send {
    /// Takes bytes from the controller, split anyhow, and appends what the device says at once.
    fn handle_bytes(&mut self, now: Instant, bytes: &[u8], output: &mut Vec<u8>);

    /// When the device next does something by itself.
    fn poll_deadline(&self) -> Option<Instant>;

    /// Does whatever is due at `now`.
    fn handle_deadline(&mut self, now: Instant, output: &mut Vec<u8>);

    /// A new controller has connected: half a command, and any unlock, are forgotten.
    fn handle_connect(&mut self);

    /// The power goes off and comes back.
    fn power_cycle(&mut self, now: Instant);

    /// Whether the connection is to be dropped now. It says so once.
    fn poll_hang_up(&mut self) -> bool {
        false
    }

    /// Does something at the front panel, and appends what the device says at once.
    fn operate(
        &mut self,
        _now: Instant,
        _act: &Act,
        _output: &mut Vec<u8>,
    ) -> Result<(), PanelError> {
        Err(PanelError::Lacks)
    }

    /// How it misbehaves, if it can. A device that stands in front of another forwards this.
    fn quirks(&mut self) -> Option<&mut Quirks> {
        None
    }

    /// Arms `quirk` for its next occasion, if it is among the model's.
    #[cfg(any(test, fuzzing))]
    fn misbehave(&mut self, _now: Instant, quirk: Quirk) {
        if let Some(quirks) = self.quirks() {
            quirks.arm(quirk);
        }
    }

    /// Disarms every quirk. A spell that has begun runs its course, which takes 1.6 s at most.
    #[cfg(any(test, fuzzing))]
    fn behave(&mut self) {
        if let Some(quirks) = self.quirks() {
            quirks.disarm();
        }
    }

    /// The quirks that have had an effect since this was last asked, each once.
    #[cfg(test)]
    fn take_struck(&mut self) -> Vec<Quirk> {
        self.quirks().map(Quirks::take_struck).unwrap_or_default()
    }

    /// Whether PTT is held, or the transmitter lingers after an unkey. A call or a tune, which ends
    /// by itself, does not count, nor does the microphone.
    #[cfg(any(test, fuzzing))]
    fn is_keyed(&self) -> bool {
        false
    }

    /// Whether a call is on the air whose command has already been answered.
    #[cfg(any(test, fuzzing))]
    fn is_calling(&self) -> bool {
        false
    }

    /// What one command sets and a later one relies on, such as the current channel, by name.
    #[cfg(test)]
    fn selections(&self) -> Vec<(&'static str, String)> {
        Vec::new()
    }

    /// What a base station is doing by itself. Only the 4050 says.
    #[cfg(test)]
    fn activity(&self) -> Activity {
        Activity::default()
    }

    /// The size of a character on its serial line, with the start, parity and stop bits.
    fn bits_per_byte(&self) -> u32 {
        10
    }

    /// Roughly how many bytes wait to be dealt with; zero once every whole command is answered.
    fn backlog(&self) -> usize {
        0
    }
}
