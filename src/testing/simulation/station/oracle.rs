//! Judges a station by the bytes and the simulator's true state. It never sees the engine.

use std::collections::{BTreeMap, BTreeSet};
use std::time::{Duration, Instant};

use super::programs::Role;
use super::{Keys, LEASE_TIMEOUT};
use crate::sim::{Act, Activity, Quirk};

/// From the proxy's question to its command, or from a person's act to the proxy's hearing of it.
const INSTANT: Duration = Duration::from_millis(150);
/// A press of the microphone must be noticed once the radio could be asked for this long.
const LONG_PRESS: Duration = Duration::from_millis(700);
/// The scan may be this late: the microphone's release is seen only at the next question, and
/// during an unkey that it holds up those are a second apart.
const SLACK: Duration = Duration::from_millis(1100);
/// Ending a link is a call, whose end the radio does not announce if it is over at once.
const HANGING_UP: Duration = Duration::from_millis(1100);
/// The longest that a quirk keeps the radio busy or silent.
const SPELL: Duration = Duration::from_millis(1600);
/// A time-out, getting back in step, and another try.
const RECOVERY: Duration = Duration::from_secs(6);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Invariant {
    NotOnScansChannel,
    ScanComesBack,
    OperatorFirst,
}

/// What the seeds must reach, for a pass to mean anything.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Case {
    EditAcrossScan,
    CallAcrossScan,
    TableEditAcrossScan,
    ScanResumed,
    OperatorsStopKept,
    AskedUnderMicrophone,
    AskedUnderLink,
    AskedInQuietTime,
    PriorityInQuietTime,
    AskedDuringRestore,
    AskedWhilePaused,
    Quirk,
}

impl Case {
    pub const ALL: [Self; 12] = [
        Self::EditAcrossScan,
        Self::CallAcrossScan,
        Self::TableEditAcrossScan,
        Self::ScanResumed,
        Self::OperatorsStopKept,
        Self::AskedUnderMicrophone,
        Self::AskedUnderLink,
        Self::AskedInQuietTime,
        Self::PriorityInQuietTime,
        Self::AskedDuringRestore,
        Self::AskedWhilePaused,
        Self::Quirk,
    ];
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stopper {
    Program,
    Operator(Instant),
    /// The operator has ended its pause for a call, which the radio does not announce.
    Unclear,
}

/// What has happened since a program's select.
#[derive(Default)]
struct Claim {
    has_scanned: bool,
    /// The operator has turned the dial, or has started a scan that is not the station's.
    has_lapsed: bool,
}

pub struct Oracle {
    pub breach: Option<(Invariant, String)>,
    pub cases: BTreeSet<Case>,
    pub trace: Vec<String>,
    keys: Keys,
    start: Instant,
    seen_at: Instant,
    radio: Activity,
    /// Each program's command that has had no reply.
    requests: BTreeMap<Role, String>,
    claims: BTreeMap<Role, Claim>,
    is_operators_scan: bool,
    /// The operator has started the scan, and it has yet to take the step that announces it.
    is_scan_unannounced: bool,
    scan_announced_at: Instant,
    hung_up_at: Instant,
    stopper: Stopper,
    used_at: Instant,
    struck_at: Option<Instant>,
    /// Until when a slow band change may keep the radio's reports back.
    silent_until: Instant,
    is_paused: bool,
    exclusive_until: Option<Instant>,
    /// When the microphone was keyed, and for how long the radio could have been asked about it.
    press: Option<(Instant, Duration)>,
    /// When another station made the link that is up.
    incoming_link: Option<Instant>,
    /// When the program's own link came up.
    own_link: Option<Instant>,
    /// Each use by a person or a caller that the proxy could know of.
    quiet_from: Vec<Instant>,
    /// The last use that it may have known of.
    person_at: Instant,
}

fn is_read(command: &str) -> bool {
    command.is_empty() || command.starts_with('I') || command.starts_with("AI")
}

/// Whether it retunes, edits or transmits.
fn is_move(command: &str) -> bool {
    let moves = ["XC", "XN", "XZN", "XP1", "XEC", "ES", "P", "T", "AXNMSG"];
    moves.iter().any(|it| command.starts_with(it))
}

impl Oracle {
    pub fn new(now: Instant, keys: Keys) -> Self {
        Self {
            breach: None,
            cases: BTreeSet::new(),
            trace: Vec::new(),
            keys,
            start: now,
            seen_at: now,
            radio: Activity::default(),
            requests: BTreeMap::new(),
            claims: BTreeMap::new(),
            is_operators_scan: keys.resume_scan.is_none(),
            is_scan_unannounced: false,
            scan_announced_at: now,
            hung_up_at: now,
            stopper: Stopper::Program,
            used_at: now,
            struck_at: None,
            silent_until: now,
            is_paused: false,
            exclusive_until: None,
            press: None,
            incoming_link: None,
            own_link: None,
            quiet_from: Vec::new(),
            person_at: now,
        }
    }

    fn note(&mut self, now: Instant, step: String) {
        if self.breach.is_none() {
            (self.trace).push(format!("{:8.3} {step}", (now - self.start).as_secs_f64()));
        }
    }

    fn fail(&mut self, invariant: Invariant, why: &str) {
        let why = format!("{why}\n{:?}\n{:?}", self.radio, self.keys);
        self.breach.get_or_insert((invariant, why));
    }

    fn reach(&mut self, case: Case, is_reached: bool) {
        self.cases.extend(is_reached.then_some(case));
    }

    /// Whether the proxy has had the chance to learn of something that happened `at`.
    fn is_known(&self, now: Instant, at: Instant) -> bool {
        let was_silent = at < self.silent_until && self.silent_until < at + SPELL + INSTANT;
        now >= (if was_silent { self.silent_until } else { at }) + INSTANT
    }

    fn is_quiet(&self, now: Instant) -> bool {
        let time = self.keys.quiet_time.unwrap_or_default();
        (self.quiet_from.iter()).any(|&at| self.is_known(now, at) && now < at + time)
    }

    fn is_asking(&self, role: Role) -> bool {
        self.requests.get(&role).is_some_and(|it| is_move(it))
    }

    pub fn handle_request(&mut self, now: Instant, role: Role, command: &str) {
        self.note(now, format!("{role:?} asks {command}"));
        self.requests.insert(role, command.into());
        if command == "XN0" {
            self.claims.insert(role, Claim::default());
        }
        if is_move(command) {
            let is_kept = self.keys.quiet_time.is_some();
            let is_restoring = self.exclusive_until.is_some_and(|it| now < it);
            self.reach(Case::AskedUnderMicrophone, is_kept && self.press.is_some());
            self.reach(
                Case::AskedUnderLink,
                is_kept && self.incoming_link.is_some(),
            );
            self.reach(Case::AskedInQuietTime, self.is_quiet(now));
            self.reach(
                Case::AskedDuringRestore,
                is_restoring && role != Role::Restorer,
            );
            self.reach(Case::AskedWhilePaused, self.is_paused);
        }
    }

    pub fn handle_reply(&mut self, now: Instant, role: Role, reply: &str) {
        self.note(now, format!("{role:?} gets {reply}"));
        let command = self.requests.remove(&role).unwrap();
        if is_read(&command) {
            return;
        }
        self.used_at = now;
        if role == Role::Restorer && self.keys.exclusive {
            self.exclusive_until = Some(now + LEASE_TIMEOUT);
        }
        if role == Role::Voice && self.keys.priority {
            self.person_at = now;
        }
    }

    pub fn handle_leaving(&mut self, now: Instant, role: Role) {
        self.note(now, format!("{role:?} leaves"));
        self.exclusive_until.take_if(|_| role == Role::Restorer);
    }

    pub fn handle_pause(&mut self, now: Instant, is_paused: bool) {
        self.note(now, format!("paused: {is_paused}"));
        (self.is_paused, self.used_at) = (is_paused, now);
    }

    /// The proxy writes a command, which the radio has not run yet.
    pub fn handle_write(&mut self, now: Instant, command: &str) {
        self.note(now, format!("    > {command}"));
        if command.starts_with("AXTLNK") {
            self.hung_up_at = now + HANGING_UP;
        }
        if !is_move(command) {
            return;
        }
        let role = Role::of(command);
        let is_requested = self.requests.values().any(|it| it == command);
        self.check_channel(now, command, role);
        self.check_operator(now, command, role, is_requested);
        if command == "XN1" {
            self.is_operators_scan &= self.radio.is_scanning && !is_requested;
            self.reach(
                Case::ScanResumed,
                !is_requested && self.keys.resume_scan.is_some(),
            );
        } else {
            self.used_at = now;
        }
        if let Some(role) = role.filter(|_| is_requested && command.starts_with("XC")) {
            self.claims.insert(role, Claim::default());
        }
        if is_requested && role == Some(Role::Voice) && self.keys.priority {
            self.reach(Case::PriorityInQuietTime, self.is_quiet(now));
            self.quiet_from.push(now);
        }
    }

    fn check_channel(&mut self, now: Instant, command: &str, role: Option<Role>) {
        let (role, case) = match (role, &command[..2]) {
            (_, "XC") => return,
            (_, "ES") => (Role::Editor, Case::TableEditAcrossScan),
            (Some(role), "PR" | "TR") => (role, Case::EditAcrossScan),
            (Some(role), _) => (role, Case::CallAcrossScan),
            (None, _) => return,
        };
        let claim = self.claims.entry(role).or_default();
        let (has_scanned, has_lapsed) = (claim.has_scanned, claim.has_lapsed);
        let is_excused = self.is_operators_scan || !self.is_known(now, self.scan_announced_at);
        let is_wrong = match case {
            Case::TableEditAcrossScan => self.radio.is_scanning && !is_excused,
            _ if has_lapsed => self.radio.is_scanning && !is_excused,
            _ => self.radio.channel != role as u32 || (self.radio.is_scanning && !is_excused),
        };
        self.reach(case, has_scanned && !has_lapsed);
        if is_wrong {
            let why = format!("{command} finds the radio scanning, or on another channel");
            self.fail(Invariant::NotOnScansChannel, &why);
        }
    }

    fn check_operator(&mut self, now: Instant, command: &str, role: Option<Role>, is_asked: bool) {
        if command == "XN1"
            && !is_asked
            && matches!(self.stopper, Stopper::Operator(at) if self.is_known(now, at))
        {
            self.fail(Invariant::OperatorFirst, "the operator's stop is overruled");
        }
        if self.keys.quiet_time.is_none() {
            return;
        }
        // A stop or a select of the proxy's own may prepare for that program's command.
        let serves = |whom| {
            let is_preparing = command == "XN0" || (command.starts_with("XCT") && role.is_none());
            self.is_asking(whom) && (role == Some(whom) || is_preparing)
        };
        let has_priority = self.keys.priority && serves(Role::Voice);
        let uses_own_link = self.own_link.is_some() && serves(Role::Ale);
        let link = self.own_link.or(self.incoming_link);
        let place = match link {
            _ if self.press.is_some_and(|it| self.is_known(now, it.0)) => "under the microphone",
            _ if has_priority || uses_own_link => return,
            Some(at) if self.is_known(now, at) => "under an ALE link",
            _ if self.is_quiet(now) => "in the quiet time",
            _ => return,
        };
        self.fail(
            Invariant::OperatorFirst,
            &format!("{command} goes out {place}"),
        );
    }

    /// The operator or a caller has done this, and has left the radio as `after`.
    pub fn handle_act(&mut self, now: Instant, act: &Act, after: Activity) {
        self.note(now, format!("operator: {act:?}"));
        let before = std::mem::replace(&mut self.radio, after);
        let has_stopped = before.is_scanning && !after.is_scanning;
        let is_noticeable = match *act {
            Act::Microphone(true) => {
                self.press = Some((now, Duration::ZERO));
                has_stopped
            }
            Act::Microphone(false) => self.press.take().is_some_and(|it| it.1 >= LONG_PRESS),
            Act::Channel(_) => {
                self.claims.values_mut().for_each(|it| it.has_lapsed = true);
                let is_ales = before.is_linked || now < self.hung_up_at;
                (has_stopped || before.channel != after.channel) && !is_ales
            }
            Act::Scan(true) => {
                self.is_scan_unannounced |= !before.is_scanning;
                self.is_operators_scan |= !before.is_scanning && self.keys.resume_scan.is_none();
                false
            }
            Act::Scan(false) => has_stopped,
            Act::Selcall { ref to, .. } if to.is_some() => return,
            Act::Ale { .. } => {
                let is_call = after.is_linked && !before.is_linked;
                self.incoming_link = is_call.then_some(now);
                is_call
            }
            _ => true,
        };
        if has_stopped && !after.is_dwelling {
            self.stopper = Stopper::Operator(now);
        } else if before.is_dwelling && !after.is_dwelling {
            self.stopper = Stopper::Unclear;
        }
        self.quiet_from.extend(is_noticeable.then_some(now));
        (self.used_at, self.person_at) = (now, now);
    }

    /// The radio has `said` this, and is now so.
    pub fn observe(&mut self, now: Instant, radio: Activity, said: &[u8], struck: &[Quirk]) {
        if !said.is_empty() {
            let text = String::from_utf8_lossy(said).replace(char::is_control, " ");
            self.note(now, format!("    < {}", text.trim()));
        }
        for &quirk in struck {
            self.note(now, format!("quirk: {quirk:?}"));
            self.struck_at = Some(now);
            self.cases.insert(Case::Quirk);
            if quirk == Quirk::SlowBandChange {
                self.silent_until = now + SPELL;
            }
        }
        let before = std::mem::replace(&mut self.radio, radio);
        let elapsed = now - std::mem::replace(&mut self.seen_at, now);
        let is_sound = self.struck_at.is_none_or(|at| now > at + RECOVERY);
        if let Some((_, askable)) = &mut self.press {
            *askable = match is_sound && !before.is_on_air {
                true => *askable + elapsed,
                false => Duration::ZERO,
            };
        }
        if radio.is_linked != before.is_linked {
            self.own_link = radio.is_linked.then_some(now);
        }
        if !radio.is_linked {
            (self.own_link, self.incoming_link) = (None, None);
        }
        if self.is_scan_unannounced {
            self.scan_announced_at = now;
            self.is_scan_unannounced = radio.is_scanning && !said.windows(2).any(|it| it == b"CH");
        }
        if radio.is_scanning {
            self.stopper = Stopper::Program;
            for claim in self.claims.values_mut() {
                claim.has_scanned = true;
                claim.has_lapsed |= self.is_operators_scan;
            }
        }
        let is_in_use = |it: Activity| {
            it.is_on_air || it.is_microphone_keyed || it.is_linked || it.is_scan_table_empty
        };
        if is_in_use(before) || is_in_use(radio) || self.is_paused || now < self.hung_up_at {
            self.used_at = now;
        }
        if !radio.is_scanning && !radio.is_dwelling {
            self.check_scan(now);
        }
    }

    /// The scan has been off until now.
    fn check_scan(&mut self, now: Instant) {
        let Some(resume_scan) = self.keys.resume_scan else {
            return;
        };
        let quiet = self.keys.quiet_time.map(|it| self.person_at + it);
        let recovered = self.struck_at.map(|it| it + RECOVERY);
        let waits = [quiet, self.exclusive_until, recovered]
            .into_iter()
            .flatten();
        if now <= waits.fold(self.used_at + resume_scan, Instant::max) + SLACK {
            return;
        }
        match self.stopper {
            Stopper::Program => self.fail(Invariant::ScanComesBack, "the scan is still off"),
            Stopper::Operator(_) => self.reach(Case::OperatorsStopKept, true),
            Stopper::Unclear => {}
        }
    }
}
