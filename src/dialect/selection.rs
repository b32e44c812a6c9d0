//! What sessions choose on a device and then rely on: a channel, a bank, a scan table.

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
    pub selects: Option<Setting>,
    /// What it leaves at a value that cannot be told, as starting a scan does to the channel.
    pub moves: &'static [&'static str],
    /// What its reply shows. A session that has seen a move no longer relies on its old choice.
    pub shows: &'static [&'static str],
    /// It may spoil what another session has selected, though it does none of the above.
    pub disturbs: bool,
}

impl SelectionUse {
    /// Whether it must wait while another session is between selecting and acting.
    pub fn waits_for_hold(&self) -> bool {
        self.disturbs
            || self.selects.is_some()
            || !self.acts_on.is_empty()
            || !self.moves.is_empty()
    }

    /// Whether it selects without regard to any earlier choice, and so begins a new task.
    pub fn selects_afresh(&self) -> bool {
        self.selects.is_some() && self.acts_on.is_empty()
    }

    /// Whether it selects more than a detail of what is selected already.
    pub fn opens_hold(&self) -> bool {
        let selected = self.selects.as_ref();
        self.selects_afresh() || selected.is_some_and(|it| self.acts_on.contains(&it.name))
    }
}
