mod lock_files;
mod scan;

use std::fs::File;
use std::io::Read;
use std::time::Duration;

use rustix::pty::{self, OpenptFlags};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_serial::{FlowControl, StopBits};

use super::*;
use crate::io::serial::open;

pub const LINE_7O1: LineSettings = LineSettings {
    baud: 4800,
    data_bits: DataBits::Seven,
    parity: Parity::Odd,
    stop_bits: StopBits::One,
    flow_control: FlowControl::None,
    rts: false,
    dtr: false,
};

async fn failure(path: &Path) -> SerialError {
    open(path, LINE_7O1).await.err().unwrap()
}

fn radio_on_a_pty() -> (File, PathBuf) {
    let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC);
    let master = master.unwrap();
    pty::unlockpt(&master).unwrap();
    let name = pty::ptsname(&master, Vec::new()).unwrap();
    (master.into(), name.to_str().unwrap().into())
}

#[test]
fn a_byte_includes_its_start_parity_and_stop_bits() {
    assert_eq!(LINE_7O1.byte_time(), Duration::from_secs(10) / 4800);
}

#[tokio::test]
async fn a_port_reopens_raw_and_without_stale_input() {
    let (mut radio, path) = radio_on_a_pty();
    for _ in 0..3 {
        let mut port = open(&path, LINE_7O1).await.unwrap();
        let mut bytes = [0; 4];
        radio.write_all(b"\x13\r\xff\x11stale").unwrap();
        port.read_exact(&mut bytes).await.unwrap();
        assert_eq!(&bytes, b"\x13\r\xff\x11");
        port.write_all(b"IC\r\n").await.unwrap();
        radio.read_exact(&mut bytes).unwrap();
        assert_eq!(&bytes, b"IC\r\n");
    }
}

#[tokio::test]
async fn a_full_port_makes_a_write_wait_and_loses_nothing() {
    let (mut radio, path) = radio_on_a_pty();
    let mut port = open(&path, LINE_7O1).await.unwrap();
    let sent = Vec::from_iter((0..=250).cycle().take(500_000));
    let mut writing = std::pin::pin!(port.write_all(&sent));
    assert!(futures_util::FutureExt::now_or_never(&mut writing).is_none());

    let mut received = vec![0; sent.len()];
    let reading = std::thread::spawn(move || radio.read_exact(&mut received).map(|()| received));
    writing.await.unwrap();
    assert!(reading.join().unwrap().unwrap() == sent);
}

#[tokio::test]
async fn opening_a_port_shortens_its_latency_timer_if_it_has_one() {
    let (_radio, path) = radio_on_a_pty();
    let root = tempfile::tempdir().unwrap();
    let device = rustix::fs::stat(&path).unwrap().st_rdev;
    let (major, minor) = (rustix::fs::major(device), rustix::fs::minor(device));
    let folder = root
        .path()
        .join(format!("sys/dev/char/{major}:{minor}/device"));
    let timer = folder.join("latency_timer");
    let open = || drop(SerialPort::open(&path, LINE_7O1, root.path()).unwrap());
    std::fs::create_dir_all(folder).unwrap();
    open();
    assert!(!timer.exists());

    std::fs::write(&timer, "16\n").unwrap();
    open();
    assert_eq!(std::fs::read(timer).unwrap(), b"1");
}

#[tokio::test]
async fn a_hang_up_ends_a_waiting_read() {
    let (radio, path) = radio_on_a_pty();
    let mut port = open(&path, LINE_7O1).await.unwrap();
    let (read, ()) = tokio::join!(port.read_u8(), async { drop(radio) });
    assert!(read.is_err());
}

#[tokio::test]
async fn unusable_ports_are_told_apart() {
    let (_radio, taken) = radio_on_a_pty();
    let _port = open(&taken, LINE_7O1).await.unwrap();
    assert!(matches!(failure(&taken).await, SerialError::Busy));

    let file = tempfile::NamedTempFile::new().unwrap();
    let path = file.path().to_owned();
    assert!(matches!(failure(&path).await, SerialError::NotATerminal));
    drop(file);
    assert!(matches!(failure(&path).await, SerialError::NoDevice));
}
