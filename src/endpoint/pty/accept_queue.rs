//! Sessions that have begun, and perhaps ended, but have not been accepted yet.

use std::collections::VecDeque;
use std::sync::Mutex;

use tokio::sync::Notify;

use super::stream::PtyStream;
use crate::mutex::lock;

pub const MAX_SESSIONS: usize = 1024;
const MAX_BYTES: usize = 1024 * 1024;

#[derive(Default)]
pub struct AcceptQueue {
    waiting: Mutex<Waiting>,
    arrival: Notify,
}

#[derive(Default)]
struct Waiting {
    /// Oldest first, each with the size of its input.
    ended: VecDeque<(PtyStream, usize)>,
    bytes: usize,
    /// May still be open, and so still growing.
    newest: Option<PtyStream>,
}

impl Waiting {
    fn pop_ended(&mut self) -> Option<PtyStream> {
        let (session, size) = self.ended.pop_front()?;
        self.bytes -= size;
        Some(session)
    }
}

impl AcceptQueue {
    /// Adds a session, which implies that the earlier ones have ended. Nothing can keep a program from
    /// opening the terminal, so a full queue discards its oldest. Returns whether it did.
    pub fn admit(&self, session: PtyStream) -> bool {
        let mut waiting = lock(&self.waiting);
        if let Some(previous) = waiting.newest.replace(session)
            && !previous.is_finished()
        {
            let size = previous.unread();
            waiting.bytes += size;
            waiting.ended.push_back((previous, size));
        }
        let mut discarded = false;
        while waiting.ended.len() > MAX_SESSIONS || waiting.bytes > MAX_BYTES {
            discarded = waiting.pop_ended().is_some();
        }
        self.arrival.notify_one();
        discarded
    }

    pub async fn next(&self) -> PtyStream {
        loop {
            if let Some(session) = self.take() {
                return session;
            }
            self.arrival.notified().await;
        }
    }

    fn take(&self) -> Option<PtyStream> {
        let mut waiting = lock(&self.waiting);
        (waiting.pop_ended())
            .or_else(|| waiting.newest.take().filter(|newest| !newest.is_finished()))
    }
}
