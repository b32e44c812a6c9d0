//! Bugs put in on purpose, from outside the engine, to show that the oracle finds them.

use std::cell::Cell;

use bytes::Bytes;

use crate::dialect::{
    Access, Change, Command, Decoder, Description, Dialect, Fact, Flags, Framing, Indication, Key,
    LeaseUse, Notice, Probe, Ptt, ReplyClass, SessionState, Setting, Setup, Source, Switch, Value,
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sabotage {
    /// Any reply passes for the answer to the last probe.
    GullibleResync,
    /// The first two sessions get each other's output.
    SwappedSessions,
    /// The guard is never told how to unkey.
    NoUnkey,
    /// One in fifty indications is not passed on.
    DroppedIndications,
    /// Every command passes for a read.
    NoAccessClasses,
    /// Any command may be shared or cached.
    EverythingRepeatable,
    /// No command takes, needs or frees a lease.
    NoLeases,
    /// Commands that need a lease are not known to.
    NoNeedOfLeases,
    /// A select keeps nobody waiting, unless another session has selected too.
    NoHolds,
    /// An edit or a call goes to whatever channel the radio is on.
    NoRestores,
    /// An ALE call is over once it has been answered.
    CallsEndAtOnce,
    /// Nothing is known to need switching off.
    NoSwitchOffs,
    /// Nothing is known to be a subscription.
    NoRenewals,
    /// The radio cannot be asked whether it transmits.
    NoPttQuery,
    /// Every reply passes for a success.
    NoErrors,
}

impl Sabotage {
    pub fn wrap(self, sound: Box<dyn Dialect>) -> Box<dyn Dialect> {
        Box::new(Sabotaged {
            sound,
            sabotage: self,
            last_probe: Cell::new(Probe::First),
            presented: Cell::new(0),
        })
    }
}

struct Sabotaged {
    sound: Box<dyn Dialect>,
    sabotage: Sabotage,
    last_probe: Cell<Probe>,
    presented: Cell<u32>,
}

impl Dialect for Sabotaged {
    fn describe(&self, line: &[u8], session: &SessionState) -> Command {
        let mut command = self.sound.describe(line, session);
        if self.sabotage == Sabotage::NoAccessClasses {
            command.access = Access::Read;
        }
        command.shareable |= self.sabotage == Sabotage::EverythingRepeatable;
        match (self.sabotage, command.lease) {
            (Sabotage::NoLeases, _) | (Sabotage::NoNeedOfLeases, LeaseUse::Needs(_)) => {
                command.lease = LeaseUse::None;
            }
            (Sabotage::NoHolds, _) => command.selection.holds_only_if_contested = true,
            (Sabotage::NoRestores, _)
                if !command.selection.acts_on.is_empty() && command.selection.selects.is_none() =>
            {
                (command.selection.acts_on, command.selection.disturbs) = (&[], true);
            }
            (Sabotage::CallsEndAtOnce, _) if command.ptt == Ptt::Calls => {
                command.ptt = Ptt::Untouched
            }
            (Sabotage::NoSwitchOffs, _) => command.switch = None,
            (Sabotage::NoRenewals, _) => {
                command.switch = (command.switch).map(|it| Switch::new(it.off, it.is_on));
            }
            _ => {}
        }
        command
    }

    fn render(&self, indication: &Indication, flags: Flags) -> Option<Bytes> {
        self.presented.update(|count| (count + 1) % 50);
        let drops = self.sabotage == Sabotage::DroppedIndications && self.presented.get() == 0;
        self.sound.render(indication, flags).filter(|_| !drops)
    }

    fn probe(&self, probe: Probe) -> Command {
        self.last_probe.set(probe);
        self.sound.probe(probe)
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        if self.sabotage == Sabotage::GullibleResync
            && self.classify_reply(reply) != ReplyClass::Locked
        {
            return Some(self.last_probe.get());
        }
        self.sound.probe_answered(reply)
    }

    fn description(&self) -> Description {
        let mut description = self.sound.description();
        (description.transmitter).take_if(|_| self.sabotage == Sabotage::NoUnkey);
        if let Some(transmitter) = &mut description.transmitter {
            (transmitter.query).take_if(|_| self.sabotage == Sabotage::NoPttQuery);
        }
        description
    }

    fn framing(&self) -> &'static dyn Framing {
        self.sound.framing()
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        self.sound.decoder()
    }

    fn is_denied_by(&self, line: &[u8], prefix: &[u8]) -> bool {
        self.sound.is_denied_by(line, prefix)
    }

    fn initial_flags(&self, subscribed: bool) -> Flags {
        self.sound.initial_flags(subscribed)
    }

    fn notice(&self, notice: Notice, command: Option<&Command>) -> Bytes {
        self.sound.notice(notice, command)
    }

    fn cut_short(&self, last_byte: u8) -> Bytes {
        self.sound.cut_short(last_byte)
    }

    fn classify_reply(&self, reply: &[u8]) -> ReplyClass {
        match self.sound.classify_reply(reply) {
            ReplyClass::Failed if self.sabotage == Sabotage::NoErrors => ReplyClass::Done,
            class => class,
        }
    }

    fn setup(&self, scope: Setup) -> Vec<Command> {
        self.sound.setup(scope)
    }

    fn stray_mode(&self, reply: &[u8]) -> Option<Command> {
        self.sound.stray_mode(reply)
    }

    fn is_implausible(&self, command: &Command, reply: &[u8]) -> bool {
        self.sound.is_implausible(command, reply)
    }

    fn restore(&self, wanted: &Setting, current: Option<&[u8]>) -> Vec<Command> {
        self.sound.restore(wanted, current)
    }

    fn change_shown(&self, command: &Command, reply: &[u8]) -> Option<Change> {
        self.sound.change_shown(command, reply)
    }

    fn facts(&mut self, source: Source, text: &[u8]) -> Vec<Fact> {
        self.sound.facts(source, text)
    }

    fn select(&self, key: Key, value: &Value) -> Vec<Command> {
        self.sound.select(key, value)
    }

    fn ask(&self, key: Key) -> Option<Command> {
        self.sound.ask(key)
    }

    fn read_back(&self, line: &[u8]) -> Option<Command> {
        self.sound.read_back(line)
    }

    fn unlock(&self, password: &[u8]) -> Command {
        self.sound.unlock(password)
    }
}
