//! Files: the samples, the manual, and what editors do to them.

use super::*;
use crate::secret::Secret;

/// `text` as various editors would save it.
fn saved_forms(text: &str) -> Vec<Vec<u8>> {
    let windows = text.replace('\n', "\r\n");
    let marked = format!("\u{feff}{windows}");
    let mut forms = vec![text.into(), text.replace('\n', "\r").into()];
    for text in [windows, marked] {
        forms.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        forms.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        forms.push(text.into());
    }
    forms
}

#[test]
fn every_sample_loads_however_it_is_saved_and_so_does_the_output_of_check() {
    let folder = tempfile::tempdir().unwrap();
    let effective = |bytes: &[u8]| source(folder.path(), bytes, &[]).effective().unwrap();
    let mut samples = 0;
    for entry in std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/config")).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            continue;
        }
        let text = std::fs::read_to_string(path).unwrap();
        let clean = effective(text.as_bytes());
        for form in saved_forms(&text) {
            assert_eq!(effective(&form), clean);
        }
        assert_eq!(effective(clean.as_bytes()), clean);
        samples += 1;
    }
    assert!(samples >= 2);
}

#[test]
fn the_manual_has_every_key() {
    let manual = include_str!("../../../docs/configuration.md");
    for (_, key, _) in crate::config::keys::known_keys() {
        assert!(manual.contains(&format!("`{key}`")), "{key}");
    }
}

#[test]
fn a_password_file_is_found_beside_the_settings_and_read_at_each_load() {
    let folder = tempfile::tempdir().unwrap();
    let source = source(folder.path(), file("password_file = 'secret'", ""), &[]);
    for (text, password) in [("0123\n", "0123"), ("p\u{e4}ss word", "p\u{e4}ss word")] {
        for form in saved_forms(text) {
            std::fs::write(folder.path().join("secret"), form).unwrap();
            let found = source.load().unwrap().radio.settings.password;
            assert_eq!(found, Some(Secret::new(password)));
        }
    }
}

#[test]
fn a_credential_stands_in_for_the_file_that_it_was_copied_from() {
    let [folder, store] = [(); 2].map(|()| tempfile::tempdir().unwrap());
    std::fs::create_dir(folder.path().join("credentials")).unwrap();
    for name in ["credentials/radio", "plain"] {
        std::fs::write(folder.path().join(name), "file").unwrap();
    }
    for name in ["credentials_radio", "named"] {
        std::fs::write(store.path().join(name), name).unwrap();
    }
    let under_systemd = [("CREDENTIALS_DIRECTORY", store.path().to_str().unwrap())];
    for (path, variables, password) in [
        ("credentials/radio", &under_systemd[..], "credentials_radio"),
        ("named", &under_systemd, "named"),
        ("plain", &under_systemd, "file"),
        ("credentials/radio", &[], "file"),
    ] {
        let contents = file(&format!("password_file = '{path}'"), "");
        let config = source(folder.path(), contents, variables).load().unwrap();
        assert_eq!(config.radio.settings.password, Some(Secret::new(password)));
    }
}

#[test]
fn a_legacy_code_page_is_harmless_in_a_comment_and_refused_in_a_value() {
    let folder = tempfile::tempdir().unwrap();
    let load = |line| {
        let latin1: Vec<u8> = file(line, "").chars().map(|c| c as u8).collect();
        source(folder.path(), latin1, &[]).load()
    };
    assert!(load("# caf\u{e9}").is_ok());
    let message = load("password = 'caf\u{e9}'").unwrap_err().to_string();
    assert!(message.ends_with("save it as UTF-8"), "{message}");
}

#[test]
fn an_unreadable_file_is_named() {
    let folder = tempfile::tempdir().unwrap();
    let missing = folder.path().join("missing.toml");
    for path in [&missing, folder.path(), Path::new("/dev/zero")] {
        let source = Source::with_variables(Some(path.into()), std::iter::empty());
        let message = source.load().unwrap_err().to_string();
        assert!(message.starts_with(&format!("cannot read {path:?}")));
    }
}
