//! Settings, and mistakes in them, as `check` and `run` take them.

use std::fs;
use std::net::TcpListener;
use std::path::Path;

use tempfile::TempDir;

use crate::support::{BARRETT, Finished, Setup, finish, frame, radiomux};

/// Nothing in it is a fixed port or a real device, should `run` accept a mistake.
const CLEAN: &str = "\
[radio]
link = \"no-such-folder/radio\"
password = \"sesame\"

[http]
listen = \"off\"

[endpoints.net]
listen = \"tcp://127.0.0.1:0\"
";

fn with_file(command: &str, content: impl AsRef<[u8]>) -> Finished {
    let folder = TempDir::new().unwrap();
    fs::write(folder.path().join("radiomux.toml"), content).unwrap();
    finish(radiomux([command, "--config", "radiomux.toml"]).current_dir(&folder))
}

#[track_caller]
fn assert_one_message(run: &Finished, naming: &[&str]) {
    let named = naming.iter().all(|words| run.stderr.contains(words));
    assert!(
        run.code == Some(1) && named,
        "expected {naming:?} in {run:?}"
    );
    assert_eq!(
        (run.stderr.lines().count(), &*run.stdout),
        (1, ""),
        "{run:?}"
    );
}

#[test]
fn check_prints_the_settings_in_force_but_no_password() {
    let run = with_file("check", CLEAN);
    assert_eq!((run.code, &*run.stderr), (Some(0), ""));
    for setting in [
        r#"dialect = "barrett-4050""#,
        "baud = 9600",
        "[endpoints.net]",
        "weight = 1",
    ] {
        assert!(
            run.stdout.contains(setting),
            "{setting} is not in {}",
            run.stdout
        );
    }
    assert!(!run.stdout.contains("sesame"));
}

#[test]
fn every_sample_passes_check() {
    let samples = Path::new(env!("CARGO_MANIFEST_DIR")).join("config");
    let samples: Vec<_> = samples
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .filter(|path| !path.is_dir())
        .collect();
    assert!(!samples.is_empty());
    for sample in samples {
        let run = finish(radiomux(["check", "--config"]).arg(&sample));
        assert_eq!(run.code, Some(0), "{sample:?}: {}", run.stderr);
    }
}

#[test]
fn a_file_saved_on_windows_reads_the_same() {
    let windows = format!("\u{feff}{}", CLEAN.replace('\n', "\r\n"));
    let utf16 = |bytes: fn(u16) -> [u8; 2]| windows.encode_utf16().flat_map(bytes).collect();
    let expected = with_file("check", CLEAN).stdout;
    for content in [
        windows.clone().into_bytes(),
        utf16(u16::to_le_bytes),
        utf16(u16::to_be_bytes),
    ] {
        let run = with_file("check", content);
        assert_eq!(
            (run.code, &run.stdout),
            (Some(0), &expected),
            "{}",
            run.stderr
        );
    }
}

#[test]
fn a_mistake_gets_one_message_with_its_key_and_cure() {
    let twins = "[endpoints.a]\nlisten = \"pty:twin\"\n[endpoints.b]\nlisten = \"pty:twin\"";
    for (addition, naming) in [
        (
            "wieght = 2",
            ["endpoints.net.wieght", "did you mean `weight`"],
        ),
        (
            "access = \"all\"",
            ["endpoints.net.access", "full, operate, read"],
        ),
        ("max_wait = \"soon\"", ["endpoints.net.max_wait", "write"]),
        ("password = 0123", ["password", "quotes"]),
        (
            "[endpoints.b]\nlisten = \"udp://127.0.0.1:0\"",
            ["endpoints.b.listen", "tcp://"],
        ),
        (
            "[endpoints.b]\nweight = 2",
            ["endpoints.b.listen", "add listen"],
        ),
        (twins, ["endpoints.b.listen", "endpoints.a"]),
    ] {
        for command in ["check", "run"] {
            let run = with_file(command, format!("{CLEAN}{addition}\n"));
            assert_one_message(&run, &naming);
            assert!(!run.stderr.contains("123"), "a password is shown: {run:?}");
        }
    }
}

#[test]
fn a_missing_file_is_a_mistake() {
    let folder = TempDir::new().unwrap();
    let run = finish(radiomux(["check", "--config"]).arg(folder.path().join("absent.toml")));
    assert_one_message(&run, &["absent.toml", "--config"]);
}

#[test]
fn an_endpoint_that_other_machines_reach_needs_a_password_or_open() {
    let exposed = CLEAN
        .replace("127.0.0.1", "0.0.0.0")
        .replace("password = \"sesame\"", "");
    assert_one_message(
        &with_file("check", &exposed),
        &["endpoints.net", "open = true"],
    );
    assert_eq!(with_file("check", exposed + "open = true\n").code, Some(0));
}

#[test]
fn a_taken_address_is_fatal() {
    let holder = TcpListener::bind("127.0.0.1:0").unwrap();
    let taken = holder.local_addr().unwrap().to_string();
    for (usual, key) in [
        ("127.0.0.1:0", "endpoints.net.listen"),
        ("off", "http.listen"),
    ] {
        assert_one_message(
            &with_file("run", CLEAN.replace(usual, &taken)),
            &[key, "the address is already in use", "choose another"],
        );
    }
}

#[test]
fn variables_override_the_file_and_flags_override_both() {
    let folder = TempDir::new().unwrap();
    let path = folder.path().join("radiomux.toml");
    fs::write(&path, CLEAN.replace("[radio]", "[radio]\nbaud = 19200")).unwrap();
    let mut check = radiomux(["check", "--config"]);
    assert!(finish(check.arg(path)).stdout.contains("baud = 19200"));
    assert!(
        finish(check.env("RADIOMUX_RADIO__BAUD", "38400"))
            .stdout
            .contains("baud = 38400")
    );
    assert!(
        finish(check.args(["--baud", "57600"]))
            .stdout
            .contains("baud = 57600")
    );
}

#[test]
fn a_numeric_password_from_the_environment_is_taken_as_typed() {
    let station = Setup::new(&BARRETT)
        .sim(&["--password", "0123"])
        .env("RADIOMUX_RADIO__PASSWORD", "0123")
        .tcp("net", "")
        .start();
    let mut client = station.connect("net");
    assert_eq!(client.ask("UNLOCK123"), frame("ELOCKED"));
    assert_eq!(client.ask("UNLOCK0123"), frame("OK"));
}
