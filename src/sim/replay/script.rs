//! A capture, regrouped into what the radio answered and what it did by itself.

use std::time::Duration;

use crate::capture::{CaptureEvent, CaptureRecord};

/// Unasked reads that are this close, with no line ending between them, are one message.
const SAME_MESSAGE: Duration = Duration::from_millis(100);

/// A capture may have millions of records, so their bytes are kept end to end, and a cue is known
/// by its number.
pub struct Script {
    /// The byte that ends a request.
    pub(super) ending: u8,
    cues: Vec<Cue>,
    bytes: Vec<u8>,
    /// When the first record was made.
    start: Option<Duration>,
    /// What the next read can be more of.
    unfinished: Option<Act>,
    fence: Option<CapturedFence>,
}

/// The last of several requests that were written at once, as in `FA00007074000;ID;`. Its answer
/// begins as it does. What came before that is the answer to the others, so a client that sends
/// them alone gets what it would have.
struct CapturedFence {
    request: Vec<u8>,
    at: Duration,
    reads: Vec<(Duration, Vec<u8>)>,
}

struct Cue {
    micros: u64,
    /// Where its bytes end, and those of the next cue begin.
    end: usize,
    act: Act,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Act {
    /// Its bytes are the line, without its ending. No `More` follows if the radio stayed silent.
    Asked {
        is_pattern: bool,
        by_client: bool,
    },
    Said,
    /// One more read of what the radio answered or said.
    More,
    HungUp,
    /// It always follows `HungUp` directly, unless the capture ends there.
    Returned,
}

impl Act {
    /// Whether the radio may answer otherwise after it than before.
    pub fn is_milestone(self) -> bool {
        match self {
            Self::Asked { by_client, .. } => by_client,
            _ => self == Self::HungUp,
        }
    }
}

impl Script {
    pub fn new(ending: u8) -> Self {
        Self {
            ending,
            cues: Vec::new(),
            bytes: Vec::new(),
            start: None,
            unfinished: None,
            fence: None,
        }
    }

    pub fn push(&mut self, CaptureRecord { at, what }: CaptureRecord) {
        self.start.get_or_insert(at);
        if let Some(fence) = &mut self.fence
            && let CaptureEvent::Received {
                data,
                unasked: false,
                ..
            } = what
        {
            return fence.reads.push((at, data));
        }
        self.settle_fence();
        let is_away = self.cues.last().is_some_and(|cue| cue.act == Act::HungUp);
        if is_away
            && !matches!(
                what,
                CaptureEvent::Lost | CaptureEvent::Closed | CaptureEvent::Gap { .. }
            )
        {
            self.add(at, Act::Returned, &[]);
        }
        let (act, bytes) = match &what {
            CaptureEvent::Sent { data, own, hidden } => {
                let act = Act::Asked {
                    is_pattern: *hidden,
                    by_client: !own,
                };
                self.unfinished = Some(act);
                return self.add_requests(at, act, data);
            }
            CaptureEvent::Received { data, unasked, .. }
                if self.is_continued_by(at, data, *unasked) =>
            {
                return self.add(at, Act::More, data);
            }
            CaptureEvent::Received { data, .. } => (Act::Said, &data[..]),
            CaptureEvent::Lost if !is_away => (Act::HungUp, &[][..]),
            CaptureEvent::Lost
            | CaptureEvent::Opened
            | CaptureEvent::Closed
            | CaptureEvent::Gap { .. } => {
                self.unfinished = None;
                return;
            }
        };
        self.unfinished = Some(act);
        self.add(at, act, bytes);
    }

    fn add_requests(&mut self, at: Duration, act: Act, data: &[u8]) {
        let ending = self.ending;
        let data = data.strip_suffix(&[ending]).unwrap_or(data);
        let mut requests = Vec::from_iter(data.split(|&byte| byte == ending));
        let has_fence = requests.len() > 1;
        self.fence = (requests.pop_if(|_| has_fence)).map(|request| CapturedFence {
            request: request.into(),
            at,
            reads: Vec::new(),
        });
        for request in requests {
            self.add(at, act, request);
        }
    }

    /// Divides what a fenced command has drawn, once all of that is known.
    pub(super) fn settle_fence(&mut self) {
        let Some(CapturedFence {
            request,
            mut at,
            reads,
        }) = self.fence.take()
        else {
            return;
        };
        let all = Vec::from_iter(reads.iter().flat_map(|it| it.1.iter().copied()));
        let messages = all.split_inclusive(|&byte| byte == self.ending);
        let others = messages.take_while(|it| !it.starts_with(&request));
        let mut left: usize = others.map(<[u8]>::len).sum();
        let mut own = Vec::new();
        for (read_at, bytes) in &reads {
            let (before, after) = bytes.split_at(left.min(bytes.len()));
            left -= before.len();
            if !before.is_empty() {
                at = *read_at;
                self.add(at, Act::More, before);
            }
            own.extend((!after.is_empty()).then_some((*read_at, after)));
        }
        let act = Act::Asked {
            is_pattern: false,
            by_client: false,
        };
        self.add(at, act, &request);
        for (at, bytes) in own {
            self.add(at, Act::More, bytes);
        }
    }

    fn add(&mut self, at: Duration, act: Act, bytes: &[u8]) {
        self.bytes.extend(bytes);
        let micros = at.as_micros().try_into().unwrap_or(u64::MAX);
        let end = self.bytes.len();
        self.cues.push(Cue { micros, end, act });
    }

    fn is_continued_by(&self, at: Duration, data: &[u8], unasked: bool) -> bool {
        match self.unfinished {
            Some(Act::Asked { .. }) => !unasked,
            Some(Act::Said) => {
                let last = self.cues.len() - 1;
                let has_ended = match self.bytes(last).last() {
                    Some(b'\r' | b'\n') => !matches!(data, [b'\n' | 0x11, ..]),
                    Some(0x11) | None => true,
                    Some(&byte) => byte == self.ending,
                };
                !has_ended && at < self.at(last) + SAME_MESSAGE
            }
            _ => false,
        }
    }

    pub(super) fn start(&self) -> Duration {
        self.start.unwrap_or_default()
    }

    pub(super) fn acts(&self) -> impl Iterator<Item = (usize, Act)> {
        self.cues.iter().map(|cue| cue.act).enumerate()
    }

    pub(super) fn act(&self, number: usize) -> Option<Act> {
        Some(self.cues.get(number)?.act)
    }

    pub(super) fn at(&self, number: usize) -> Duration {
        Duration::from_micros(self.cues[number].micros)
    }

    pub(super) fn bytes(&self, number: usize) -> &[u8] {
        let start = self.cues[..number].last().map_or(0, |before| before.end);
        &self.bytes[start..self.cues[number].end]
    }

    /// What the radio answered or said at a cue: each read, with its delay from the cue.
    pub(super) fn reads(&self, number: usize) -> impl Iterator<Item = (Duration, &[u8])> {
        let first = (self.act(number) == Some(Act::Said)).then_some(number);
        let more = (number + 1..).take_while(|&next| self.act(next) == Some(Act::More));
        let reads = first.into_iter().chain(more);
        reads.map(move |read| (self.at(read) - self.at(number), self.bytes(read)))
    }
}

#[cfg(any(test, fuzzing))]
impl FromIterator<CaptureRecord> for Script {
    fn from_iter<I: IntoIterator<Item = CaptureRecord>>(records: I) -> Self {
        let mut script = Self::new(b'\r');
        records.into_iter().for_each(|record| script.push(record));
        script
    }
}
