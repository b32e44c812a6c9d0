//! What sessions choose on a device and then rely on: a channel, a bank, a scan table.

use bytes::Bytes;

use super::Setting;

/// How a command stands to the device's selections, each known by its [`Setting::name`].
///
/// A session that selects something has a *claim* on it. The claim is *displaced* once another
/// session has selected or moved the same thing.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct SelectionUse {
    /// What it edits, erases or transmits on. Displaced claims are first
    /// [restored](super::Dialect::restore), or the command is refused. Each name is a detail of the
    /// one before it, such as a channel's mode, and counts only for a session that claims both.
    pub acts_on: &'static [&'static str],
    /// An empty value is one that cannot be told, and so cannot be restored.
    pub selects: Option<Setting>,
    /// What it leaves at a value that cannot be told, as starting a scan does to the channel.
    pub moves: &'static [&'static str],
    /// What its reply shows. A session that has seen a move no longer relies on its old choice.
    pub shows: &'static [&'static str],
    /// It may spoil what another session has selected, though it does none of the above.
    pub disturbs: bool,
    /// The receiver or port to which the names apply, on a device where each has its own.
    pub unit: u8,
    /// It opens a hold only if another session claims the same thing. A hold stops every unit, and
    /// sessions that keep to their own receivers must not wait for each other.
    pub holds_only_if_contested: bool,
    /// It opens no hold at all, where programs cannot wait that long. Its claim is still restored.
    pub never_holds: bool,
    /// The rest of a line that does several things, in order. An error may come after some of them.
    pub rest: Vec<SelectionUse>,
}

impl SelectionUse {
    pub fn acting_on(acts_on: &'static [&'static str]) -> Self {
        Self {
            acts_on,
            ..Self::default()
        }
    }

    pub fn selecting(name: &'static str, value: &[u8]) -> Self {
        let value = Bytes::copy_from_slice(value);
        Self {
            selects: Some(Setting { name, value }),
            ..Self::default()
        }
    }

    pub fn moving(moves: &'static [&'static str]) -> Self {
        Self {
            moves,
            ..Self::default()
        }
    }

    pub fn showing(shows: &'static [&'static str]) -> Self {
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

    pub fn parts(&self) -> impl Iterator<Item = &Self> {
        std::iter::once(self).chain(&self.rest)
    }

    /// Whether it must wait while another session is between selecting and acting.
    pub fn waits_for_hold(&self) -> bool {
        self.parts().any(|it| {
            it.disturbs || it.selects.is_some() || !it.acts_on.is_empty() || !it.moves.is_empty()
        })
    }

    /// Whether it selects without regard to any earlier choice, and so begins a new task.
    pub fn selects_afresh(&self) -> bool {
        self.parts()
            .any(|it| it.selects.is_some() && it.acts_on.is_empty())
    }

    /// What this part selects, if that is more than a detail of what is selected already.
    pub fn held(&self) -> Option<&'static str> {
        let name = self.selects.as_ref()?.name;
        let is_whole = self.acts_on.is_empty() || self.acts_on.contains(&name);
        (is_whole && !self.never_holds).then_some(name)
    }
}
