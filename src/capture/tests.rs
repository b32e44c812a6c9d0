use std::fs;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::sync::mpsc::sync_channel;
use std::time::{Duration, Instant, SystemTime};

use prometheus::IntCounter;

use super::format::{Header, line};
use super::*;
use crate::dialect::DEVICES;

/// Never edit this file: it stands for the captures that users have.
const VERSION_1: &str = include_str!("../../tests/captures/version-1.jsonl");
const MAX_SIZE: u64 = 64 * 1024;

fn open(path: &Path) -> Result<File, OpenError> {
    File::open(CaptureSettings {
        path: path.into(),
        max_size: MAX_SIZE,
    })
}

fn counter() -> IntCounter {
    IntCounter::new("dropped", "help").unwrap()
}

fn received(data: impl Into<Vec<u8>>) -> CaptureEvent {
    CaptureEvent::Received {
        data: data.into(),
        unasked: true,
        hidden: false,
    }
}

fn contents(path: &Path) -> Vec<CaptureEvent> {
    let records = read(&*fs::read(path).unwrap()).unwrap().records;
    records.into_iter().map(|record| record.what).collect()
}

/// One run of a proxy that hears these. Returns how many records it dropped. A paused clock stands
/// still while the writer works, so that no disk is too slow.
async fn run(path: &Path, reads: impl IntoIterator<Item = impl AsRef<[u8]>>) -> u64 {
    let dropped = counter();
    let (mut recorder, writer) = Recorder::start(open(path).unwrap(), &DEVICES[0], dropped.clone());
    for bytes in reads {
        recorder.received(Instant::now(), bytes.as_ref(), true);
    }
    drop(recorder);
    writer.finish().await;
    dropped.get()
}

#[test]
fn a_binary_dialects_bytes_are_all_kept() {
    let device = crate::dialect::Device {
        framing: crate::dialect::COUNTED,
        interpreter: crate::dialect::Interpreter::NONE,
        ..DEVICES[0]
    };
    let (queue, records) = sync_channel(2);
    let mut recorder = Recorder::new(&device, queue, counter());
    let bytes = Vec::from_iter(b"\x06UNLOCK".iter().copied().chain(0..=255));
    recorder.sent(Instant::now(), &bytes[..7], false, false);
    recorder.received(Instant::now(), &bytes, true);
    let sent = CaptureEvent::Sent {
        data: bytes[..7].into(),
        own: false,
        hidden: false,
    };
    for expected in [sent, received(bytes)] {
        let written = line(&records.recv().unwrap().0);
        assert_eq!(
            serde_json::from_str::<CaptureRecord>(&written)
                .unwrap()
                .what,
            expected
        );
    }
}

#[test]
fn version_1_is_read_and_written_as_it_always_was() {
    let capture = read(VERSION_1.as_bytes()).unwrap();
    assert_eq!(capture.dialect, "barrett-4050");
    assert_eq!(capture.records[6].at, Duration::from_millis(1200));
    assert_eq!(capture.records[6].what, received("CH0023\r\n"));
    let written: String = capture.records.iter().map(line).collect();
    assert_eq!(written, VERSION_1.split_once('\n').unwrap().1);
}

#[test]
fn marks_line_endings_and_blank_lines_change_nothing() {
    let saved = format!("\u{feff}{}\r\n", VERSION_1.replace('\n', "\r\n"));
    assert_eq!(
        read(saved.as_bytes()).unwrap(),
        read(VERSION_1.as_bytes()).unwrap()
    );
}

#[test]
fn a_file_cut_anywhere_keeps_its_whole_lines() {
    let whole = read(VERSION_1.as_bytes()).unwrap().records;
    for end in VERSION_1.find('\n').unwrap()..VERSION_1.len() {
        let text = &VERSION_1[..end];
        let capture = read(text.as_bytes()).unwrap();
        assert_eq!(capture.records, whole[..text.matches('}').count() - 1]);
        assert_eq!(capture.cut_lines.is_empty(), text.trim().ends_with('}'));
    }
}

#[test]
fn a_file_that_cannot_be_read_says_why() {
    let edit = |old, new| VERSION_1.replace(old, new).into_bytes();
    let other = edit("barrett-4050", "aor-ar8200");
    for (text, cause) in [
        (Vec::new(), "not a capture"),
        (b"[radio]\n".to_vec(), "not a capture"),
        (b"\xff\xfe{\0".to_vec(), "UTF-16"),
        (
            edit("1,\"dialect\"", "2,\"device\""),
            "version 2 of the format",
        ),
        (
            edit("\"t\":1.0,", "\"t\":-1,"),
            "line 5 is damaged: `t` is out",
        ),
        (edit("u00e9", "u20ac"), "line 10 is damaged: `data`"),
        (edit("{\"t\":2.5", "junk"), "line 11 is damaged"),
        (edit("\"lost", "\"\\u001b"), "unknown variant `\\x1b`"),
        ([VERSION_1.as_bytes(), &other].concat(), "line 17 begins"),
    ] {
        let error = read(&*text).unwrap_err().to_string();
        assert!(error.contains(cause), "{error}");
    }
}

#[tokio::test(start_paused = true)]
async fn a_restart_adds_to_a_capture_even_one_that_was_cut_and_every_byte_survives() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("capture");
    fs::write(&path, &VERSION_1[..VERSION_1.len() - 5]).unwrap();
    let before = contents(&path);
    let every_byte = Vec::from_iter(0..=255);
    run(&path, [&every_byte]).await;
    assert_eq!(
        contents(&path),
        [before, vec![CaptureEvent::Closed, received(every_byte)]].concat()
    );
    assert!(fs::read(&path).unwrap().is_ascii());
    assert_eq!(
        fs::metadata(&path).unwrap().permissions().mode() & 0o777,
        0o600
    );
}

#[tokio::test(start_paused = true)]
async fn two_bounded_files_hold_the_latest_records() {
    let folder = tempfile::tempdir().unwrap();
    let paths = ["c.jsonl.1", "c.jsonl"].map(|name| folder.path().join(name));
    let reads = Vec::from_iter((0..200).map(|number| format!("{number:01000}")));
    run(&paths[1], &reads).await;
    let kept = paths.each_ref().map(|path| contents(path)).concat();
    assert!(kept.len() > 60 && Vec::from_iter(reads.into_iter().map(received)).ends_with(&kept));
    assert!(
        paths
            .iter()
            .all(|path| fs::metadata(path).unwrap().len() <= MAX_SIZE)
    );
    assert_eq!(fs::read_dir(&folder).unwrap().count(), 2);
}

#[tokio::test(start_paused = true)]
async fn records_that_cannot_be_written_are_counted_and_leave_a_gap() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("c");
    // The file cannot be rotated, so only short records fit.
    fs::create_dir(folder.path().join("c.1")).unwrap();
    let long = "x".repeat(40_000);
    assert_eq!(run(&path, [&long, &long, &long, "short"]).await, 2);
    let gap = CaptureEvent::Gap { records: 2 };
    assert_eq!(contents(&path), [received(long), gap, received("short")]);
}

#[tokio::test]
async fn a_stalled_disk_costs_records_and_no_time() {
    let folder = tempfile::tempdir().unwrap();
    let (path, dropped) = (folder.path().join("c"), counter());
    let (queue, records) = sync_channel(1);
    let mut recorder = Recorder::new(&DEVICES[0], queue, dropped.clone());
    let mut hear = |text: &str| recorder.received(Instant::now(), text.as_bytes(), true);
    ["taken", "lost", "lost"].into_iter().for_each(&mut hear);
    records.recv().unwrap();
    ["kept", "lost"].into_iter().for_each(&mut hear);
    drop(recorder);

    let header = Header::new("barrett-4050", SystemTime::now());
    CaptureWriter::start(open(&path).unwrap(), &header, records, dropped.clone())
        .finish()
        .await;
    let gap = |records| CaptureEvent::Gap { records };
    assert_eq!(contents(&path), [gap(2), received("kept"), gap(1)]);
    assert_eq!(dropped.get(), 3);
}

#[test]
fn nothing_but_a_capture_of_ones_own_is_written_to() {
    let folder = tempfile::tempdir().unwrap();
    let [settings, taken] = ["radiomux.toml", "taken"].map(|name| folder.path().join(name));
    fs::write(&settings, "[radio]").unwrap();
    let _holder = open(&taken).unwrap();
    for (path, cause) in [
        (&*settings, "is not a capture"),
        (&*taken, "another radiomux"),
        (folder.path(), "not a regular file"),
        (&*folder.path().join("no/folder"), "No such file"),
    ] {
        let error = open(path).err().unwrap().to_string();
        assert!(error.contains(cause), "{error}");
    }
    assert_eq!(fs::read(&settings).unwrap(), b"[radio]");
}

#[tokio::test(start_paused = true)]
async fn what_a_power_cut_leaves_of_a_header_is_set_aside() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("c");
    let mut leftovers = vec![vec![0; 4096], vec![0xff; 4096]];
    leftovers.push([&[0; 4096], VERSION_1.as_bytes()].concat());
    for end in 1..=VERSION_1.find('}').unwrap() {
        let part = &VERSION_1.as_bytes()[..end];
        leftovers.extend([part.to_vec(), [part, &[0; 512]].concat()]);
    }
    for leftover in &leftovers {
        fs::write(&path, leftover).unwrap();
        open(&path).unwrap();
    }
    run(&path, ["heard"]).await;
    assert_eq!(contents(&path), [received("heard")]);
    let files = fs::read_dir(&folder).unwrap();
    let kept = Vec::from_iter(files.map(|file| fs::read(file.unwrap().path()).unwrap()));
    assert!(leftovers.iter().all(|leftover| kept.contains(leftover)));
}

#[test]
fn other_binary_data_is_left_alone_and_does_not_stop_a_start() {
    let file = tempfile::NamedTempFile::new().unwrap();
    let data = b"SQLite format 3\0\x10\0";
    fs::write(&file, data).unwrap();
    let (path, max_size) = (file.path().into(), MAX_SIZE);
    let opened = File::open_at_start(CaptureSettings { path, max_size });
    assert!(opened.unwrap().is_none());
    assert_eq!(fs::read(&file).unwrap(), data);
}

#[tokio::test(start_paused = true)]
async fn rotation_replaces_a_damaged_capture_but_not_somebody_elses_file() {
    for (older, dropped) in [("\0\0\0\0", 0), ("my notes", 1)] {
        let folder = tempfile::tempdir().unwrap();
        let [path, rotated] = ["c", "c.1"].map(|name| folder.path().join(name));
        fs::write(&rotated, older).unwrap();
        let long = "x".repeat(40_000);
        assert_eq!(run(&path, [&long, &long]).await, dropped);
        assert_eq!(fs::read_to_string(rotated).unwrap() == older, dropped > 0);
    }
}

#[test]
fn a_line_with_a_hole_of_zeros_is_left_out() {
    let text = VERSION_1.replace("{\"t\":2.5", "\0\0\0\0.5");
    assert_eq!(read(text.as_bytes()).unwrap().cut_lines, [11]);
}
