//! What sessions choose on a device and then rely on: a channel, a bank, a scan table.

use bytes::Bytes;

use super::{Key, Value};

/// How a command stands to the device's keys.
///
/// A session that selects something has a *claim* on it. The claim is *displaced* once another
/// session has selected or moved the same thing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SelectionUse {
    /// What it edits, erases or transmits on. Displaced claims are first
    /// [restored](super::Dialect::select), in this order, or the command is refused.
    pub acts_on: &'static [Key],
    /// What it sets, and to which value if that can be told.
    pub selects: Option<(Key, Option<Value>)>,
    /// What else its session relies on from then on, as it is.
    pub claims: &'static [Key],
    /// What it leaves at a value that cannot be told, as starting a scan does to the channel.
    pub moves: &'static [Key],
    /// What it may change without meaning to, as a new band can bring its own mode.
    pub upsets: &'static [Key],
    /// What its reply shows, beyond its facts. A session that has seen a move no longer relies on
    /// its old choice.
    pub shows: &'static [Key],
    /// It may spoil what another session has selected, though it does none of the above.
    pub disturbs: bool,
    /// See [`SelectionUse::scan_use`].
    pub scan: ScanUse,
    /// The receiver or port to which the keys apply, on a device where each has its own.
    pub unit: u8,
    /// It opens a hold only if another session claims the same thing. A hold stops every unit, and
    /// sessions that keep to their own receivers must not wait for each other.
    pub holds_only_if_contested: bool,
    /// It opens no hold at all, where programs cannot wait that long. Its claim is still restored.
    pub never_holds: bool,
    /// The rest of a line that does several things, in order.
    pub rest: Vec<SelectionUse>,
}

/// How a command stands to a scan.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum ScanUse {
    #[default]
    Untouched,
    Starts(ScanLines),
    /// It is the stop, or a select that the device takes for one.
    Stops,
    /// It means to stay where it tunes, though the device would scan on from there.
    Retunes,
    /// It edits or transmits, and the scan may go on afterwards.
    NeedsStill,
}

/// The requests that stop a scan and start it again, as a new session would send them.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct ScanLines {
    /// Missing where only a select stops it.
    pub stop: Option<Bytes>,
    /// Missing where it could not be the same scan.
    pub start: Option<Bytes>,
}

impl ScanLines {
    pub fn new(stop: &[u8], start: &[u8]) -> Self {
        let [stop, start] = [stop, start].map(|it| Some(Bytes::copy_from_slice(it)));
        Self { stop, start }
    }
}

impl SelectionUse {
    pub fn with_scan(self, scan: ScanUse) -> Self {
        Self { scan, ..self }
    }

    /// Whatever acts on something needs the radio still, unless it says otherwise.
    pub fn scan_use(&self) -> &ScanUse {
        match self.scan {
            ScanUse::Untouched if !self.acts_on.is_empty() => &ScanUse::NeedsStill,
            _ => &self.scan,
        }
    }

    pub fn only_stops_scan(&self) -> bool {
        self.scan == ScanUse::Stops && self.changed().next().is_none()
    }

    pub fn acting_on(acts_on: &'static [Key]) -> Self {
        Self {
            acts_on,
            ..Self::default()
        }
    }

    pub fn selecting(key: Key, value: Option<Value>) -> Self {
        Self {
            selects: Some((key, value)),
            ..Self::default()
        }
    }

    /// For a key that cannot be read, whose value is the request that selects it again.
    pub fn selecting_by(key: Key, request: &[u8]) -> Self {
        Self::selecting(key, Some(Value::code(request)))
    }

    pub fn moving(moves: &'static [Key]) -> Self {
        Self {
            moves,
            ..Self::default()
        }
    }

    pub fn showing(shows: &'static [Key]) -> Self {
        Self {
            shows,
            ..Self::default()
        }
    }

    pub fn disturbing() -> Self {
        Self {
            disturbs: true,
            ..Self::default()
        }
    }

    /// A line that does each of these in turn.
    pub fn sequence(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut parts = parts.into_iter();
        let first = parts.next().unwrap_or_default();
        Self {
            rest: parts.collect(),
            ..first
        }
    }

    /// This part without the rest.
    pub fn alone(&self) -> Self {
        Self {
            rest: Vec::new(),
            ..self.clone()
        }
    }

    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.rest)
    }

    /// Whether it must wait while another session is between selecting and acting.
    pub fn waits_for_hold(&self) -> bool {
        self.parts().any(|it| {
            it.disturbs
                || it.selects.is_some()
                || !it.moves.is_empty()
                || *it.scan_use() != ScanUse::Untouched
        })
    }

    /// Whether it selects without regard to any earlier choice, and so begins a new task.
    pub fn selects_afresh(&self) -> bool {
        self.parts()
            .any(|it| it.selects.is_some() && it.acts_on.is_empty())
    }

    /// What this part selects, if that is more than a detail of what is selected already.
    pub fn held(&self) -> Option<Key> {
        let stopped_on = self.claims.first().filter(|_| self.only_stops_scan());
        let key = self.selected().or(stopped_on.copied())?;
        let is_whole = self.acts_on.is_empty() || self.acts_on.contains(&key);
        (is_whole && !self.never_holds).then_some(key)
    }

    pub fn selected(&self) -> Option<Key> {
        Some(self.selects.as_ref()?.0)
    }

    /// Every key that this part may change.
    pub fn changed(&self) -> impl Iterator<Item = Key> {
        (self.selected().into_iter()).chain(self.moves.iter().chain(self.upsets).copied())
    }
}

/// How one key stands to a device's others.
#[derive(Clone)]
pub struct KeyRule {
    pub key: Key,
    /// It matters only while one of these holds, as VFO B's frequency does. None means always.
    pub only_if: Vec<(Key, Value)>,
    /// It matters only to a session that also claims this.
    pub within: Option<Key>,
    /// It stands for another thing with each value of this, as "the selected VFO's frequency" does.
    pub relative_to: Option<Key>,
    /// Keys whose old values mean nothing once this one has been seen to change.
    pub details: &'static [Key],
    /// The device says so whenever it changes, and acknowledges a select. So it need not be read
    /// to be known.
    pub is_announced: bool,
    /// Other keys make up for it, so it is put back only if its old value happens to be known.
    pub is_optional: bool,
}

impl KeyRule {
    pub const fn new(key: Key) -> Self {
        Self {
            key,
            only_if: Vec::new(),
            within: None,
            relative_to: None,
            details: &[],
            is_announced: false,
            is_optional: false,
        }
    }

    pub fn only_if(self, any: impl IntoIterator<Item = (Key, Value)>) -> Self {
        Self {
            only_if: any.into_iter().collect(),
            ..self
        }
    }

    pub fn with_details(self, details: &'static [Key]) -> Self {
        Self { details, ..self }
    }
}
