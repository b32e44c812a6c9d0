//! When a base station's radio is next asked what it does not announce, and its scan is next started.

use std::time::{Duration, Instant};

/// An over that is shorter than this may go unnoticed, unless a command comes during it.
const MICROPHONE_INTERVAL: Duration = Duration::from_millis(500);
/// The scan and the links are announced as a rule, so asking only makes up for a lost report.
const STATE_INTERVAL: Duration = Duration::from_secs(5);
const IDENTITY_INTERVAL: Duration = Duration::from_secs(60);
/// The pause after a start that has failed doubles from this to the longest.
const FIRST_PAUSE: Duration = Duration::from_secs(1);
const LONGEST_PAUSE: Duration = Duration::from_secs(30);

#[derive(Clone, Copy)]
pub enum Question {
    Microphone,
    State,
    Identity,
}

impl Question {
    pub const ALL: [Self; 3] = [Self::Microphone, Self::State, Self::Identity];

    fn interval(self) -> Duration {
        [MICROPHONE_INTERVAL, STATE_INTERVAL, IDENTITY_INTERVAL][self as usize]
    }
}

pub struct Watch {
    /// When a program or a person last used the radio. Reads do not count.
    pub used_at: Instant,
    due: [Instant; 3],
    /// When the scan was last started in vain, and how long that is not tried again.
    retry: Option<(Instant, Duration)>,
}

impl Watch {
    pub fn new(now: Instant) -> Self {
        Self {
            used_at: now,
            due: [now; 3],
            retry: None,
        }
    }

    pub fn note_use(&mut self, now: Instant) {
        (self.used_at, self.retry) = (now, None);
    }

    pub fn due(&self, question: Question) -> Instant {
        self.due[question as usize]
    }

    pub fn note_asked(&mut self, now: Instant, question: Question) {
        self.due[question as usize] = now + question.interval();
    }

    /// When a scan that is `due` is started.
    pub fn next_start(&self, due: Instant) -> Instant {
        self.retry.map_or(due, |(at, pause)| due.max(at + pause))
    }

    pub fn note_start(&mut self, now: Instant) {
        let pause = self.retry.map_or(FIRST_PAUSE, |it| it.1 * 2);
        self.retry = Some((now, pause.min(LONGEST_PAUSE)));
    }
}
