//! What a session has switched on is switched off by the proxy once it has gone, and no sooner.

use std::collections::BTreeMap;

use super::Invariant::NothingLeftOn;
use super::Verdict;
use crate::engine::{Outcome, Report, SessionId};
use crate::testing::simulation::tap::WriteId;

/// By the line that turns each off.
#[derive(Default)]
pub struct SwitchCheck(BTreeMap<&'static [u8], SwitchedOn>);

struct SwitchedOn {
    /// The last session to turn it on, and its write.
    user: SessionId,
    write: WriteId,
    is_on: bool,
}

impl SwitchCheck {
    pub fn handle_on(&mut self, off: &'static [u8], report: &Report, write: WriteId) {
        if report.outcome != Outcome::Error {
            let (user, is_on) = (report.client.session, true);
            self.0.insert(off, SwitchedOn { user, write, is_on });
        }
    }

    /// Returns whether the proxy may send this line for itself.
    pub fn handle_write(
        &mut self,
        write: WriteId,
        line: &[u8],
        is_live: impl Fn(SessionId) -> bool,
    ) -> bool {
        self.0.get_mut(line).is_some_and(|switch| {
            let was_on = switch.is_on;
            switch.is_on &= write < switch.write;
            !was_on || !is_live(switch.user)
        })
    }

    /// Every session has left, and the wire has long been sound.
    pub fn check_at_end(&self) -> Verdict {
        self.0
            .iter()
            .try_for_each(|(off, switch)| NothingLeftOn.demand(!switch.is_on, "never sent", &[off]))
    }
}
