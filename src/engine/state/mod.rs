//! What the radio has said of itself, who caused it, and what each session relies on.
//!
//! A value is known once the radio has told it. A command, whatever its answer, makes it unknown.
//! Each thing that a session can set has one of three policies:
//!
//! | Policy | Where | For example |
//! |---|---|---|
//! | Restored before any use | [`context`] | The form of an Elecraft's replies |
//! | Restored only if another session has displaced it | [`claims`], [`restore`] | The channel |
//! | Undone when its last user goes | [`switches`] | VOX |
//! | Stopped for other sessions, and started again | [`scan`] | The scan |

mod claims;
mod context;
mod entry;
mod restore;
mod scan;
mod switches;

use std::collections::BTreeMap;
use std::time::Instant;

use self::claims::Claims;
pub use self::claims::{Fate, Slot};
use self::context::DeviceContext;
pub use self::entry::Cause;
pub use self::restore::{Progress, Step};
pub use self::scan::{Scan, Stopper};
use self::switches::Switches;
pub use self::switches::Unwanted;
use super::event::SessionId;
use crate::dialect::{Command, Description, Dialect, Fact, Key, ScanUse, SelectionUse};

pub struct State {
    pub claims: Claims,
    pub context: DeviceContext,
    pub switches: Switches,
    /// By [unit](SelectionUse::unit).
    scans: BTreeMap<u8, Scan>,
    /// Any scan is then the station's, whoever has started it.
    pub rests_scanning: bool,
    announces_scan: bool,
    /// A set that draws no reply may have been missed.
    may_miss_sets: bool,
}

/// What a fact has turned out to mean.
#[derive(Default)]
pub struct Heard {
    /// A key differs from what the radio said before.
    pub has_changed: bool,
    /// Neither a command nor a scan explains it.
    pub is_operator: bool,
}

impl State {
    pub fn new(description: &Description) -> Self {
        Self {
            claims: Claims::new(description.keys.clone()),
            context: DeviceContext::default(),
            switches: Switches::default(),
            scans: BTreeMap::new(),
            rests_scanning: false,
            announces_scan: description.scan.as_ref().is_some_and(|it| it.is_announced),
            may_miss_sets: description.is_prompt,
        }
    }

    pub fn scan(&mut self, unit: u8) -> &mut Scan {
        self.scans.entry(unit).or_default()
    }

    pub fn scans(&self) -> impl Iterator<Item = &Scan> {
        self.scans.values()
    }

    /// That of a device with only one receiver.
    pub fn station_scan(&self) -> Option<&Scan> {
        self.scans.get(&0)
    }

    /// A unit's scan, if it may be running and is neither this session's nor the operator's.
    pub fn others_scan(&self, now: Instant, session: SessionId, unit: u8) -> Option<&Scan> {
        let scan = self.scans.get(&unit)?;
        let is_others = scan.owner(self.rests_scanning)? != Cause::Session(session);
        (is_others && (scan.may_run(now) || scan.is_unconfirmed())).then_some(scan)
    }

    /// Any command is about to be sent. `purpose` is the session's that it is, or prepares for.
    pub fn handle_sending(
        &mut self,
        cause: Cause,
        command: &mut Command,
        purpose: Option<(SessionId, &SelectionUse)>,
    ) {
        if let Cause::Session(id) = cause {
            self.context.handle_sending(id, command);
        }
        self.claims.handle_sent(cause, &command.selection);
        let touches_scan = |it: &&SelectionUse| *it.scan_use() != ScanUse::Untouched;
        for part in command.selection.parts().filter(touches_scan) {
            let scan = self.scans.entry(part.unit).or_default();
            let stopper = match (cause, purpose) {
                (Cause::Session(id), _) => Some(scan.stopper_for(id, part)),
                (_, Some((id, used))) => (used.parts().filter(touches_scan).last())
                    .map(|part| scan.stopper_for(id, part)),
                _ => None,
            };
            scan.handle_sending(stopper.unwrap_or_default());
        }
    }

    /// Takes a key's value, or whether the radio scans. If the operator `is_watched`, a move is not
    /// put down to the dial until the radio has said that it does not scan.
    pub fn hear(
        &mut self,
        now: Instant,
        fact: &Fact,
        is_reply: bool,
        is_on_air: bool,
        is_watched: bool,
    ) -> Heard {
        let scan = self.scans.entry(0).or_default();
        let owner = scan.owner(self.rests_scanning);
        match *fact {
            Fact::Is(key, ref value) => {
                let entry = self.claims.slots.get(&(key, 0)).map(|it| &it.entry);
                let is_crossing = (self.announces_scan && !is_reply && scan.is_on() == Some(false))
                    && entry.is_some_and(|it| it.crosses_select(value));
                let (has_changed, moved) = self.claims.hear(now, key, value, is_reply, is_on_air);
                let (is_scan, has_rivals) = (scan.explains_move(), self.claims.has_rivals(owner));
                // The first steps of a scan are explained by the command that started it.
                if is_scan && has_changed && moved.is_none() && key == Key::Channel {
                    self.claims.forget_details(key);
                }
                let is_operator = moved.is_some_and(|from| {
                    let is_open = !is_scan && (is_watched || has_rivals) && scan.doubt_move();
                    match owner
                        .filter(|_| is_scan)
                        .or(is_open.then_some(Cause::Proxy))
                    {
                        Some(cause) => self.claims.handle_step(key, from, cause),
                        None => self.claims.follow_operator(key),
                    }
                    // Until the radio has first been asked, it may just as well be scanning.
                    let is_unasked = self.announces_scan && scan.is_on().is_none();
                    !(is_scan || is_open || is_unasked)
                });
                Heard {
                    has_changed,
                    is_operator: is_operator || is_crossing,
                }
            }
            Fact::Scanning(is_on) => {
                let was_on = scan.is_on();
                if !is_on && !is_reply && self.announces_scan {
                    scan.infer_start(now);
                    self.claims.handle_scan_stop(now);
                }
                // A stop that was not announced is a restart of the radio.
                let had_moved =
                    scan.hear(now, is_on, is_on_air || (is_reply && self.announces_scan));
                self.claims
                    .settle_steps(had_moved && !(is_on && owner.is_some()));
                let is_at_panel = scan.left_off_by() == Some(Stopper::Operator(now));
                if had_moved && !is_on {
                    scan.handle_operator(now);
                }
                Heard {
                    has_changed: !is_reply || was_on == Some(!is_on),
                    is_operator: is_at_panel || (had_moved && !is_on),
                }
            }
            _ => Heard::default(),
        }
    }

    /// A session has been told a key's value. It does not come to rely on what a scan is passing.
    pub fn handle_shown(
        &mut self,
        now: Instant,
        id: SessionId,
        slot: Slot,
        hidden: &[Key],
        dialect: &dyn Dialect,
    ) {
        let has_moved = self.station_scan().is_some_and(Scan::has_moved);
        if self.others_scan(now, id, slot.1).is_none() && !has_moved {
            self.claims.handle_shown(id, slot, hidden, dialect);
        }
    }

    /// That command has been at the radio. `session` is missing for the proxy's own.
    pub fn handle_exchange(
        &mut self,
        now: Instant,
        session: Option<SessionId>,
        command: &Command,
        fate: Fate,
        dialect: &dyn Dialect,
    ) {
        let is_sure = !(fate.was_silent && self.may_miss_sets);
        (self.context).handle_exchange(now, session, command, fate.outcome, is_sure);
        (self.claims).handle_exchange(now, &command.selection, fate, dialect);
        for part in command.selection.parts() {
            if *part.scan_use() != ScanUse::Untouched {
                let scan = self.scans.entry(part.unit).or_default();
                scan.handle_exchange(
                    now,
                    session,
                    part,
                    (fate.outcome, is_sure),
                    self.announces_scan,
                );
            }
        }
        self.scans.values_mut().for_each(Scan::end_exchange);
        if let Some(id) = session {
            self.switches.handle_exchange(id, command, fate.outcome);
        }
    }

    /// The device may have run a command whose fate is unknown.
    pub fn handle_fault(&mut self) {
        self.context.forget_values();
    }

    /// It may have restarted.
    pub fn handle_outage(&mut self) {
        self.context = DeviceContext::default();
        self.claims.handle_outage();
        self.scans.values_mut().for_each(Scan::handle_outage);
    }

    /// Returns what must now be switched off.
    pub fn handle_closed(&mut self, session: SessionId) -> Vec<Unwanted> {
        self.claims.release(session);
        self.scans.values_mut().for_each(|it| it.release(session));
        self.switches.release(|id| id == session)
    }
}
