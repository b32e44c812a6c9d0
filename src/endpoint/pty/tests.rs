//! The driver shares each test's thread, so whatever a test does between two awaits happens
//! before the driver can wake.

use std::fs::{self, File};
use std::io::{ErrorKind, Read, Write};
use std::os::unix::fs::{MetadataExt, symlink};
use std::path::Path;
use std::time::Duration;

use futures_util::FutureExt;
use rustix::event::{PollFd, PollFlags, Timespec, poll};
use rustix::fs::{Mode, OFlags};
use rustix::termios::{self, Action, InputModes, LocalModes, OptionalActions, Termios};
use tempfile::TempDir;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::net::unix::pipe;

use super::*;
use crate::dialect::text::LINES;
use crate::io::Stream;

fn settings(path: &Path) -> PtySettings {
    PtySettings {
        path: path.to_owned(),
        mode: 0o660,
        group: None,
        keep_framing: false,
    }
}

const PATIENCE: Duration = Duration::from_secs(30);

async fn soon<T>(future: impl Future<Output = T>) -> T {
    tokio::time::timeout(PATIENCE, future).await.unwrap()
}

struct Pty {
    listener: PtyListener,
    settings: PtySettings,
    _folder: TempDir,
}

impl Pty {
    fn new() -> Self {
        Self::with(|_| {})
    }

    fn with(adjust: impl FnOnce(&mut PtySettings)) -> Self {
        let folder = TempDir::new().unwrap();
        let mut settings = settings(&folder.path().join("new/radio"));
        adjust(&mut settings);
        // On this thread, so that a test decides how far the driver falls behind.
        let (listener, driver) = PtyListener::with_driver(&settings, LINES).unwrap();
        tokio::spawn(driver.run());
        Self {
            listener,
            settings,
            _folder: folder,
        }
    }

    fn open(&self) -> File {
        let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::NONBLOCK | OFlags::CLOEXEC;
        rustix::fs::open(&self.settings.path, flags, Mode::empty())
            .unwrap()
            .into()
    }

    fn say(&self, bytes: &[u8]) -> File {
        let mut client = self.open();
        client.write_all(bytes).unwrap();
        client
    }

    async fn accept(&mut self) -> Box<dyn Stream> {
        soon(self.listener.accept()).await.stream
    }
}

async fn expect(stream: &mut (impl AsyncReadExt + Unpin), expected: &[u8]) {
    let mut bytes = vec![0; expected.len()];
    soon(stream.read_exact(&mut bytes)).await.unwrap();
    assert_eq!(
        bytes.escape_ascii().to_string(),
        expected.escape_ascii().to_string()
    );
}

async fn rest(stream: &mut Box<dyn Stream>) -> Vec<u8> {
    let mut bytes = Vec::new();
    soon(stream.read_to_end(&mut bytes)).await.unwrap();
    bytes
}

fn reader(client: &File) -> pipe::Receiver {
    pipe::Receiver::from_file_unchecked(client.try_clone().unwrap()).unwrap()
}

fn set_modes(client: &File, change: impl FnOnce(&mut Termios)) {
    let mut modes = termios::tcgetattr(client).unwrap();
    change(&mut modes);
    termios::tcsetattr(client, OptionalActions::Now, &modes).unwrap();
}

/// Writes until the terminal and the wire are both full. Returns how much that took.
async fn flood(session: &mut Box<dyn Stream>) -> usize {
    let (mut total, mut refusals) = (0, 0);
    while refusals < 20 {
        match session.write(&b"XP1\r\n"[total % 5..]).now_or_never() {
            Some(count) => (total, refusals) = (total + count.unwrap(), 0),
            None => {
                refusals += 1;
                tokio::task::yield_now().await;
            }
        }
    }
    total
}

/// Has the client turn echo on and read a whole backlog, before the driver can wake.
async fn echo_a_backlog(session: &mut Box<dyn Stream>, mut client: &File) {
    let mut unread = flood(session).await - stream::LIMIT;
    set_modes(client, |modes| modes.local_modes |= LocalModes::ECHO);
    let patience = Timespec::try_from(PATIENCE).unwrap();
    while unread > 0 {
        poll(&mut [PollFd::new(client, PollFlags::IN)], Some(&patience)).unwrap();
        unread -= client.read(&mut vec![0; unread]).unwrap();
    }
}

#[tokio::test]
async fn every_byte_passes_unchanged_in_both_directions() {
    let mut pty = Pty::new();
    let bytes: Vec<u8> = (0..=255).cycle().take(200_000).collect();
    let client = pty.open();
    let mut session = pty.accept().await;
    let mut writer = pipe::Sender::from_file_unchecked(client.try_clone().unwrap()).unwrap();
    let mut reader = reader(&client);
    let up = async { writer.write_all(&bytes).await.unwrap() };
    futures_util::future::join(up, expect(&mut session, &bytes)).await;
    let down = async { session.write_all(&bytes).await.unwrap() };
    futures_util::future::join(down, expect(&mut reader, &bytes)).await;
}

#[tokio::test]
async fn openers_that_came_and_went_each_get_a_session() {
    let mut pty = Pty::new();
    for n in 0..100 {
        pty.say(format!("XC{n}\n").as_bytes());
    }
    for n in 0..100 {
        let mut session = pty.accept().await;
        assert_eq!(rest(&mut session).await, format!("XC{n}\n").as_bytes());
        assert!(session.write_all(b"OK").await.is_err());
    }
}

#[tokio::test]
async fn a_reader_and_passing_writers_share_a_session() {
    let mut pty = Pty::new();
    let cat = pty.open();
    pty.say(b"IC\n");
    pty.say(b"IR\n");
    let mut session = pty.accept().await;
    expect(&mut session, b"IC\nIR\n").await;
    session.write_all(b"0012").await.unwrap();
    expect(&mut reader(&cat), b"0012").await;
    drop(cat);
    assert_eq!(rest(&mut session).await, b"");
}

#[tokio::test]
async fn two_closes_and_an_open_back_to_back_start_a_new_session() {
    let mut pty = Pty::new();
    let mut client = pty.say(b"IC\r");
    for _ in 0..100 {
        let mut session = pty.accept().await;
        let second = pty.say(b"XC");
        expect(&mut session, b"IC\rXC").await;
        drop((client, second));
        client = pty.say(b"IC\r");
        assert_eq!(rest(&mut session).await, b"");
    }
}

#[tokio::test]
async fn the_next_opener_inherits_nothing() {
    for back_to_back in [false, true] {
        let mut pty = Pty::new();
        let client = pty.say(b"half");
        let mut old = pty.accept().await;
        set_modes(&client, |modes| modes.input_modes |= InputModes::IXON);
        old.write_all(b"\x13").await.unwrap();
        flood(&mut old).await;
        termios::tcflow(&client, Action::OOff).unwrap();
        set_modes(&client, |modes| {
            modes.local_modes |= LocalModes::ECHO | LocalModes::ICANON
        });
        if !back_to_back {
            termios::ioctl_tiocexcl(&client).unwrap();
        }
        drop(client);
        let early = back_to_back.then(|| pty.open());
        assert!(soon(old.write_all(&[b'x'; 100_000])).await.is_err());
        assert_eq!(rest(&mut old).await, b"half");

        let mut client = early.unwrap_or_else(|| pty.open());
        let mut new = pty.accept().await;
        let modes = termios::tcgetattr(&client).unwrap();
        assert!(
            !modes
                .local_modes
                .intersects(LocalModes::ECHO | LocalModes::ICANON)
        );
        client.write_all(b"IC\r").unwrap();
        expect(&mut new, b"IC\r").await;
        new.write_all(b"\x130012").await.unwrap();
        expect(&mut reader(&client), b"\x130012").await;
    }
}

#[tokio::test]
async fn a_backlog_echoed_by_the_client_is_not_input() {
    let mut pty = Pty::new();
    let mut client = pty.open();
    let mut session = pty.accept().await;
    let total = flood(&mut session).await;
    set_modes(&client, |modes| modes.local_modes |= LocalModes::ECHO);
    soon(reader(&client).read_exact(&mut vec![0; total]))
        .await
        .unwrap();
    client.write_all(b"IC\r").unwrap();
    drop(client);
    assert_eq!(rest(&mut session).await.escape_ascii().to_string(), "IC\\r");
}

#[tokio::test]
async fn echo_that_the_kernel_held_back_is_not_input() {
    // It holds echo back during a stall, and otherwise for want of room.
    for stalled in [false, true] {
        let mut pty = Pty::new();
        let mut client = pty.open();
        let mut session = pty.accept().await;
        if stalled {
            set_modes(&client, |modes| modes.input_modes |= InputModes::IXON);
            session.write_all(b"\x13").await.unwrap();
        }
        echo_a_backlog(&mut session, &client).await;
        session.write_all(b"\x11.").await.unwrap();
        let mut reader = reader(&client);
        while soon(reader.read_u8()).await.unwrap() != b'.' {}
        client.write_all(b"IC\r").unwrap();
        drop((client, reader));
        assert_eq!(rest(&mut session).await.escape_ascii().to_string(), "IC\\r");
    }
}

#[tokio::test]
async fn echo_that_the_kernel_held_back_is_not_the_next_opener_s_input() {
    for (stalled, back_to_back) in [(false, false), (false, true), (true, false), (true, true)] {
        let mut pty = Pty::new();
        let client = pty.open();
        let mut old = pty.accept().await;
        if stalled {
            termios::tcflow(&client, Action::OOff).unwrap();
        }
        echo_a_backlog(&mut old, &client).await;
        drop(client);
        let early = back_to_back.then(|| pty.open());
        assert_eq!(rest(&mut old).await.escape_ascii().to_string(), "");

        let mut client = early.unwrap_or_else(|| pty.open());
        let mut new = pty.accept().await;
        client.write_all(b"IC\r").unwrap();
        drop(client);
        assert_eq!(rest(&mut new).await.escape_ascii().to_string(), "IC\\r");
    }
}

#[tokio::test]
async fn a_client_with_echo_on_is_still_served() {
    let mut pty = Pty::new();
    let mut client = pty.open();
    let mut session = pty.accept().await;
    for _ in 0..3 {
        set_modes(&client, |modes| modes.local_modes |= LocalModes::ECHO);
        client.write_all(b"IC\r").unwrap();
        expect(&mut session, b"IC\r").await;
        set_modes(&client, |modes| modes.local_modes |= LocalModes::ECHO);
        session.write_all(b"XP1\r\n").await.unwrap();
        expect(&mut reader(&client), b"XP1\r\n").await;
    }
    drop(client);
    assert_eq!(rest(&mut session).await, b"");
}

#[tokio::test]
async fn framing_passes_ixon_only_when_kept() {
    for (keep_framing, expected) in [(true, &b"\x13OK\x11."[..]), (false, b"OK.")] {
        let mut pty = Pty::with(|settings| settings.keep_framing = keep_framing);
        let client = pty.open();
        let mut session = pty.accept().await;
        set_modes(&client, |modes| modes.input_modes |= InputModes::IXON);
        session.write_all(b"\x13OK\x11.").await.unwrap();
        expect(&mut reader(&client), expected).await;
    }
}

#[tokio::test]
async fn input_held_back_stays_with_its_session() {
    let mut pty = Pty::new();
    let mut client = pty.open();
    let mut old = pty.accept().await;
    let (mut total, mut refusals) = (0, 0);
    while refusals < 20 {
        match client.write(&[b'\r'; 512]) {
            Ok(count) => (total, refusals) = (total + count, 0),
            Err(error) if error.kind() == ErrorKind::WouldBlock => refusals += 1,
            Err(error) => panic!("{error}"),
        }
        assert!(total < 100_000, "no back-pressure");
        tokio::task::yield_now().await;
    }
    drop(client);
    let mut client = pty.open();
    let mut new = pty.accept().await;
    client.write_all(b"IC\r").unwrap();
    expect(&mut new, b"IC\r").await;
    assert_eq!(rest(&mut old).await.len(), total);
}

#[tokio::test]
async fn only_the_newest_sessions_wait_to_be_accepted() {
    let mut pty = Pty::new();
    let first = pty.open();
    let mut first_session = pty.accept().await;
    drop(first);
    for n in 0..accept_queue::MAX_SESSIONS + 11 {
        pty.say(format!("{n}\r").as_bytes());
    }
    assert_eq!(rest(&mut first_session).await, b"");
    assert_eq!(rest(&mut pty.accept().await).await, b"10\r");
}

#[tokio::test]
async fn a_dropped_client_starts_afresh_and_outlives_the_listener() {
    let mut pty = Pty::new();
    let mut client = pty.open();
    drop(pty.accept().await);
    client.write_all(b"IC\r").unwrap();
    let mut session = pty.accept().await;
    expect(&mut session, b"IC\r").await;

    drop(pty.listener);
    let folder = pty.settings.path.parent().unwrap();
    assert_eq!(fs::read_dir(folder).unwrap().count(), 0);
    session.write_all(b"OK").await.unwrap();
    let mut reader = reader(&client);
    expect(&mut reader, b"OK").await;
    drop(session);
    assert!(soon(reader.read_u8()).await.is_err());
}

#[tokio::test]
async fn mode_and_group_are_applied() {
    let group = rustix::process::getegid().as_raw();
    let pty =
        Pty::with(|settings| (settings.mode, settings.group) = (0o606, Some(group.to_string())));
    let node = fs::metadata(&pty.settings.path).unwrap();
    assert_eq!((node.mode() & 0o777, node.gid()), (0o606, group));

    let plain = Pty::new();
    assert_eq!(fs::metadata(&plain.settings.path).unwrap().gid(), group);

    let mut unknown = settings(&pty.settings.path.with_file_name("other"));
    unknown.group = Some("no-such-group".into());
    assert!(matches!(
        PtyListener::bind(&unknown, LINES),
        Err(ListenError::UnknownGroup(_))
    ));
}

#[tokio::test]
async fn only_a_stale_link_is_replaced() {
    let live = Pty::new();
    assert!(matches!(
        PtyListener::bind(&live.settings, LINES),
        Err(ListenError::InUse)
    ));
    let reused = fs::read_link(&live.settings.path).unwrap();

    let [stale, file, alias] =
        ["stale", "file", "alias"].map(|n| live.settings.path.with_file_name(n));
    symlink(&reused, &stale).unwrap();
    let listener = PtyListener::bind(&settings(&stale), LINES).unwrap();
    assert_ne!(fs::read_link(&stale).unwrap(), reused);

    fs::write(&file, "precious").unwrap();
    symlink(&file, &alias).unwrap();
    for path in [&file, &alias] {
        assert!(matches!(
            PtyListener::bind(&settings(path), LINES),
            Err(ListenError::Occupied)
        ));
    }
    fs::rename(&alias, &stale).unwrap();
    drop(listener);
    assert_eq!(fs::read(&stale).unwrap(), b"precious");
}
