//! All that the simulation knows of a device. It is written from the manual and the docs, never
//! by asking the dialect, which is under test.

use std::time::Duration;

use fastrand::Rng;

use super::fault::Fault;
use super::plan::Plan;
use super::task::Program;
use crate::dialect::{Access, Notice, Ptt};
use crate::engine::Outcome;
use crate::sim::{Model, SimOptions};

pub trait Profile: Sync {
    /// The name of both the dialect and the simulated model.
    fn name(&self) -> &'static str;

    /// What a client writes before a line, and the endings that it may give it, the usual one first.
    fn framing(&self) -> (&'static [u8], &'static [&'static [u8]]) {
        (b"", &[b"\r", b"\r", b"\r\n", b"\n", b"\r\n\n"])
    }

    fn framed(&self, line: &[u8]) -> Vec<u8> {
        let (preamble, endings) = self.framing();
        [preamble, line, endings[0]].concat()
    }

    /// The line in what the proxy has written to the device.
    fn line_in<'a>(&self, written: &'a [u8]) -> &'a [u8] {
        let (preamble, endings) = self.framing();
        let line = written.strip_prefix(preamble);
        (line.and_then(|it| it.strip_suffix(endings[0]))).expect("a write is one whole line")
    }

    /// Whether clients can give a password.
    fn has_login(&self) -> bool {
        true
    }

    /// A random command.
    fn order(&self, rng: &mut Rng) -> Order;

    /// The prefix of the switches that this radio lacks. The proxy passes on their refusal only once
    /// its set-up has drawn it, which the oracle does not follow, so every endpoint denies them.
    fn missing_switches(&self, _radio: &SimOptions) -> Option<Vec<u8>> {
        None
    }

    /// What some clients run in place of random commands.
    fn programs(&self) -> &'static [Program] {
        &[]
    }

    /// What a line has to do with the selections that sessions keep.
    fn usage(&self, _line: &[u8]) -> Usage {
        Usage::default()
    }

    /// What a line has to do with where the radio transmits.
    fn tuning(&self, _line: &[u8]) -> Tuning {
        Tuning::None
    }

    /// Whether its commands name VFO A and B, rather than the selected one and the other.
    fn names_vfos(&self) -> bool {
        false
    }

    /// Some of Hamlib's modes, each with the device's "mode" in it. Without any, no client uses
    /// `rigctl://`.
    fn hamlib_modes(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }

    /// The order that the proxy has made of a Hamlib client's command.
    fn translated(&self, request: &[u8]) -> Order {
        Order::new(request, Access::Full)
    }

    /// Whether a line only reads, so that the proxy may send it whenever it likes.
    fn is_read(&self, _line: &[u8]) -> bool {
        false
    }

    /// A command that keys, and one that its client may send any number of times behind that.
    fn key_and_filler(&self) -> Option<[Order; 2]> {
        None
    }

    /// Whether the device ran a line to which it `said` this. It matters only for a line that has
    /// a [`Usage`].
    fn has_obeyed(&self, _line: &[u8], said: &[u8]) -> bool {
        !said.is_empty()
    }

    /// False if a select may be lost without the proxy's knowing.
    fn confirms_selects(&self) -> bool {
        true
    }

    /// False if no reply says what is selected in a form that could be selected again.
    fn tells_selections(&self) -> bool {
        true
    }

    /// Whether a line is known to wait neither for a hold nor for a session that pauses.
    fn is_prompt(&self, _line: &[u8]) -> bool {
        false
    }

    /// Whether a line is an unkey or a cancel that may be written during a slow command.
    fn may_interrupt(&self, _line: &[u8]) -> bool {
        false
    }

    /// False for a line that is known not to be slow or a listing.
    fn may_be_long(&self, _line: &[u8]) -> bool {
        true
    }

    /// Whether a command, a read or an indication is only about what the radio is doing just now.
    /// During a call, the last answer to any other read outlasts such commands and indications.
    fn is_activity(&self, _line: &[u8]) -> bool {
        false
    }

    /// Whether a line starts a scan or stops one, if it does either.
    fn scans(&self, _line: &[u8]) -> Option<bool> {
        None
    }

    /// Whether a line ends a call which has outlasted its command.
    fn stops_call(&self, _line: &[u8]) -> bool {
        false
    }

    /// Whether a line is among those with which the proxy releases PTT.
    fn unkeys(&self, _line: &[u8]) -> bool {
        false
    }

    /// Whether such a call must end when its session goes.
    fn ends_calls_with_session(&self) -> bool {
        false
    }

    /// What a line switches on or off.
    fn switch(&self, _line: &[u8]) -> Option<Switch> {
        None
    }

    /// Whether the reply to a line cannot be told from an indication by its form.
    fn is_answered_like_indication(&self, _line: &[u8]) -> bool {
        false
    }

    /// Whether every indication has the form of a reply, so that [`Profile::cut`] finds none.
    fn reports_as_it_replies(&self) -> bool {
        false
    }

    /// Whether a message has the form of a reply to this line, on such a device.
    fn may_answer(&self, _line: &[u8], _message: &[u8]) -> bool {
        false
    }

    /// Whether the proxy finds out within a fraction of a second that a command was missed.
    fn is_probed_quickly(&self) -> bool {
        false
    }

    /// What the seeds must have tried, beyond what they try on every device.
    fn must_cover(&self) -> &'static [(&'static str, &'static str)] {
        &[]
    }

    /// Commands that a sound link must carry to the device, whatever came before. On a device
    /// that has indications, they draw one.
    fn checkup(&self) -> Vec<Order>;

    /// Whether the proxy may send this line of its own accord.
    fn is_housekeeping(&self, line: &[u8]) -> bool;

    /// False for a line, as it is written, that the device takes in silence.
    fn draws_reply(&self, _line: &[u8]) -> bool {
        true
    }

    /// For a line that the device may or may not answer, the silence after which it has not.
    fn silence_allowed(&self, _line: &[u8]) -> Option<Duration> {
        None
    }

    /// Whether the device runs this line as soon as it has the last byte of it.
    fn needs_no_ending(&self, _line: &[u8]) -> bool {
        false
    }

    /// The level of rights that a line gives its session, and the level that it needs to be answered.
    fn rights(&self, _line: &[u8]) -> (u8, u8) {
        (0, 0)
    }

    /// Whether the reply is many lines of the owner's choosing, which may read like indications.
    fn lists_labels(&self, _line: &[u8]) -> bool {
        false
    }

    /// How many of an indication's last bytes are not needed to know that it is whole.
    fn indication_tail(&self) -> usize {
        0
    }

    /// Whether an indication must stay out of events.
    fn is_secret(&self, _indication: &[u8]) -> bool {
        false
    }

    /// Fits a random station to the device.
    fn adjust(&self, _plan: &mut Plan) {}

    /// What `order` comes to for a session whose earlier ones have left `_context`. Its line must
    /// reach the radio as returned.
    fn in_context(&self, order: Order, _context: &mut Vec<u8>) -> Order {
        order
    }

    /// Whether the reply to an order that succeeded is the one for a session with this
    /// `_context`, which it may move on.
    fn fits_context(&self, _order: &Order, _reply: &[u8], _context: &mut Vec<u8>) -> bool {
        true
    }

    /// An order has had an unknown fate, as it might for a lone client.
    fn doubt_context(&self, _order: &Order, _context: &mut Vec<u8>) {}

    /// Whether a read moves a cursor or clears a counter, so that it must be neither shared nor cached.
    fn moves_cursor(&self, _line: &[u8]) -> bool {
        false
    }

    /// Whether an entry of `deny` covers a line.
    fn is_denied_by(&self, line: &[u8], lead: &[u8]) -> bool {
        line.starts_with(lead)
    }

    /// The first piece of what the device said or a client received, and its length. `None` asks
    /// for more bytes; the device's own output must always cut to its end.
    fn cut(&self, bytes: &[u8]) -> Option<(Piece, usize)>;

    /// The proxy's own answer to `order`, which may be empty.
    fn notice(&self, notice: Notice, order: &Order) -> Vec<u8>;

    /// What a client is due when the device has `said` this.
    fn relayed(&self, said: &[u8]) -> Vec<u8> {
        said.to_vec()
    }

    /// What else it may be given if the device was misbehaving, when nobody can tell which command
    /// an error is for.
    fn relayed_in_doubt(&self, _said: &[u8], _order: &Order) -> Vec<Vec<u8>> {
        Vec::new()
    }

    /// The length of a reply at the start of `received` that began as `said` and was then
    /// visibly broken off.
    fn broken_off(&self, received: &[u8], said: &[u8]) -> Option<usize>;

    /// The bytes that open and close a reply, if the device has them.
    fn marks(&self) -> Option<(u8, u8)> {
        None
    }

    /// Bytes that can be told from a reply when they come just ahead of one.
    fn noise(&self, rng: &mut Rng) -> Vec<u8>;

    /// False for a fault that cannot happen to this device, or that no proxy could detect.
    fn suffers(&self, _fault: Fault) -> bool {
        true
    }

    fn faults(&self) -> Vec<Fault> {
        let model = Model::named(self.name()).expect("the device has a model");
        let quirks = model.quirks.iter().map(|&it| Fault::Quirk(it));
        let all = Fault::COMMON.into_iter().chain(quirks);
        all.filter(|&it| self.suffers(it)).collect()
    }

    /// Whether the proxy may send commands of its own ahead of this line, whose time-out is then
    /// the line's.
    fn may_need_restoring(&self, line: &[u8]) -> bool {
        !self.usage(line).relies_on.is_empty()
    }

    /// False for an outcome that no command to this device can have.
    fn can_end_in(&self, _outcome: Outcome) -> bool {
        true
    }

    fn has_indications(&self) -> bool {
        true
    }

    fn leases(&self) -> &'static [LeaseRule] {
        &[]
    }

    /// The switches that a session starts with, if its endpoint gives it all indications.
    fn first_switches(&self) -> u32 {
        u32::MAX
    }

    /// The [switches](OrderKind::Switch) that a session needs, all of them, to get this indication.
    fn needs(&self, _indication: &[u8]) -> u32 {
        0
    }
}

pub enum Piece {
    /// Any part of a reply. Where one reply ends need not be known.
    Reply,
    /// The bare line, with its ending.
    Indication(Vec<u8>),
    /// A line that is for the holder of a lease.
    Stream,
}

/// The names are those of [`Radio::selections`](crate::sim::Radio::selections).
#[derive(Clone, Copy, Default)]
pub struct Usage {
    /// What it claims as it finds it, unless its session has a claim already.
    pub keeps: &'static [&'static str],
    /// Its session then has a claim to these, as the device has them afterwards.
    pub selects: &'static [&'static str],
    /// Its session no longer has a claim to these.
    pub gives_up: &'static [&'static str],
    /// It must find these as its session left them. The rest count only with a claim to the first.
    pub relies_on: &'static [&'static str],
    /// Its reply tells the session that these have been changed, which ends the claim.
    pub shows: &'static [&'static str],
    pub opens_hold: bool,
    pub waits_for_hold: bool,
    /// The proxy may send it to put back what it selects.
    pub restores: bool,
}

#[derive(Clone, PartialEq, Eq)]
pub enum Tuning {
    None,
    /// With the value that it asks for, as the device would have it.
    Sets(Knob, String),
    /// Goes to a band, a channel or a VFO. Where that leads is known only from the device.
    Moves,
    /// The same, from wherever the radio is.
    Steps,
    /// It may move the radio, and gives its session no claim.
    Disturbs,
    Shows(&'static [Knob]),
    Transmits,
}

impl Tuning {
    pub fn may_move(&self) -> bool {
        !matches!(self, Self::None | Self::Shows(_) | Self::Transmits)
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Knob {
    /// The frequencies of the two VFOs, and of the memory channel.
    First,
    Second,
    Memory,
    /// Which of those transmits, as a digit.
    Transmitter,
    Receiver,
    Mode,
}

/// Something that the proxy must switch off once the sessions that turned it on have gone.
#[derive(Clone, Copy)]
pub struct Switch {
    pub off: &'static [u8],
    /// False for the line that turns it off.
    pub is_on: bool,
    /// The selection that shows whether it is on, if the device has one.
    pub state: Option<&'static str>,
}

/// A mode that one session has to itself. Lines are given without their ending.
pub struct LeaseRule {
    pub takes: &'static [u8],
    /// Also what the proxy sends to clean up.
    pub frees: &'static [u8],
    pub needs: fn(line: &[u8]) -> bool,
    /// The device then sends [`Piece::Stream`]s, and one of them is all the reply that `takes` gets.
    pub streams: bool,
}

/// A command, and what its sender knows of it.
#[derive(Clone)]
pub struct Order {
    /// Without its ending, and spelled as the radio should get it.
    pub line: Vec<u8>,
    pub access: Access,
    pub ptt: Ptt,
    pub kind: OrderKind,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum OrderKind {
    Radio,
    /// The device restarts, and answers nothing.
    Reset,
    /// A setting of the session, which the proxy answers with `reply`.
    Switch {
        on: u32,
        off: u32,
        reply: &'static [u8],
    },
    /// It turns on the device's "reports", and these switches of its session.
    Subscribe(u32),
    /// The proxy refuses it at any access level.
    Forbidden,
    Unlock,
    TooLong,
}

impl Order {
    pub fn new(line: impl Into<Vec<u8>>, access: Access) -> Self {
        Self {
            line: line.into(),
            access,
            ptt: Ptt::Untouched,
            kind: OrderKind::Radio,
        }
    }

    pub fn of_kind(self, kind: OrderKind) -> Self {
        Self { kind, ..self }
    }

    pub fn with_ptt(self, ptt: Ptt) -> Self {
        Self { ptt, ..self }
    }

    pub fn unlock(password: &[u8]) -> Self {
        Self::new([b"UNLOCK", password].concat(), Access::Read).of_kind(OrderKind::Unlock)
    }
}
