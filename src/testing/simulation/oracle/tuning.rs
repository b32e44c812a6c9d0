//! A session transmits where it tuned, and the proxy retunes only to undo another session's move.
//!
//! Each session has the values that it could rightly be on, for each thing that decides the
//! transmit frequency. There are several where a proxy cannot know which it is, or may choose.

use std::collections::{BTreeMap, BTreeSet};

use super::Invariant::OwnFrequency;
use super::{SentCommand, Verdict};
use crate::engine::{Outcome, SessionId};
use crate::testing::simulation::device::Knob::{self, *};
use crate::testing::simulation::device::{Profile, Tuning};
use crate::testing::simulation::state::{Effect, History, State};
use crate::testing::simulation::tap::WriteId;

const FREQUENCIES: [Knob; 3] = [First, Second, Memory];
const TUNING: [Knob; 5] = [First, Second, Memory, Transmitter, Receiver];

#[derive(Default)]
pub struct Tunings(BTreeMap<SessionId, Claim>);

#[derive(Default)]
pub struct Claim {
    /// Its first and second frequencies are VFO A and B, rather than the selected one and the other.
    names_vfos: bool,
    has_tuned: bool,
    knobs: BTreeMap<Knob, Values>,
    /// The writes that may have displaced it.
    foreign: BTreeSet<WriteId>,
    /// One of its own commands has had an unknown fate.
    is_in_doubt: bool,
}

#[derive(Default)]
struct Values {
    allowed: BTreeSet<String>,
    /// The operator's moves count too, from this state on.
    since: usize,
    is_chosen: bool,
}

/// A radio may drop a frequency's last digit.
pub fn rounded(hertz: &str) -> String {
    format!("{}0", hertz.parse().unwrap_or(0u64) / 10)
}

impl Claim {
    pub fn read(&self, state: &State, knob: Knob) -> String {
        let transmit = state.value("transmit frequency");
        let receive = [state.value("frequency"), state.value("receive frequency")].concat();
        let is_split = state.value("split") == "true" || receive != transmit;
        match (knob, self.names_vfos) {
            (Mode, _) => state.value("mode").into(),
            (Receiver, _) => [state.value("vfo"), state.value("channel")].join(" "),
            (Transmitter, true) => state.value("transmit vfo").into(),
            (Transmitter, false) => u8::from(is_split).to_string(),
            (_, true) => rounded(state.value(["vfo 0", "vfo 1", "vfo 2"][knob as usize])),
            (Second, false) if is_split => rounded(transmit),
            (Second, false) => rounded(state.value("other frequency")),
            (_, false) => rounded(&receive),
        }
    }

    pub fn allow(&mut self, knob: Knob, value: String) {
        self.knobs.entry(knob).or_default().allowed.insert(value);
    }

    pub fn allow_as_in(&mut self, state: &State, knobs: &[Knob]) {
        for &knob in knobs {
            self.allow(knob, self.read(state, knob));
            // In memory mode, either VFO may be the other.
            if knob == Second && !self.names_vfos && state.value("vfo") == "memory" {
                ["vfo 0", "vfo 1"]
                    .into_iter()
                    .for_each(|it| self.allow(knob, rounded(state.value(it))));
            }
        }
    }

    pub fn is_chosen(&self, knob: Knob) -> bool {
        self.knobs.get(&knob).is_some_and(|it| it.is_chosen)
    }

    fn is_sure_of(&self, state: &State, knob: Knob) -> bool {
        (self.knobs.get(&knob)).is_none_or(|it| it.allowed.iter().eq([&self.read(state, knob)]))
    }

    /// The session has set something, which left the device in `state`. Unless that `is_sure`, it
    /// may as well have what it had.
    pub fn set(&mut self, state: &State, knob: Knob, value: String, is_sure: bool) {
        if knob == Mode && !is_sure && !self.knobs.contains_key(&Mode) {
            return self.is_in_doubt = true;
        }
        if knob != Mode {
            self.begin(state, is_sure);
        }
        if knob == Transmitter {
            let unchosen = FREQUENCIES.into_iter().filter(|&it| !self.is_chosen(it));
            self.allow_as_in(state, &Vec::from_iter(unchosen));
        }
        self.is_in_doubt |= !is_sure;
        let values = self.knobs.entry(knob).or_default();
        if is_sure {
            values.allowed.clear();
            (values.since, values.is_chosen) = (state.index, true);
        }
        values.allowed.insert(value);
        if (self.knobs.keys()).all(|&knob| self.is_sure_of(state, knob)) {
            self.foreign.clear();
        }
    }

    /// Its first tuning makes all that it has not set its own, as it then is.
    fn begin(&mut self, state: &State, is_sure: bool) {
        if !self.has_tuned {
            for knob in TUNING {
                let since = state.index;
                (self.knobs.entry(knob)).or_insert(Values {
                    since,
                    ..Values::default()
                });
            }
            self.allow_as_in(state, &TUNING);
            self.has_tuned = is_sure;
        }
    }

    /// What has just been set may have taken effect as early as this state.
    pub fn backdate(&mut self, index: usize) {
        self.knobs
            .values_mut()
            .for_each(|it| it.since = it.since.min(index));
    }

    /// A session that has been told no may be kept to whatever it sees next.
    pub fn handle_refused(&mut self, state: &State) {
        self.begin(state, false);
        self.is_in_doubt = true;
    }

    /// The session has seen this value, and may have taken it for its own.
    pub fn see(&mut self, knob: Knob, value: String) {
        if self.knobs.contains_key(&knob) {
            self.allow(knob, value);
        }
    }

    /// Another frequency than its own may be that of another channel or VFO.
    pub fn see_frequency(&mut self, state: &State, hertz: String) {
        if (self.knobs.get(&First)).is_some_and(|it| it.allowed.iter().ne([&hertz])) {
            self.see_as_in(state, &[Transmitter]);
        }
        self.see(First, hertz);
    }

    fn see_as_in(&mut self, state: &State, knobs: &[Knob]) {
        let is_news = knobs.contains(&Transmitter) && !self.foreign.is_empty();
        // Memory mode hides which VFO would transmit without it.
        if is_news && self.involves_memory(state) {
            self.see(Transmitter, "0".into());
        }
        for &knob in knobs.iter().chain(TUNING.iter().filter(|_| is_news)) {
            if self.knobs.contains_key(&knob) {
                self.allow_as_in(state, &[knob]);
            }
        }
    }

    pub fn is_displaced(&self) -> bool {
        self.is_in_doubt || !self.foreign.is_empty()
    }

    /// With what the operator, or a scan, has chosen since.
    fn allowed(&self, knob: Knob, history: &History) -> BTreeSet<String> {
        let values = &self.knobs[&knob];
        let (mut allowed, now) = (values.allowed.clone(), history.latest());
        for pair in history.0[values.since..].windows(2) {
            let (before, after) = (&pair[0], &pair[1]);
            // The other VFO was the selected one then.
            let was_swapped = !self.names_vfos && after.value("vfo") != now.value("vfo");
            let dialled = if knob == Second && was_swapped {
                First
            } else {
                knob
            };
            for knob in [knob, dialled]
                .into_iter()
                .filter(|_| before.own_moves < after.own_moves)
            {
                let is_new = self.read(before, knob) != self.read(after, knob)
                    || before.value("channel") != after.value("channel");
                allowed.extend(is_new.then(|| self.read(after, knob)));
            }
        }
        allowed
    }

    /// The session transmits with the device in `state`. Returns whether it had a claim.
    pub fn judge(&self, line: &[u8], state: &State, history: &History) -> Verdict<bool> {
        if !self.has_tuned {
            return Ok(false);
        }
        let vfos = self.allowed(Transmitter, history);
        let vfos = FREQUENCIES
            .into_iter()
            .filter(|&it| vfos.contains(&(it as u8).to_string()));
        let frequencies = Vec::from_iter(vfos.flat_map(|it| self.allowed(it, history)));
        let found = rounded(state.value("transmit frequency"));
        OwnFrequency.demand(
            frequencies.contains(&found),
            "command, its session's frequency, the device's",
            &[line, frequencies.join(" or ").as_bytes(), found.as_bytes()],
        )?;
        if self.knobs.contains_key(&Mode) {
            let (modes, found) = (
                Vec::from_iter(self.allowed(Mode, history)),
                state.value("mode"),
            );
            OwnFrequency.demand(
                modes.iter().any(|it| found.starts_with(it)),
                "command, its session's mode, the device's",
                &[line, modes.join(" or ").as_bytes(), found.as_bytes()],
            )?;
        }
        Ok(true)
    }

    fn follow(&mut self, tuning: Tuning, outcome: Outcome, state: &State) {
        let is_ok = outcome == Outcome::Ok;
        match tuning {
            Tuning::Sets(knob, value) => {
                let value = if FREQUENCIES.contains(&knob) {
                    rounded(&value)
                } else {
                    value
                };
                let has_taken = self.read(state, knob).starts_with(&value);
                // It may have been meant for the VFO that the session had, and not for a memory.
                let is_relative = knob == Transmitter && self.involves_memory(state);
                if is_relative {
                    self.see_as_in(state, &TUNING);
                }
                if has_taken || outcome != Outcome::Error {
                    self.set(state, knob, value, is_ok && has_taken && !is_relative);
                }
                if knob == Transmitter {
                    self.drop_mode();
                }
            }
            Tuning::Moves | Tuning::Steps => {
                self.drop_mode();
                if is_ok && !self.is_displaced() {
                    (self.knobs, self.has_tuned) = (BTreeMap::new(), false);
                }
                self.begin(state, is_ok);
                self.allow_as_in(state, &TUNING);
                self.is_in_doubt |= !is_ok;
            }
            Tuning::Shows(knobs) if is_ok => self.see_as_in(state, knobs),
            _ => {}
        }
    }

    /// Another VFO, band or channel brings its own mode, which the session may then be kept to.
    fn drop_mode(&mut self) {
        self.is_in_doubt |= self.knobs.remove(&Mode).is_some();
    }

    fn involves_memory(&self, state: &State) -> bool {
        let own = self.knobs.get(&Transmitter);
        state.value("vfo") == "memory" || own.is_some_and(|it| it.allowed.contains("2"))
    }
}

impl Tunings {
    pub fn of(&mut self, session: SessionId, names_vfos: bool) -> &mut Claim {
        (self.0.entry(session)).or_insert_with(|| Claim {
            names_vfos,
            ..Claim::default()
        })
    }

    pub fn is_displaced(&self, session: SessionId) -> bool {
        self.0.get(&session).is_some_and(Claim::is_displaced)
    }

    /// Any write that may move the radio is taken for another session's, until one claims it.
    pub fn handle_move(&mut self, write: WriteId) {
        let claims = self.0.values_mut().filter(|it| !it.knobs.is_empty());
        claims.for_each(|claim| _ = claim.foreign.insert(write));
    }

    /// The device forgets what the proxy had set without storing it, and that may be put back.
    pub fn handle_restart(&mut self) {
        self.0.values_mut().for_each(|it| it.is_in_doubt = true);
    }

    pub fn handle_own(&mut self, session: SessionId, write: WriteId) {
        (self.0.entry(session)).and_modify(|claim| _ = claim.foreign.remove(&write));
    }

    /// A session has been sent a report that the device made in `state`.
    pub fn handle_report(&mut self, session: SessionId, tuning: Tuning, state: &State) {
        if let (Some(claim), Tuning::Shows(knobs)) = (self.0.get_mut(&session), tuning) {
            claim.see_as_in(state, knobs);
        }
    }

    /// Returns whether the command was held to a claim.
    pub fn handle_command(
        &mut self,
        device: &dyn Profile,
        sent: &SentCommand,
        effect: Option<&Effect>,
        history: &History,
    ) -> Verdict<bool> {
        let (line, tuning) = (&sent.order.line, device.tuning(&sent.order.line));
        let claim = self.of(sent.session, device.names_vfos() && !sent.is_translated);
        let has_relied = |it: &&Effect| match tuning {
            Tuning::Transmits => it.after.is_on_air(),
            _ => tuning == Tuning::Steps && it.before.index != it.after.index,
        };
        let is_bound = match effect.filter(has_relied) {
            Some(effect) => claim.judge(line, &effect.before, history)?,
            None => false,
        };
        let state = effect.map_or(history.latest(), |it| it.after.clone());
        if !sent.is_translated {
            claim.follow(tuning, sent.outcome, &state);
        } else if tuning.may_move() {
            claim.begin(&state, false);
        }
        Ok(is_bound)
    }
}
