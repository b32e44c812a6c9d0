//! One key of the device: what the radio has said of it, and whether a command explains that.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::dialect::Value;
use crate::engine::event::SessionId;

/// A change that shows this long after the reply was not caused by the command.
const EFFECT_WAIT: Duration = Duration::from_secs(2);
/// The same, after a read has shown none.
const LATE_EFFECT: Duration = Duration::from_millis(300);
/// A device need not announce its changes at all, so the list of those awaited has a limit.
const MAX_AWAITED: usize = 16;

/// Who last changed a key.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub enum Cause {
    Session(SessionId),
    Proxy,
    /// The front panel, a scan, or nobody that is known.
    #[default]
    Operator,
}

/// Counts the things that the radio has said, so that any two have an order.
pub type Moment = u64;

#[derive(Default)]
pub struct Entry {
    /// The likeliest value. It is certain only once it has been `said`.
    pub value: Option<Value>,
    /// When the radio told it. Missing once a command may have changed it.
    pub said: Option<Moment>,
    /// The time of the last thing that it said of it.
    pub heard_at: Option<Instant>,
    pub cause: Cause,
    /// The radio has not answered its read since that was last tried for a while.
    pub is_lacking: bool,
    /// The last command for it, until the radio has shown what that did.
    change: Option<Change>,
    /// Values that commands have set, and that the device may yet announce, oldest first. Each has
    /// the time by which it is due, once its command has been answered.
    awaited: VecDeque<(Value, Option<Instant>)>,
}

struct Change {
    before: Option<Value>,
    expected: Option<Value>,
    /// It explains whatever is heard until then. Missing while the command is at the radio.
    until: Option<Instant>,
    /// It explains the first read however late that is, since a radio may round or clamp a value.
    is_read: bool,
}

/// How a value has come to be heard.
#[derive(Clone, Copy)]
pub struct Hearing {
    pub now: Instant,
    pub moment: Moment,
    pub is_reply: bool,
    /// The device tells of this key unasked only when it has changed.
    pub is_announced: bool,
    /// Some radios then show the VFO that transmits in place of the one that was asked for.
    pub is_on_air: bool,
}

/// What a value that has been heard means.
#[derive(PartialEq, Eq)]
pub enum News {
    None,
    /// The last command has had its effect.
    Taken,
    /// No command explains it.
    Operator,
}

impl Entry {
    /// A command that may change it is being sent.
    pub fn begin_change(&mut self, cause: Cause, expected: Option<Value>) {
        if let Some(value) = &expected {
            if self.awaited.len() == MAX_AWAITED {
                self.awaited.pop_front();
            }
            self.awaited.push_back((value.clone(), None));
        }
        self.change = Some(Change {
            before: self.value.clone(),
            expected,
            until: None,
            is_read: false,
        });
        (self.said, self.cause) = (None, cause);
    }

    /// That command has been at the radio. Returns whether its effect has yet to show.
    pub fn end_change(&mut self, now: Instant) -> bool {
        let dues = self.awaited.iter_mut().map(|(_, due)| due);
        for due in dues.chain(self.change.as_mut().map(|it| &mut it.until)) {
            due.get_or_insert(now + EFFECT_WAIT);
        }
        self.change.is_some()
    }

    /// A command that named no value explains nothing that is announced from now on.
    pub fn end_drift(&mut self, now: Instant) {
        if let Some(change) = self.change.as_mut().filter(|it| it.expected.is_none()) {
            change.until = change.until.map(|it| it.min(now));
        }
    }

    /// The radio's answer to that command is as good as its word.
    pub fn acknowledge(&mut self, moment: Moment) {
        (self.said, self.change) = (Some(moment), None);
    }

    /// Whether a select is under way, and neither it nor an earlier one asked for this value.
    pub fn crosses_select(&self, value: &Value) -> bool {
        self.change.as_ref().is_some_and(|it| it.expected.is_some())
            && !self.awaited.iter().any(|(it, _)| it.is_near(value))
    }

    pub fn forget(&mut self) {
        (self.value, self.said) = (None, None);
    }

    pub fn hear(&mut self, hearing: Hearing, value: &Value) -> News {
        let Hearing { now, is_reply, .. } = hearing;
        (self.is_lacking, self.heard_at) = (false, Some(now));
        let was_awaited = self.take_awaited(hearing, value);
        if was_awaited && !is_reply && !self.awaited.is_empty() {
            // It announces a command that a later one has overtaken.
            return News::None;
        }
        let old = self.value.replace(value.clone());
        let has_moved =
            (old.as_ref()).map_or(hearing.is_announced && !is_reply, |old| !old.is_near(value));
        let is_explained = was_awaited
            || self.change.as_ref().is_some_and(|it| {
                it.until.is_none_or(|until| now <= until) || (is_reply && !it.is_read)
            });
        let has_taken = self.change.as_ref().is_some_and(|it| {
            it.expected.as_ref().is_some_and(|it| it.is_near(value))
                || (is_reply && !hearing.is_on_air && it.before.as_ref() != Some(value))
        });
        // What the proxy has restored is read back, whatever has been announced.
        if is_reply || !is_explained || (has_taken && self.cause != Cause::Proxy) {
            self.said = Some(hearing.moment);
        }
        if is_explained && has_taken {
            self.change = None;
            return News::Taken;
        }
        if hearing.is_on_air && is_reply && old.as_ref() != Some(value) {
            self.change = Some(Change {
                before: old,
                expected: None,
                until: Some(now),
                is_read: false,
            });
        } else if has_moved && !is_explained {
            (self.cause, self.change) = (Cause::Operator, None);
            self.awaited.clear();
            return News::Operator;
        } else if let Some(change) = &mut self.change
            && is_reply
            && !hearing.is_on_air
            && !std::mem::replace(&mut change.is_read, true)
        {
            change.until = change.until.map(|it| it.min(now + LATE_EFFECT));
        }
        News::None
    }

    /// Whether a command has set this value. The last one may take any time to show.
    fn take_awaited(&mut self, Hearing { now, is_reply, .. }: Hearing, value: &Value) -> bool {
        let last = self.awaited.pop_back();
        (self.awaited).retain(|(_, due)| due.is_none_or(|due| now <= due));
        self.awaited.extend(last);
        let mut values = self.awaited.iter().map(|(it, _)| it.is_near(value));
        let place = match is_reply {
            true => values.rposition(|fits| fits),
            false => values.position(|fits| fits),
        };
        place.map(|place| self.awaited.drain(..=place)).is_some()
    }
}
