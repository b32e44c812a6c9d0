//! The port is a pipe, and its DSR line a flag.

use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::SeqCst};

use tokio::time::sleep;

use super::*;

const LONG: Duration = Duration::from_secs(5);
/// A USB adapter's delay.
const LAG: Duration = Duration::from_millis(16);

#[derive(Default)]
struct FakeLines {
    dsr: AtomicBool,
    discards: AtomicUsize,
}

struct FakePort(DuplexStream, Arc<FakeLines>);

impl AsyncRead for FakePort {
    pass_through!(0: poll_read);
}

impl AsyncWrite for FakePort {
    pass_through!(0: poll_write, poll_flush, poll_shutdown);
}

impl ModemPort for FakePort {
    fn read_dsr(&mut self) -> io::Result<bool> {
        Ok(self.1.dsr.load(SeqCst))
    }

    fn discard_output(&mut self) {
        self.1.discards.fetch_add(1, SeqCst);
    }
}

struct FakeCable {
    program: DuplexStream,
    lines: Arc<FakeLines>,
    sessions: mpsc::Receiver<SessionPipes>,
}

impl FakeCable {
    async fn new() -> Self {
        let ((program, port), lines) = (duplex(PIPE_SIZE), Arc::<FakeLines>::default());
        let (begun, sessions) = mpsc::channel(MAX_WAITING);
        let follower =
            DsrFollower::new(FakePort(port, lines.clone()), "port".into(), Duration::ZERO);
        tokio::spawn(async move { follower.run(&begun).await });
        sleep(LONG).await;
        Self {
            program,
            lines,
            sessions,
        }
    }

    fn set_dtr(&self, level: bool) {
        self.lines.dsr.store(level, SeqCst);
    }

    async fn write(&mut self, text: &str) {
        self.program.write_all(text.as_bytes()).await.unwrap();
    }

    async fn next_session(&mut self) -> Option<SessionPipes> {
        timeout(LONG, self.sessions.recv()).await.ok().flatten()
    }

    async fn open(&mut self) -> SessionPipes {
        self.set_dtr(true);
        self.next_session().await.unwrap()
    }

    /// Sends the last bytes and closes, and returns all that the session got.
    async fn close(&mut self, last: &str, session: &mut SessionPipes) -> String {
        self.write(last).await;
        self.set_dtr(false);
        all_of(session).await
    }
}

async fn all_of(session: &mut SessionPipes) -> String {
    let mut text = String::new();
    let read = timeout(LONG, session.read_to_string(&mut text)).await;
    read.expect("the session goes on").unwrap();
    text
}

#[tokio::test(start_paused = true)]
async fn a_session_lasts_while_dsr_is_high_and_keeps_its_half_line() {
    let mut cable = FakeCable::new().await;
    for closes in 1..3 {
        assert!(cable.next_session().await.is_none());
        let mut session = cable.open().await;
        sleep(LONG).await;
        session.write_u8(b'!').await.unwrap();
        assert_eq!(cable.program.read_u8().await.unwrap(), b'!');
        assert_eq!(cable.close("IC\rXP", &mut session).await, "IC\rXP");
        assert!(session.write_u8(b'!').await.is_err());
        assert_eq!(cable.lines.discards.load(SeqCst), closes);
    }
}

#[tokio::test(start_paused = true)]
async fn bytes_that_pass_a_change_of_the_line_reach_their_own_session() {
    let mut cable = FakeCable::new().await;
    cable.write("XC2\r").await;
    sleep(LAG).await;
    let mut session = cable.open().await;
    cable.set_dtr(false);
    for late in ["X", "P", "0", "\r", "IC", "\r"] {
        sleep(LAG).await;
        cable.write(late).await;
    }
    assert_eq!(all_of(&mut session).await, "XC2\rXP0\rIC\r");
}

#[tokio::test(start_paused = true)]
async fn a_program_that_follows_at_once_has_its_own_session() {
    let mut cable = FakeCable::new().await;
    let mut first = cable.open().await;
    cable.write("XP").await;
    cable.set_dtr(false);
    sleep(POLL_INTERVAL * 3 / 2).await;
    cable.set_dtr(true);
    cable.write("1\r").await;
    assert_eq!(all_of(&mut first).await, "XP");
    let mut second = cable.next_session().await.unwrap();
    assert_eq!(cable.close("", &mut second).await, "1\r");
}

#[tokio::test(start_paused = true)]
async fn endless_bytes_neither_prolong_a_session_nor_reach_the_next() {
    let mut cable = FakeCable::new().await;
    let mut first = cable.open().await;
    cable.set_dtr(false);
    let fell = Instant::now();
    while fell.elapsed() < MAX_DRAIN + LAG * 2 {
        cable.write("X").await;
        sleep(LAG).await;
    }
    let before = Instant::now();
    all_of(&mut first).await;
    assert_eq!(before.elapsed(), Duration::ZERO);
    let mut second = cable.open().await;
    assert_eq!(cable.close("IC\r", &mut second).await, "IC\r");

    cable.write("XP1\r").await;
    assert!(cable.next_session().await.is_none());
    let mut third = cable.open().await;
    assert_eq!(cable.close("", &mut third).await, "");
}

#[tokio::test(start_paused = true)]
async fn the_fall_is_seen_while_both_directions_are_full() {
    let mut cable = FakeCable::new().await;
    let mut session = cable.open().await;
    let commands = "IC\r".repeat(PIPE_SIZE * 3 / 4);
    cable.write(&commands).await;
    let replies = vec![0; PIPE_SIZE * 8];
    assert!(timeout(LONG, session.write_all(&replies)).await.is_err());
    cable.set_dtr(false);
    assert!(
        timeout(LONG, session.write_all(&replies))
            .await
            .unwrap()
            .is_err()
    );
    assert_eq!(all_of(&mut session).await, commands);
}

#[tokio::test(start_paused = true)]
async fn a_session_that_the_proxy_closes_is_followed_by_a_clean_one() {
    let mut cable = FakeCable::new().await;
    drop(cable.open().await);
    sleep(LAG).await;
    cable.write("P1\r").await;
    let mut session = cable.next_session().await.unwrap();
    assert_eq!(cable.close("IC\r", &mut session).await, "IC\r");
}

#[tokio::test(start_paused = true)]
async fn losing_the_port_ends_its_session_and_those_to_come() {
    let mut cable = FakeCable::new().await;
    let mut session = cable.open().await;
    cable.write("IC\r").await;
    drop(cable.program);
    assert_eq!(all_of(&mut session).await, "IC\r");
    assert!(cable.sessions.recv().await.is_none());
}
