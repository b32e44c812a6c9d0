use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::process::{Command, Stdio};
use std::time::SystemTime;

use tempfile::TempDir;

use super::*;

const NAMES: [&str; 2] = ["dev/ttyUSB0", "dev/serial/by-id/usb-FTDI"];

/// A root folder with one adapter.
struct FakeRoot {
    root: TempDir,
    lock: PathBuf,
    _radio: File,
}

impl FakeRoot {
    fn new() -> Self {
        let (_radio, pty) = radio_on_a_pty();
        // Unlike /tmp, this is on a disk, where a file can outlive a boot.
        let root = TempDir::new_in("/var/tmp").unwrap();
        let place = |name| root.path().join(name);
        fs::create_dir_all(place("dev/serial/by-id")).unwrap();
        fs::create_dir_all(place("var/lock")).unwrap();
        symlink(pty, place(NAMES[0])).unwrap();
        symlink("../../ttyUSB0", place(NAMES[1])).unwrap();
        let lock = place("var/lock/LCK..ttyUSB0");
        Self { root, lock, _radio }
    }

    fn open(&self, name: &str) -> Result<SerialPort, SerialError> {
        let root = self.root.path();
        SerialPort::open(&root.join(name), LINE_7O1, root)
    }

    fn assert_takes_the_lock(&self, name: &str) {
        let port = self.open(name).unwrap();
        let ours = format!("{:10} radiomux\n", std::process::id());
        assert_eq!(fs::read_to_string(&self.lock).unwrap(), ours);
        let mode = self.lock.metadata().unwrap().permissions().mode();
        assert_eq!(mode & 0o777, 0o644);
        assert!(matches!(self.open(name), Err(SerialError::Locked(_))));
        drop(port);
        let folder = self.lock.parent().unwrap();
        assert_eq!(folder.read_dir().unwrap().count(), 0);
    }
}

#[tokio::test]
async fn a_lock_is_respected_while_its_holder_lives() {
    for name in NAMES {
        let machine = FakeRoot::new();
        let mut cat = Command::new("cat");
        let cat = cat.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut holder = cat.spawn().unwrap();
        // It has its name once it echoes.
        holder.stdin.as_mut().unwrap().write_all(b"x").unwrap();
        holder
            .stdout
            .as_mut()
            .unwrap()
            .read_exact(&mut [0])
            .unwrap();
        let id = holder.id();
        for text in [format!("{id:10}\n"), format!("{id:05} minicom root\n")] {
            fs::write(&machine.lock, &text).unwrap();
            let error = machine.open(name).err().unwrap().to_string();
            assert!(error.contains(&format!("cat (process {id})")), "{error}");
            assert_eq!(fs::read_to_string(&machine.lock).unwrap(), text);
        }
        holder.wait().unwrap();
        machine.assert_takes_the_lock(name);
    }
}

#[tokio::test]
async fn what_a_crash_or_a_power_cut_left_is_replaced() {
    let now = SystemTime::now();
    let (lately, long_ago) = (now - Duration::from_secs(5), SystemTime::UNIX_EPOCH);
    // Process 1 stands for one that has been given the dead holder's id.
    for (text, written) in [
        ("         1 radiomux\n", now),
        ("         1\n", long_ago),
        (&std::process::id().to_string(), now),
        ("", lately),
        ("\0\0\0\0\0\0\0\0\0\0\0", now),
        ("-1", now),
    ] {
        let machine = FakeRoot::new();
        let mut file = File::create(&machine.lock).unwrap();
        file.write_all(text.as_bytes()).unwrap();
        file.set_modified(written).unwrap();
        machine.assert_takes_the_lock(NAMES[0]);
    }
}

#[tokio::test]
async fn a_port_opens_where_no_lock_can_be_written() {
    let machine = FakeRoot::new();
    fs::remove_dir(machine.lock.parent().unwrap()).unwrap();
    machine.open(NAMES[0]).unwrap();
}

#[tokio::test]
async fn a_lock_that_has_replaced_ours_is_left() {
    let machine = FakeRoot::new();
    let port = machine.open(NAMES[0]).unwrap();
    fs::remove_file(&machine.lock).unwrap();
    fs::write(&machine.lock, "1").unwrap();
    drop(port);
    assert!(machine.lock.exists());
}
