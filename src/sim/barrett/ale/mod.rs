//! The ALE option: its calls, links and indications.

mod commands;
mod tables;

use std::collections::BTreeSet;
use std::time::Instant;

use super::rig::{QueuedIndication, Rig};
use crate::sim::panel::{AleKind, PanelError};
use tables::{OWN_ADDRESS, REMOTE_ADDRESSES, counted};

#[derive(Default)]
pub struct Ale {
    disabled: bool,
    response_mode: u32,
    sounding_mode: u32,
    scan_paused: bool,
    sounding_paused: bool,
    /// The indications asked for, by the four letters that follow `AR` and `AI`.
    registered: BTreeSet<&'static str>,
    /// The remote address of each link.
    links: Vec<usize>,
    call: Option<AleCall>,
    calls_received: usize,
}

/// A call goes on after its command is answered; otherwise `AXABORT` would have nothing to do.
struct AleCall {
    ends: Instant,
    /// The stations that will answer.
    remotes: Vec<usize>,
}

impl Ale {
    pub fn deadline(&self) -> Option<Instant> {
        self.call.as_ref().map(|call| call.ends)
    }

    pub fn is_calling(&self) -> bool {
        self.call.is_some()
    }

    #[cfg(test)]
    pub fn is_linked(&self) -> bool {
        !self.links.is_empty()
    }

    pub fn reset(&mut self) {
        self.registered.clear();
        self.links.clear();
        self.call = None;
    }

    fn mode(&self) -> u8 {
        match (self.disabled, self.scan_paused) {
            (true, _) => 1,
            (false, true) => 2,
            (false, false) => 3,
        }
    }

    fn status(&self) -> String {
        let calling = u8::from(self.is_calling());
        format!(
            "{}{calling}{calling}0{:02}00",
            self.mode(),
            self.links.len()
        )
    }

    fn link_table(&self) -> String {
        let entry = |(index, remote)| format!("{index:02}{OWN_ADDRESS:02}{remote:02}");
        self.links.iter().enumerate().map(entry).collect()
    }

    /// The indications that are sent whenever their text changes.
    fn watched(&self) -> [(&'static str, String); 3] {
        [
            ("MESS", self.mode().to_string()),
            ("LTBL", self.link_table()),
            ("STAT", self.status()),
        ]
    }

    /// The remote stations take turns to call.
    fn next_caller(&mut self) -> usize {
        self.calls_received += 1;
        REMOTE_ADDRESSES.start + self.calls_received % REMOTE_ADDRESSES.len()
    }
}

impl Rig {
    pub fn ale_is_listening(&self) -> bool {
        self.ale.as_ref().is_some_and(|ale| !ale.disabled)
    }

    pub fn advance_ale(&mut self) {
        let now = self.now;
        let is_due = |ale: &Ale| ale.deadline().is_some_and(|ends| ends <= now);
        if self.ale.as_ref().is_some_and(is_due) {
            self.change_ale(|ale, news| {
                for remote in ale.call.take().into_iter().flat_map(|call| call.remotes) {
                    link(ale, remote, news);
                }
            });
        }
    }

    /// A station calls and links, or hangs up if it is linked already.
    pub fn receive_ale_call(&mut self) {
        self.change_ale(|ale, news| {
            let remote = ale.next_caller();
            if ale.links.contains(&remote) {
                ale.links.retain(|&linked| linked != remote);
            } else {
                news.push(("CALL", address_pair(remote)));
                link(ale, remote, news);
            }
        });
    }

    pub fn receive_ale_text(&mut self, kind: &'static str, text: &str) {
        self.change_ale(|ale, news| {
            news.push((kind, address_pair(ale.next_caller()) + &counted(text)));
        });
    }

    /// What the front panel has one of the remote stations do.
    pub fn hear_ale(&mut self, remote: usize, kind: &AleKind) -> Result<(), PanelError> {
        let ale = self.ale.as_ref().filter(|ale| !ale.disabled);
        let ale = ale.ok_or(PanelError::Refused("ALE is disabled or not fitted"))?;
        if !REMOTE_ADDRESSES.contains(&remote) {
            return Err(PanelError::Refused("the remote ALE addresses are 1 to 3"));
        }
        if *kind == AleKind::Hangup && !ale.links.contains(&remote) {
            return Err(PanelError::Refused("that station is not linked"));
        }
        self.change_ale(|ale, news| match kind {
            AleKind::Call => {
                news.push(("CALL", address_pair(remote)));
                link(ale, remote, news);
            }
            AleKind::Link => link(ale, remote, news),
            AleKind::Hangup => ale.links.retain(|&linked| linked != remote),
            AleKind::Message(text) => news.push(("AMDM", address_pair(remote) + &counted(text))),
            AleKind::Phone(text) => news.push(("AMDP", address_pair(remote) + &counted(text))),
        });
        Ok(())
    }

    /// Makes a change, and sends its news and whatever it did to the mode, links and status.
    fn change_ale(&mut self, change: impl FnOnce(&mut Ale, &mut AleEvent)) {
        let Some(ale) = &mut self.ale else { return };
        let before = ale.watched();
        let mut news = AleEvent::new();
        change(ale, &mut news);
        news.extend(
            ale.watched()
                .into_iter()
                .filter(|item| !before.contains(item)),
        );
        for (kind, details) in news {
            if ale.registered.contains(kind) {
                let text = format!("AI{kind}{details}");
                self.outbox.push(QueuedIndication {
                    text,
                    framed: !self.volatile.bare_ale,
                });
            }
        }
    }
}

/// Indications, each as its kind and the text after it.
type AleEvent = Vec<(&'static str, String)>;

fn link(ale: &mut Ale, remote: usize, news: &mut AleEvent) {
    if !ale.links.contains(&remote) {
        ale.links.push(remote);
        news.push(("LINK", address_pair(remote)));
    }
}

fn address_pair(remote: usize) -> String {
    format!("{OWN_ADDRESS:02}{remote:02}")
}
