//! Decides where sessions begin and end, and whose bytes are whose. It does no I/O.
//!
//! Events tell who wrote but not how much. That is enough unless several sessions wrote before we
//! could read; then a request whose writer is unknown becomes a session of its own, where it can
//! neither use nor leave behind another's unlock.

use std::mem;

use crate::dialect::Framing;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum PtyEvent {
    Opened,
    /// Reported once a write returns, so its bytes may have been read already.
    Wrote,
    Closed {
        read_only: bool,
    },
    /// A close that may have been the last, and may have been followed by an open.
    Unclear,
    /// Some events were lost.
    Missed,
}

/// Input for the current session, or for a new one if there is none. The driver starts no session
/// for empty input that ends it.
#[derive(Debug, PartialEq, Eq)]
pub struct SessionInput<'a> {
    pub input: &'a [u8],
    pub ends_session: bool,
}

/// Whether a session has written input that is not yet shared out.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Wrote {
    #[default]
    No,
    Perhaps,
    Yes,
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
struct OpenSession {
    holders: usize,
    wrote: Wrote,
    /// We read bytes before their write was reported, so the next report may be of those bytes.
    read_ahead: bool,
}

pub struct SessionTracker {
    framing: &'static dyn Framing,
    /// Sessions that have ended since input was last shared out, oldest first.
    ended: Vec<Wrote>,
    live: Option<OpenSession>,
    missed_events: bool,
}

impl SessionTracker {
    pub fn new(framing: &'static dyn Framing) -> Self {
        Self {
            framing,
            ended: Vec::new(),
            live: None,
            missed_events: false,
        }
    }

    /// Returns whether the events changed anything.
    pub fn record(&mut self, events: &[PtyEvent]) -> bool {
        let before = (self.ended.len(), self.live);
        for event in events {
            match event {
                PtyEvent::Opened => self.live.get_or_insert_default().holders += 1,
                PtyEvent::Wrote => {
                    let live = self.live.get_or_insert_default();
                    let stale = mem::take(&mut live.read_ahead);
                    live.wrote = live
                        .wrote
                        .max(if stale { Wrote::Perhaps } else { Wrote::Yes });
                    live.holders = live.holders.max(1);
                }
                PtyEvent::Closed { .. } => match &mut self.live {
                    Some(live) if live.holders > 1 => live.holders -= 1,
                    _ => self.end_session(),
                },
                PtyEvent::Unclear | PtyEvent::Missed => {
                    self.end_session();
                    self.missed_events |= *event == PtyEvent::Missed;
                    // Too low a count ends a session early, which is safe; too high a one is not.
                    self.live = Some(OpenSession::default());
                }
            }
        }
        before != (self.ended.len(), self.live)
    }

    /// Ends the live session, whatever the count of holders says.
    pub fn end_session(&mut self) {
        self.ended.extend(self.live.take().map(|live| live.wrote));
    }

    pub fn is_open(&self) -> bool {
        self.live.is_some()
    }

    /// Whether a session has ended since input was last shared out.
    pub fn has_ended(&self) -> bool {
        !self.ended.is_empty() || self.missed_events
    }

    /// Whether input that seems to be an ended session's could include a write of the live one
    /// that is about to be reported.
    pub fn is_ambiguous(&self) -> bool {
        self.ended.iter().any(|&wrote| wrote != Wrote::No)
            && self.live.is_some_and(|live| live.wrote == Wrote::No)
    }

    /// Shares out `input`. `complete` says that no recorded write is still unread.
    pub fn share<'a>(&mut self, input: &'a [u8], complete: bool) -> Vec<SessionInput<'a>> {
        if !input.is_empty() && self.ended.is_empty() {
            self.live.get_or_insert_default();
        }
        let mut sessions = mem::take(&mut self.ended);
        let ended = sessions.len();
        sessions.extend(self.live.map(|live| live.wrote));
        let writers = writers(&sessions);

        let mut parts = vec![&input[..0]; sessions.len()];
        let mut unattributed = Vec::new();
        if mem::take(&mut self.missed_events) {
            unattributed = self.framing.cut(input);
        } else if let [only] = writers[..] {
            parts[only] = input;
        } else if let [first, .., last] = writers[..] {
            unattributed = self.framing.cut(input);
            parts[last] = unattributed.pop().unwrap_or_default();
            if !unattributed.is_empty() {
                parts[first] = unattributed.remove(0);
            }
        }

        if let Some(live) = &mut self.live {
            live.read_ahead |= live.wrote != Wrote::Yes && !parts[ended].is_empty();
            if complete {
                live.wrote = Wrote::No;
            }
        }

        let share = |input, ends_session| SessionInput {
            input,
            ends_session,
        };
        let mut shares: Vec<_> = (parts.into_iter().enumerate())
            .map(|(index, part)| share(part, index < ended))
            .collect();
        let place = writers.last().map_or(0, |&last| last.max(1)).min(ended);
        shares.splice(
            place..place,
            unattributed.into_iter().map(|line| share(line, true)),
        );
        shares
    }
}

/// Takes our own read-only open and close of the terminal out of the events that include them.
///
/// Opens all look alike. Where a client closed between two that could be ours, the count of
/// holders at that moment is unknown.
pub fn without_own_open(mut events: Vec<PtyEvent>) -> Vec<PtyEvent> {
    let is_open = |event: &PtyEvent| *event == PtyEvent::Opened;
    let ours = PtyEvent::Closed { read_only: true };
    if let Some(close) = events.iter().rposition(|&event| event == ours)
        && let Some(first) = events[..close].iter().position(is_open)
        && let Some(last) = events[..close].iter().rposition(is_open)
    {
        for event in &mut events[first..last] {
            if matches!(event, PtyEvent::Closed { .. }) {
                *event = PtyEvent::Unclear;
            }
        }
        events.remove(close);
        events.remove(last);
    }
    events
}

/// Which sessions the input is from. Without any report, it is a write still under way.
fn writers(sessions: &[Wrote]) -> Vec<usize> {
    let latest = sessions.iter().rposition(|&wrote| wrote != Wrote::No);
    let latest = latest.or(sessions.len().checked_sub(1));
    (0..sessions.len())
        .filter(|&index| sessions[index] == Wrote::Yes || Some(index) == latest)
        .collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::COUNTED;
    use crate::dialect::text::LINES;

    /// Events are `(`, `w`, `)`, `]` for a read-only close, and `?`. In the result a `|` ends a session.
    fn shared(tracker: &mut SessionTracker, events: &str, input: &str) -> String {
        let event = |letter| match letter {
            '(' => PtyEvent::Opened,
            'w' => PtyEvent::Wrote,
            ')' => PtyEvent::Closed { read_only: false },
            ']' => PtyEvent::Closed { read_only: true },
            _ => PtyEvent::Missed,
        };
        tracker.record(&without_own_open(events.chars().map(event).collect()));
        let show = |share: &SessionInput| {
            let end = if share.ends_session { "|" } else { "" };
            format!("{}{end}", str::from_utf8(share.input).unwrap())
        };
        tracker
            .share(input.as_bytes(), true)
            .iter()
            .map(show)
            .collect()
    }

    #[test]
    fn input_goes_to_the_session_that_wrote_it() {
        for (events, input, expected) in [
            ("((w)(w)", "A\rB\r", "A\rB\r"),
            ("(w)(", "A\rB", "A\rB|"),
            ("()(w", "A\rB\r", "|A\rB\r"),
            ("()(", "A\r", "|A\r"),
            ("(w)(w", "A\r\nB", "A\r\n|B"),
            ("(w)(w)(w)", "A\nB\nC\n", "A\n||B\n|C\n|"),
            ("w)", "A\r", "A\r|"),
        ] {
            assert_eq!(
                shared(&mut SessionTracker::new(LINES), events, input),
                expected,
                "{events}"
            );
        }
    }

    #[test]
    fn a_line_in_doubt_shares_a_session_with_no_other() {
        for (events, input, expected) in [
            ("(w)(w", "A\rB\rC\rD\r", "A\r|B\r|C\r|D\r"),
            ("(w)(w", "AB\r", "|AB\r"),
            ("(w?", "A\rB\r", "|A\r|B\r|"),
        ] {
            assert_eq!(
                shared(&mut SessionTracker::new(LINES), events, input),
                expected,
                "{events}"
            );
        }
    }

    #[test]
    fn our_own_visit_neither_hides_a_last_close_nor_makes_one() {
        for (events, expected) in [
            ("(w]w", "A\rB\r"),
            ("(w)(]w", "A\r|B\r"),
            ("w)((]w", "A\r|B\r"),
        ] {
            let mut tracker = SessionTracker::new(LINES);
            shared(&mut tracker, "(", "");
            assert_eq!(shared(&mut tracker, events, "A\rB\r"), expected, "{events}");
        }
    }

    #[test]
    fn a_write_reported_late_claims_nothing_of_the_next_session() {
        let mut tracker = SessionTracker::new(LINES);
        assert_eq!(shared(&mut tracker, "(", "A\r"), "A\r");
        assert_eq!(shared(&mut tracker, "w)(w", "B\rC\r"), "|B\rC\r");
    }

    #[test]
    fn binary_input_changes_hands_only_between_requests() {
        let tracker = &mut SessionTracker::new(COUNTED);
        assert_eq!(
            shared(tracker, "(w)(w", "\x03A\rB\x01\r"),
            "\x03A\rB|\x01\r"
        );
    }
}
