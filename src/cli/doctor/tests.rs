//! The checks in virtual time, against simulators at the far end of a line that may spoil things.

use std::sync::{Arc, Mutex};
use std::time::Duration;

use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream};
use tokio::time::{Instant, sleep, sleep_until};

use super::*;
use crate::dialect::{DEVICES, Device, DialectOptions, Probe};
use crate::secret::Secret;
use crate::sim::{Model, Radio, SimOptions};

const BARRETT: &str = "barrett-4050";
const ICOM: &str = "icom-civ";
const SPEED: u32 = 19_200;

/// Changes what the radio says after a command, and gives its delay.
type Spoiler = fn(command: &[u8], said: &mut Vec<u8>) -> Duration;

/// A radio whose port is set to [`SPEED`], unless it has only one speed.
struct Shack {
    radio: Box<dyn Radio>,
    speed: u32,
    spoil: Spoiler,
    /// Each write that it could read.
    got: Vec<Vec<u8>>,
}

struct DoctorRun {
    outcome: Result<String, Diagnosis>,
    lines: String,
    got: Vec<Vec<u8>>,
    report: String,
}

impl Shack {
    fn new(model: &str, options: &SimOptions) -> Self {
        let speeds = Device::named(model).unwrap().checkup.speeds;
        Self {
            radio: (Model::named(model).unwrap()).build(options, Instant::now().into_std()),
            speed: if speeds.len() > 1 { SPEED } else { speeds[0] },
            spoil: |_, _| Duration::ZERO,
            got: Vec::new(),
        }
    }

    fn with(model: &str, spoil: Spoiler) -> Self {
        Self {
            spoil,
            ..Self::new(model, &SimOptions::default())
        }
    }

    async fn visit(self, dialect: &str, settings: &[(&'static str, &str)]) -> DoctorRun {
        let given = [("radio.dialect", dialect), ("radio.link", "/dev/radio")];
        let source = (given.iter().chain(settings)).fold(Source::default(), |source, it| {
            source.flag("--test", it.0, Some(it.1))
        });
        let radio = source.load().unwrap().radio;
        let file = tempfile::tempdir().unwrap();
        let path = file.path().join("report.jsonl");

        let shack = Arc::new(Mutex::new(self));
        let open = async |link: &Target| {
            let (near, far) = tokio::io::duplex(4096);
            tokio::spawn(serve(shack.clone(), link.clone(), far));
            Ok(Box::new(near) as Box<dyn Stream>)
        };
        let mut lines = String::new();
        let mut show = |finding: Finding| lines += &format!("{finding}\n");
        let stream = open(&radio.link).await.unwrap();
        let mut exam = Exam::new(radio.clone(), stream, open, &mut show);
        let outcome = exam.run().await;
        let (found, transcript) = (exam.radio, exam.transcript);
        // The file is written by a real thread.
        tokio::time::resume();
        let report = ReportFile::create(&path, radio.device).unwrap();
        report.write(&transcript).await.unwrap();
        tokio::time::pause();
        DoctorRun {
            outcome: outcome.map(|()| settings_to_use(&radio, &found)),
            got: std::mem::take(&mut shack.lock().unwrap().got),
            report: std::fs::read_to_string(path).unwrap(),
            lines,
        }
    }
}

async fn serve(shack: Arc<Mutex<Shack>>, link: Target, mut line: DuplexStream) -> Option<()> {
    let speed = shack.lock().unwrap().speed;
    let is_readable = !matches!(link, Target::Serial { line, .. } if line.baud != speed);
    let (mut buffer, mut command) = ([0; 256], Vec::new());
    loop {
        let deadline = shack.lock().unwrap().radio.poll_deadline();
        let due = sleep_until(deadline.map_or_else(Instant::now, Instant::from_std));
        let count = tokio::select! {
            read = line.read(&mut buffer) => read.ok().filter(|&count| count > 0)?,
            () = due, if deadline.is_some() && is_readable => 0,
        };
        let (now, mut said) = (Instant::now().into_std(), Vec::new());
        let delay = {
            let shack = &mut *shack.lock().unwrap();
            if count == 0 {
                shack.radio.handle_deadline(now, &mut said);
            } else if is_readable {
                command = buffer[..count].to_vec();
                shack.got.push(command.clone());
                shack.radio.handle_bytes(now, &command, &mut said);
            }
            (shack.spoil)(&command, &mut said)
        };
        sleep(delay).await;
        line.write_all(&said).await.ok()?;
    }
}

impl DoctorRun {
    #[track_caller]
    fn shows(&self, text: &str) {
        assert!(self.lines.contains(text), "no {text:?} in\n{}", self.lines);
    }

    #[track_caller]
    fn fails_with(&self, text: &str) {
        let error = self.outcome.as_ref().unwrap_err().to_string();
        assert!(error.contains(text), "{error}\n{}", self.lines);
    }

    #[track_caller]
    fn advises(&self, text: &str) {
        let is_there = self.outcome.as_ref().is_ok_and(|it| it.contains(text));
        assert!(is_there, "{:?}\n{}", self.outcome, self.lines);
    }

    #[track_caller]
    fn reports_none_of(&self, secrets: &[&str]) {
        for line in self.report.lines().skip(1) {
            let record: serde_json::Value = serde_json::from_str(line).unwrap();
            let data = record["data"].as_str().unwrap_or_default();
            assert!(!secrets.iter().any(|it| data.contains(it)), "{line}");
        }
    }
}

fn replace(said: &mut Vec<u8>, with: &[u8]) -> Duration {
    *said = with.into();
    Duration::ZERO
}

#[tokio::test(start_paused = true)]
async fn every_simulator_is_found_and_passes_every_check() {
    for device in DEVICES {
        let shack = Shack::new(device.name, &SimOptions::default());
        let speed = shack.speed;
        let visit = shack.visit(device.name, &[]).await;
        visit.advises(&format!("baud = {speed}"));
        let commands = device
            .checkup
            .commands(&*(device.dialect)(&DialectOptions::default()));
        let wires = Vec::from_iter(commands.iter().map(|it| it.wire.to_vec()));
        assert_eq!(visit.got, wires, "{}", visit.lines);
        assert!(!visit.lines.contains("DIFFERS"), "{}", visit.lines);
    }
}

#[tokio::test(start_paused = true)]
async fn another_kind_of_radio_gets_nothing_but_the_first_probe() {
    for (device, other) in DEVICES
        .iter()
        .flat_map(|a| DEVICES.iter().map(move |b| (a, b)))
    {
        if device.name != other.name {
            let shack = Shack::new(other.name, &SimOptions::default());
            let visit = shack
                .visit(device.name, &[("radio.link", "tcp://radio:1")])
                .await;
            assert!(visit.outcome.is_err(), "{} as {}", other.name, device.name);
            visit.fails_with("--dialect");
            let others = device.checkup.bus.iter().flat_map(|bus| bus.addresses);
            let probes = Vec::from_iter(others.copied().map(Some).chain([None]).map(|address| {
                let options = DialectOptions {
                    address,
                    ..DialectOptions::default()
                };
                (device.dialect)(&options).probe(Probe::First).wire.to_vec()
            }));
            assert!(!visit.got.is_empty());
            assert!(
                visit.got.iter().all(|it| probes.contains(it)),
                "{:?}",
                visit.got
            );
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_silent_radio_is_tried_once_at_each_speed() {
    let shack = Shack::with(BARRETT, |_, said| replace(said, b""));
    let visit = shack.visit(BARRETT, &[("radio.baud", "38400")]).await;
    let speeds = [38_400, 9600, 115_200, 57_600, 19_200, 4800];
    visit.shows(
        &speeds
            .map(|it| format!("tried    {it} baud: no answer\n"))
            .concat(),
    );
    assert_eq!(visit.lines.lines().count(), speeds.len() + 1);
    visit.fails_with("RS232 Connection");
}

#[tokio::test(start_paused = true)]
async fn an_echo_is_named_and_no_other_speed_is_tried() {
    let shack = Shack::with(BARRETT, |command, said| replace(said, command));
    let visit = shack.visit(BARRETT, &[]).await;
    visit.shows("19200 baud: its own echo\nFAILED");
    visit.fails_with("the port echoes");
}

#[tokio::test(start_paused = true)]
async fn what_is_not_understood_is_shown_but_not_reported() {
    for device in DEVICES.iter().filter(|it| !it.framing.is_binary()) {
        let gps: Spoiler = |_, said| replace(said, b"$GPGLL,3205.748,S,11548.044,E\r\n");
        let visit = Shack::with(device.name, gps).visit(device.name, &[]).await;
        visit.shows("heard    $GPGLL,3205.748");
        visit.fails_with("the radio's port");
        assert!(visit.report.contains("#XXXXX,0000.000"), "{}", visit.report);
        visit.reports_none_of(&["3205", "11548"]);
    }
}

#[tokio::test(start_paused = true)]
async fn a_radio_that_differs_can_still_be_used() {
    let shack = Shack::with(BARRETT, |command, said| match command {
        b"IV\r" => replace(said, b"\x13new\r\n\x11"),
        b"IR\r" => replace(said, b"\x136850.0\r\n\x11"),
        b"IP\r" => replace(said, b""),
        _ => Duration::ZERO,
    });
    let visit = shack.visit(BARRETT, &[]).await;
    visit.shows("DIFFERS  IV is answered as expected: new\n");
    visit.shows("DIFFERS  IR gives hertz, or OK if empty: 6850.0\nok       IT");
    visit.shows("DIFFERS  IP gives PTT as 0 or 1: no answer\nok       IS");
    visit.advises("baud = 19200");
    assert!(visit.report.contains("6850.0"));
}

#[tokio::test(start_paused = true)]
async fn a_radio_that_stops_answering_cannot_be_used() {
    let shack = Shack::with(BARRETT, |command, _| match command {
        b"IB\r" => Duration::from_secs(60),
        _ => Duration::ZERO,
    });
    shack
        .visit(BARRETT, &[])
        .await
        .fails_with("answered at first");
}

#[tokio::test(start_paused = true)]
async fn a_late_station_id_is_not_reported_as_the_answer_to_a_probe() {
    let shack = Shack::with(BARRETT, |command, said| match command {
        b"IZ\r" => replace(said, b"\x137391\r\n\x11") + Duration::from_secs(3),
        _ => Duration::ZERO,
    });
    let visit = shack.visit(BARRETT, &[]).await;
    visit.shows("DIFFERS  IZ");
    visit.reports_none_of(&["7391"]);
}

#[tokio::test(start_paused = true)]
async fn indications_are_not_reported_wherever_they_come() {
    let shack = Shack::with(BARRETT, |command, said| match command {
        b"IC\r" => replace(said, b"S000173915678N\r\n\x130001\r\n\x11"),
        b"IS\r" => replace(said, b"\x13N\r\nS000173915678N\r\n\x11"),
        b"IP\r" => replace(said, b"S000173915678N\r\n"),
        _ => Duration::ZERO,
    });
    let visit = shack.visit(BARRETT, &[]).await;
    visit.shows("ok       IC gives a channel number: 0001\n");
    visit.reports_none_of(&["7391"]);
}

#[tokio::test(start_paused = true)]
async fn the_password_is_sent_once_and_only_if_the_radio_asks() {
    let locked = SimOptions {
        password: Some(Secret::new("sesame")),
        ..SimOptions::default()
    };
    let unlocks = |visit: &DoctorRun| {
        visit
            .got
            .iter()
            .filter(|it| it.starts_with(b"UNLOCK"))
            .count()
    };
    let given = |password| [("radio.password", password)];

    let visit = Shack::new(BARRETT, &locked).visit(BARRETT, &[]).await;
    visit.fails_with("wants a password");
    let visit = Shack::new(BARRETT, &locked)
        .visit(BARRETT, &given("barley"))
        .await;
    visit.fails_with("refused the password");
    assert_eq!(unlocks(&visit), 1);
    visit.reports_none_of(&["barley"]);

    let open = Shack::new(BARRETT, &SimOptions::default());
    assert_eq!(unlocks(&open.visit(BARRETT, &given("sesame")).await), 0);
}

#[tokio::test(start_paused = true)]
async fn another_make_is_told_its_dialect() {
    let makes = ["kenwood", "elecraft", "yaesu"];
    for radio in makes {
        for dialect in makes.into_iter().filter(|&it| it != radio) {
            let visit = Shack::new(radio, &SimOptions::default())
                .visit(dialect, &[])
                .await;
            visit.shows("19200 baud: another make's answer\nFAILED");
            visit.fails_with(&format!("use --dialect {radio},"));
            assert_eq!(visit.got, [b"ID;"; 2]);
        }
    }
}

#[tokio::test(start_paused = true)]
async fn a_k4s_own_name_is_not_reported() {
    let shack = Shack::with("elecraft", |command, said| match command {
        b"ID;" => replace(said, b"IDVK6ABC;"),
        _ => Duration::ZERO,
    });
    let visit = shack.visit("elecraft", &[]).await;
    visit.shows("ID is answered as expected: IDXX0XXX; (masked)");
    visit.reports_none_of(&["VK6"]);
}

#[tokio::test(start_paused = true)]
async fn an_icom_is_found_at_any_speed_and_address_with_or_without_an_echo() {
    for (echo, finding) in [(true, "the line echoes"), (false, "the line does not echo")] {
        let options = SimOptions {
            address: Some(0x5c),
            echo,
            ..SimOptions::default()
        };
        let visit = Shack::new(ICOM, &options)
            .visit(ICOM, &[("radio.baud", "4800")])
            .await;
        visit.shows(finding);
        visit.shows("ok       5C E0 03 gives hertz");
        visit.advises("baud = 19200\naddress = 0x5C");
        assert!(!visit.lines.contains("DIFFERS"), "{}", visit.lines);
    }
}

#[tokio::test(start_paused = true)]
async fn an_icom_that_ignores_a_broadcast_is_found_at_its_models_address() {
    let options = SimOptions {
        address: Some(0xa2),
        ..SimOptions::default()
    };
    let mut shack = Shack::new(ICOM, &options);
    shack.spoil = |command, said| match command {
        [_, _, 0, ..] => replace(said, b""),
        _ => Duration::ZERO,
    };
    shack.visit(ICOM, &[]).await.advises("address = 0xA2");
}

#[tokio::test(start_paused = true)]
async fn a_bus_that_only_echoes_is_tried_at_every_speed() {
    let shack = Shack::with(ICOM, |command, said| replace(said, command));
    let visit = shack.visit(ICOM, &[]).await;
    visit.shows("19200 baud: its own echo\ntried    9600 baud");
    visit.fails_with("the interface works, but no radio answers");
}

#[tokio::test(start_paused = true)]
async fn an_icom_that_refuses_the_probe_is_not_called_silent() {
    let options = SimOptions {
        address: Some(0x5c),
        ..SimOptions::default()
    };
    let mut shack = Shack::new(ICOM, &options);
    shack.spoil = |_, said| match said[..] {
        [] => Duration::ZERO,
        _ => replace(said, b"\xfe\xfe\xe0\x5c\xfa\xfd"),
    };
    let visit = shack.visit(ICOM, &[]).await;
    visit.shows("heard    FE FE E0 5C FA FD");
    visit.fails_with("something answers");
}
