use tokio::io::{AsyncReadExt, AsyncWriteExt};

use super::*;
use crate::io::serial::tests::LINE_7O1;

fn target(text: &str) -> Target {
    Target::parse(text, LINE_7O1).unwrap()
}

async fn failure(target: &Target) -> LinkError {
    target.open().await.err().unwrap()
}

#[test]
fn addresses_are_shown_in_full() {
    let by_path = "/dev/serial/by-path/pci-0000:00:14.0-usb-0:1";
    for (text, shown) in [
        ("tcp://radio.example", "tcp://radio.example:58001"),
        ("tcp://192.0.2.10:23/", "tcp://192.0.2.10:23"),
        ("tcp://[::1]", "tcp://[::1]:58001"),
        ("tcp://[::1]:7", "tcp://[::1]:7"),
        ("192.0.2.10:23", "tcp://192.0.2.10:23"),
        ("localhost:7", "tcp://localhost:7"),
        ("[::1]:7", "tcp://[::1]:7"),
        ("serial:/dev/ttyS0", "/dev/ttyS0"),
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
        ("tcp:58001", LinkAddressError::Form),
        ("COM3:9600", LinkAddressError::Form),
        ("serial:", LinkAddressError::Form),
        ("::1:7", LinkAddressError::Host),
        ("radio:65536", LinkAddressError::Port),
        ("tcp://", LinkAddressError::Host),
        ("tcp://::1", LinkAddressError::Host),
        ("tcp://user:1234@radio:1", LinkAddressError::Host),
        ("tcp://radio:0", LinkAddressError::Port),
        ("tcp://radio:65536", LinkAddressError::Port),
    ] {
        assert_eq!(Target::parse(text, LINE_7O1), Err(error), "{text}");
    }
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
