//! What a reload does about each key, starting from a file with every key of the first release.

use std::collections::BTreeSet;
use std::fs;

use tempfile::TempDir;

use super::*;
use crate::config::keys::{LINE, OnReload, PTY, SERIAL, TUNING, known_keys, variable_for};
use crate::io::tls::tests::Pair;

const RELEASED: &str = include_str!("../../../tests/settings/first-release.toml");

/// The files that the settings name. `b.crt` and `b.key` are a second pair.
fn folder() -> TempDir {
    let folder = tempfile::tempdir().unwrap();
    let write = |name: &str, text: &str| fs::write(folder.path().join(name), text).unwrap();
    for name in ["a", "b"] {
        let pair = Pair::self_signed(name);
        write(&format!("{name}.crt"), &pair.certificate);
        write(&format!("{name}.key"), &pair.key);
    }
    write("secret", "secret");
    write("other", "other");
    folder
}

/// What a running proxy takes from a reload.
fn applied(config: &Config) -> impl PartialEq + use<> {
    let endpoints = config.endpoints.iter().cloned();
    let endpoints = Vec::from_iter(endpoints.map(|it| (it.listen, it.rules, it.echoes)));
    (config.radio.settings.clone(), endpoints)
}

/// What it reads only when it starts.
fn fixed(config: &Config) -> impl PartialEq + use<> {
    let Config {
        radio,
        capture,
        http,
        control,
        mqtt,
        endpoints: _,
        values: _,
    } = config.clone();
    let link = (radio.link, radio.settings.byte_time, radio.options.address);
    (
        link,
        radio.options.leaves_indications,
        (
            radio.options.tune_channel,
            radio.options.tune_by_programming,
        ),
        capture,
        http,
        control,
        mqtt,
    )
}

/// Variables that give `key` a value other than the one in [`RELEASED`].
fn change(section: &str, key: &str) -> Vec<(String, &'static str)> {
    let table = match (section, key) {
        ("endpoints", "open") => "endpoints.office",
        ("endpoints", "echo") => "endpoints.main",
        ("endpoints", _) if PTY.contains(&key) => "endpoints.pty",
        ("endpoints", _) if LINE.contains(&key) || SERIAL.contains(&key) => "endpoints.serial",
        ("endpoints", _) => "endpoints.net",
        _ => section,
    };
    let set = |key, value| (variable_for(&format!("{table}.{key}")), value);
    let value = match key {
        "tls_certificate" | "tls_key" => {
            return vec![set("tls_certificate", "b.crt"), set("tls_key", "b.key")];
        }
        "tls_ca" | "tls_client_ca" => "b.crt",
        "listen" if section == "http" => "127.0.0.1:5000",
        "link" | "listen" => "tls://127.0.0.1:5000",
        "broker" => "mqtts://127.0.0.1:5000",
        "allow_from" => "::1",
        "address" | "baud" | "weight" | "max_sessions" | "buffer" | "stop_bits" => "1",
        "data_bits" => "7",
        "indications" if section == "radio" => "false",
        "parity" | "indications" => "none",
        "flow_control" => "hardware",
        "rts" | "dtr" | "open" | "keep_framing" => "false",
        "mode" => "0666",
        "access" => "read",
        "channel" => "shared",
        "ptt_owner" => "endpoint",
        "tune_channel" => "500",
        "tune_by_programming" | "follow_dsr" | "echo" | "exclusive" | "priority" => "true",
        "max_size" => "2MiB",
        // A time is also a valid name, password or path.
        _ if !key.ends_with("_file") => "7s",
        _ => "other",
    };
    vec![set(key, value)]
}

#[test]
fn a_file_for_the_first_release_still_loads() {
    let folder = folder();
    let load = |text: &str| source(folder.path(), text, &[]).load().unwrap();
    let inline = load(RELEASED);
    assert_eq!(inline.endpoints.len(), 4);
    let from_files = load(&RELEASED.replace(" = \"secret\"", "_file = \"secret\""));
    assert!(applied(&inline) == applied(&from_files) && fixed(&inline) == fixed(&from_files));
}

#[test]
fn a_change_to_any_key_is_applied_or_reported() {
    let folder = folder();
    // Only a serial link uses all the line settings.
    let (radio, rest) = RELEASED.split_once("[endpoints").unwrap();
    let radio = radio
        .replace("tls://127.0.0.1:4000", "/dev/ttyUSB0")
        .replace("tls_", "# ");
    let serial = format!("{radio}[endpoints{rest}");
    for (section, key, on_reload) in known_keys().filter(|it| it.2 != OnReload::Refused) {
        let text = if LINE.contains(&key) {
            &serial
        } else if matches!((section, key), ("radio", "indications" | "resume_scan"))
            || TUNING.contains(&key)
        {
            &file("", "")
        } else if key == "echo" {
            &file("dialect = 'icom-civ'", "")
        } else {
            RELEASED
        };
        let old = source(folder.path(), text, &[]).load().unwrap();
        let change = change(section, key);
        let variables = Vec::from_iter(change.iter().map(|(name, value)| (&**name, *value)));
        let mut new = source(folder.path(), text, &variables).load().unwrap();
        let is_fixed = fixed(&new) != fixed(&old);
        let reported = new.reconcile(&old).unwrap();
        let is_applied = applied(&new) != applied(&old);
        let expected = match on_reload {
            OnReload::Restart(name) => (true, false, vec![name]),
            _ => (false, true, vec![]),
        };
        assert_eq!(
            (is_fixed, is_applied, reported),
            expected,
            "{section}.{key}"
        );
    }
}

#[test]
fn new_contents_under_an_old_file_name_are_a_change() {
    let folder = folder();
    let source = source(
        folder.path(),
        RELEASED.replace("token =", "token_file ="),
        &[],
    );
    let old = source.load().unwrap();
    for (from, to) in [("other", "secret"), ("b.crt", "a.crt"), ("b.key", "a.key")] {
        fs::copy(folder.path().join(from), folder.path().join(to)).unwrap();
    }
    let reported = source.load().unwrap().reconcile(&old).unwrap();
    assert_eq!(
        reported,
        ["radio.link and its line settings", "[http]", "[mqtt]"]
    );
}

#[test]
fn a_password_needs_a_restart_only_as_an_unlock_code() {
    for (dialect, old, new, expected) in [
        ("srs-controller", "1234", "4321", true),
        ("srs-controller", "1234", "chained", true),
        ("srs-controller", "chained", "other", false),
        ("barrett-4050", "1234", "4321", false),
    ] {
        let keys = |password| format!("dialect = '{dialect}'\npassword = '{password}'");
        let [old, mut new] = [old, new].map(|it| load(&file(&keys(it), ""), &[]).unwrap());
        let expected = Vec::from_iter(expected.then_some("the unlock code in radio.password"));
        assert_eq!(new.reconcile(&old).unwrap(), expected);
    }
}

#[test]
fn another_dialect_is_refused_and_a_default_spelt_out_is_no_change() {
    let old = load(&file("", ""), &[]).unwrap();
    let reload = |radio, more| load(&file(radio, more), &[]).unwrap().reconcile(&old);
    let error = reload("dialect = 'srs-controller'", "").unwrap_err();
    assert!(error.to_string().starts_with("radio.dialect has changed"));
    let reported = reload("baud = 9600", "[control]\nsocket = 'off'").unwrap();
    assert!(reported.is_empty());
}

#[test]
fn the_manual_says_which_keys_need_a_restart() {
    let manual = include_str!("../../../docs/configuration.md");
    let quoted_in_row = |effect| {
        let row = manual.lines().find(|line| line.contains(effect)).unwrap();
        BTreeSet::from_iter(row.split('`').skip(1).step_by(2).map(str::to_owned))
    };
    let (mut restart, mut refused) = (BTreeSet::new(), BTreeSet::new());
    for (section, key, on_reload) in known_keys() {
        match on_reload {
            OnReload::Applied => assert!(["radio", "endpoints"].contains(&section), "{key}"),
            OnReload::Refused => _ = refused.insert(format!("{section}.{key}")),
            OnReload::Restart(_) | OnReload::RestartIfUnlockCode => {
                restart.insert(format!("[{section}]"));
                restart.extend((section == "radio").then(|| key.to_owned()));
            }
        }
    }
    assert_eq!(quoted_in_row("needing a restart"), restart);
    assert_eq!(quoted_in_row("The reload is refused"), refused);
}
