use std::os::unix::fs::symlink;

use rustix::pty::{OpenptFlags, openpt, ptsname, unlockpt};
use tokio::io::AsyncReadExt;
use tokio::time::timeout;

use super::*;
use crate::endpoint::Listen;

#[tokio::test(start_paused = true)]
async fn the_port_is_opened_whenever_it_is_there_and_has_no_session() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("port");
    let Ok(Listen::Serial(settings)) = format!("serial:{}", path.display()).parse() else {
        panic!("not a serial address");
    };
    let mut listener = SerialListener::new(settings);
    let long = Duration::from_secs(60);
    assert!(timeout(long, listener.accept()).await.is_err());

    let master = openpt(OpenptFlags::RDWR | OpenptFlags::NOCTTY | OpenptFlags::CLOEXEC).unwrap();
    unlockpt(&master).unwrap();
    symlink(ptsname(&master, []).unwrap().to_str().unwrap(), path).unwrap();
    for byte in [b'1', b'2'] {
        let began = Instant::now();
        let mut connection = listener.accept().await;
        assert!(began.elapsed() <= MAX_BACKOFF);
        rustix::io::write(&master, &[byte]).unwrap();
        assert_eq!(connection.stream.read_u8().await.unwrap(), byte);
        assert!(timeout(long, listener.accept()).await.is_err());
    }
}
