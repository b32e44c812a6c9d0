//! A relay that makes radiomux's six system calls for each command and does nothing else, to show
//! how much of a round trip any tuning could save.

use std::io::{self, Read, Write};
use std::mem::MaybeUninit;
use std::net::TcpListener;
use std::path::Path;

use rustix::event::epoll::{self, CreateFlags, EventData, EventFlags};

use crate::client::open_raw;

const RADIO: u64 = 0;
const CLIENT: u64 = 1;

/// Serves one client until it leaves. It reads once for each wake-up, so messages must be short.
pub fn relay(pty: &Path) -> io::Result<()> {
    let mut radio = open_raw(pty);
    let listener = TcpListener::bind("127.0.0.1:0")?;
    println!("listening on {}", listener.local_addr()?);
    let (mut client, _) = listener.accept()?;
    client.set_nodelay(true)?;

    let poller = epoll::create(CreateFlags::CLOEXEC)?;
    let arrivals = EventFlags::IN | EventFlags::ET;
    epoll::add(&poller, &radio, EventData::new_u64(RADIO), arrivals)?;
    epoll::add(&poller, &client, EventData::new_u64(CLIENT), arrivals)?;
    let mut space = [0; 1024];
    let mut events = [MaybeUninit::uninit(); 2];
    loop {
        let (ready, _) = epoll::wait(&poller, &mut events, None)?;
        for event in ready {
            let (from, to): (&mut dyn Read, &mut dyn Write) = match event.data.u64() {
                RADIO => (&mut radio, &mut client),
                _ => (&mut client, &mut radio),
            };
            match from.read(&mut space)? {
                0 => return Ok(()),
                len => to.write_all(&space[..len])?,
            }
        }
    }
}
