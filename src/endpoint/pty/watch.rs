//! Learns what clients do to the terminal, and sleeps until they do something.

use std::io;
use std::mem::MaybeUninit;
use std::os::fd::OwnedFd;

use rustix::event::epoll::{self, EventData, EventFlags};
use rustix::fs::inotify::{self, CreateFlags, ReadFlags, WatchFlags};
use rustix::io::Errno;
use tokio::net::unix::pipe;

use super::session_tracker::PtyEvent;
use super::terminal::Terminal;

const NO_DATA: EventData = EventData::new_u64(0);

pub struct PtyWatch {
    /// An epoll set of the master and `inotify`. tokio takes a hang-up to be final and would
    /// report it for ever; through this set it sees only an edge, at no cost in system calls.
    poller: pipe::Receiver,
    inotify: OwnedFd,
    node: Option<i32>,
    awaits_room: bool,
}

impl PtyWatch {
    pub fn new() -> io::Result<Self> {
        let inotify = inotify::init(CreateFlags::NONBLOCK | CreateFlags::CLOEXEC)?;
        // inotify merges an event into an identical one just before it, so two closes could count
        // as one. Watching the folder too puts a different event between them.
        inotify::add_watch(&inotify, "/dev/pts", WatchFlags::OPEN | WatchFlags::CLOSE)?;
        let poller = epoll::create(epoll::CreateFlags::CLOEXEC)?;
        epoll::add(&poller, &inotify, NO_DATA, EventFlags::IN)?;
        Ok(Self {
            poller: pipe::Receiver::from_owned_fd_unchecked(poller)?,
            inotify,
            node: None,
            awaits_room: false,
        })
    }

    /// Turns to another terminal, or back. The kernel forgets the previous one when that is closed.
    pub fn follow(&mut self, terminal: &Terminal) -> io::Result<()> {
        let events = WatchFlags::OPEN | WatchFlags::MODIFY | WatchFlags::CLOSE;
        epoll::add(&self.poller, terminal, NO_DATA, EventFlags::IN)
            .or_else(|_| epoll::modify(&self.poller, terminal, NO_DATA, EventFlags::IN))?;
        self.node = Some(inotify::add_watch(&self.inotify, terminal.path(), events)?);
        self.awaits_room = false;
        Ok(())
    }

    /// Sets whether room for output counts as a change.
    pub fn await_room(&mut self, terminal: &Terminal, wanted: bool) -> io::Result<()> {
        if wanted != self.awaits_room {
            let mut interest = EventFlags::IN;
            interest.set(EventFlags::OUT, wanted);
            epoll::modify(&self.poller, terminal, NO_DATA, interest)?;
            self.awaits_room = wanted;
        }
        Ok(())
    }

    /// Waits until something may have happened since this last returned.
    pub async fn changed(&self) -> io::Result<()> {
        self.poller.readable().await?;
        // This is how tokio is told that its readiness has been used up.
        let _ = self
            .poller
            .try_io(|| Err::<(), _>(io::ErrorKind::WouldBlock.into()));
        Ok(())
    }

    /// What has happened since the last call, in order.
    pub fn events(&self) -> io::Result<Vec<PtyEvent>> {
        let mut buffer = [MaybeUninit::uninit(); 4096];
        let mut reader = inotify::Reader::new(&self.inotify, &mut buffer);
        let mut events = Vec::new();
        let mut count = 0;
        loop {
            match reader.next() {
                Ok(raw) => events.extend(self.translate(raw.wd(), raw.events())),
                Err(Errno::AGAIN) => return Ok(events),
                Err(errno) => return Err(errno.into()),
            }
            count += 1;
            // An event here is at most 32 bytes, so a read of so few had room for more.
            if reader.is_buffer_empty() && count < 64 {
                return Ok(events);
            }
        }
    }

    fn translate(&self, node: i32, flags: ReadFlags) -> Option<PtyEvent> {
        match flags {
            ReadFlags::QUEUE_OVERFLOW => Some(PtyEvent::Missed),
            _ if Some(node) != self.node => None,
            ReadFlags::OPEN => Some(PtyEvent::Opened),
            ReadFlags::MODIFY => Some(PtyEvent::Wrote),
            ReadFlags::CLOSE_WRITE => Some(PtyEvent::Closed { read_only: false }),
            ReadFlags::CLOSE_NOWRITE => Some(PtyEvent::Closed { read_only: true }),
            _ => None,
        }
    }
}
