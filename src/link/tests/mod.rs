mod lock_files;

use std::fs::File;
use std::io::{Read, Write};

use rustix::pty::{self, OpenptFlags};
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio_serial::{DataBits, FlowControl, Parity, StopBits};

use super::*;

const LINE_7O1: LineSettings = LineSettings {
    baud: 4800,
    data_bits: DataBits::Seven,
    parity: Parity::Odd,
    stop_bits: StopBits::One,
    flow_control: FlowControl::None,
    rts: false,
    dtr: false,
};

fn target(text: &str) -> Target {
    Target::parse(text, LINE_7O1).unwrap()
}

async fn failure(target: &Target) -> LinkError {
    target.open().await.err().unwrap()
}

fn radio_on_a_pty() -> (File, Target) {
    let master = pty::openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC);
    let master = master.unwrap();
    pty::unlockpt(&master).unwrap();
    let name = pty::ptsname(&master, Vec::new()).unwrap();
    (master.into(), target(name.to_str().unwrap()))
}

#[test]
fn addresses_are_shown_in_full() {
    let by_path = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1";
    for (text, shown) in [
        ("tcp://radio.example", "tcp://radio.example:58001"),
        ("tcp://192.0.2.10:23/", "tcp://192.0.2.10:23"),
        ("tcp://[::1]", "tcp://[::1]:58001"),
        ("tcp://[::1]:7", "tcp://[::1]:7"),
        (by_path, by_path),
    ] {
        assert_eq!(target(text).to_string(), shown);
    }
}

#[test]
fn bad_addresses_name_their_fault() {
    for (text, error) in [
        ("", LinkAddressError::Form),
        ("udp://radio:1", LinkAddressError::Form),
        ("192.0.2.10:58001", LinkAddressError::MissingScheme),
        ("tcp://", LinkAddressError::Host),
        ("tcp://::1", LinkAddressError::Host),
        ("tcp://user:1234@radio:1", LinkAddressError::Host),
        ("tcp://radio:0", LinkAddressError::Port),
        ("tcp://radio:65536", LinkAddressError::Port),
    ] {
        assert_eq!(Target::parse(text, LINE_7O1), Err(error), "{text}");
    }
}

#[test]
fn a_byte_includes_its_start_parity_and_stop_bits() {
    assert_eq!(LINE_7O1.byte_time(), Duration::from_secs(10) / 4800);
}

#[tokio::test]
async fn tcp_carries_bytes_and_reports_a_closed_port() {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let target = target(&format!("tcp://{}", socket.local_addr().unwrap()));
    assert!(matches!(failure(&target).await, LinkError::Refused));

    let radio = socket.listen(1).unwrap();
    let mut link = target.open().await.unwrap();
    link.write_u8(0xff).await.unwrap();
    let (mut radio, _) = radio.accept().await.unwrap();
    assert_eq!(radio.read_u8().await.unwrap(), 0xff);
}

#[tokio::test]
async fn a_port_reopens_raw_and_without_stale_input() {
    let (mut radio, target) = radio_on_a_pty();
    for _ in 0..3 {
        let mut link = target.open().await.unwrap();
        let mut bytes = [0; 4];
        radio.write_all(b"\x13\r\xff\x11stale").unwrap();
        link.read_exact(&mut bytes).await.unwrap();
        assert_eq!(&bytes, b"\x13\r\xff\x11");
        link.write_all(b"IC\r\n").await.unwrap();
        radio.read_exact(&mut bytes).unwrap();
        assert_eq!(&bytes, b"IC\r\n");
    }
}

#[tokio::test]
async fn a_full_port_makes_a_write_wait_and_loses_nothing() {
    let (mut radio, target) = radio_on_a_pty();
    let mut link = target.open().await.unwrap();
    let sent = Vec::from_iter((0..=250).cycle().take(500_000));
    let mut writing = std::pin::pin!(link.write_all(&sent));
    assert!(futures_util::FutureExt::now_or_never(&mut writing).is_none());

    let mut received = vec![0; sent.len()];
    let reading = std::thread::spawn(move || radio.read_exact(&mut received).map(|()| received));
    writing.await.unwrap();
    assert!(reading.join().unwrap().unwrap() == sent);
}

#[tokio::test]
async fn opening_a_port_shortens_its_latency_timer_if_it_has_one() {
    let (_radio, Target::Serial { path, line }) = radio_on_a_pty() else {
        panic!("a pty is a serial port");
    };
    let root = tempfile::tempdir().unwrap();
    let device = rustix::fs::stat(&path).unwrap().st_rdev;
    let (major, minor) = (rustix::fs::major(device), rustix::fs::minor(device));
    let folder = root
        .path()
        .join(format!("sys/dev/char/{major}:{minor}/device"));
    let timer = folder.join("latency_timer");
    let open = || drop(serial::SerialPort::open(&path, line, root.path()).unwrap());
    std::fs::create_dir_all(folder).unwrap();
    open();
    assert!(!timer.exists());

    std::fs::write(&timer, "16\n").unwrap();
    open();
    assert_eq!(std::fs::read(timer).unwrap(), b"1");
}

#[tokio::test]
async fn a_hang_up_ends_a_waiting_read() {
    let (radio, target) = radio_on_a_pty();
    let mut link = target.open().await.unwrap();
    let (read, ()) = tokio::join!(link.read_u8(), async { drop(radio) });
    assert!(read.is_err());
}

#[tokio::test]
async fn unusable_ports_are_told_apart() {
    let (_radio, taken) = radio_on_a_pty();
    let _link = taken.open().await.unwrap();
    assert!(matches!(failure(&taken).await, LinkError::Busy));

    let file = tempfile::NamedTempFile::new().unwrap();
    let path = target(file.path().to_str().unwrap());
    assert!(matches!(failure(&path).await, LinkError::NotATerminal));
    drop(file);
    assert!(matches!(failure(&path).await, LinkError::NoDevice));
}
