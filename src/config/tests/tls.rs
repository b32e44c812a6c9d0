//! The `tls_` keys, and the files that they name.

use super::*;
use crate::io::tls::tests::Pair;

const PAIR: &str = "tls_certificate = 'a.crt'\ntls_key = 'a.key'\n";

/// Loads settings from a folder that has good and bad PEM files beside them.
fn load_beside_files(radio: &str, endpoint: &str) -> Result<Config, String> {
    let folder = tempfile::tempdir().unwrap();
    let [a, b] = ["a", "b"].map(Pair::self_signed);
    let nonsense = |kind| format!("-----BEGIN {kind}-----\nAAAA\n-----END {kind}-----\n");
    for (name, text) in [
        ("a.crt", a.certificate.clone()),
        ("a.key", a.key.clone()),
        ("b.key", b.key),
        (
            "both.pem",
            (a.key.clone() + &a.certificate).replace('\n', "\r\n"),
        ),
        ("cut.crt", a.certificate[..100].to_owned()),
        ("odd.crt", nonsense("CERTIFICATE")),
        ("odd.key", nonsense("PRIVATE KEY")),
        ("locked.key", nonsense("ENCRYPTED PRIVATE KEY")),
        (
            "legacy.key",
            a.key.replacen('\n', "\nProc-Type: 4,ENCRYPTED\n", 1),
        ),
    ] {
        std::fs::write(folder.path().join(name), text).unwrap();
    }
    let text = format!("[radio]\n{radio}\n[endpoints.main]\n{endpoint}\n");
    let loaded = source(folder.path(), text, &[]).load();
    loaded.map_err(|error| error.to_string())
}

fn endpoint(keys: &str) -> Result<Config, String> {
    load_beside_files("link = 'x'", &format!("listen = 'tls://[::1]:1'\n{keys}"))
}

#[track_caller]
fn assert_blames(loaded: Result<Config, String>, key: &str, cause: &str) {
    let message = loaded.unwrap_err();
    let is_right = message.contains(&format!(".{key}: ")) && message.contains(cause);
    assert!(is_right, "{message}");
}

#[test]
fn each_bad_file_is_explained_under_its_key() {
    for (certificate, key, blamed, cause) in [
        ("missing", "a.key", "tls_certificate", "cannot read"),
        ("a.key", "a.crt", "tls_certificate", "no PEM certificate"),
        ("cut.crt", "a.key", "tls_certificate", "cut short"),
        ("odd.crt", "a.key", "tls_certificate", "damaged"),
        ("a.crt", "missing", "tls_key", "cannot read"),
        ("a.crt", "a.crt", "tls_key", "no PEM private key"),
        ("a.crt", "b.key", "tls_key", "not the key of"),
        ("a.crt", "odd.key", "tls_key", "unusable key"),
        ("a.crt", "locked.key", "tls_key", "is encrypted"),
        ("a.crt", "legacy.key", "tls_key", "is encrypted"),
        ("a.crt", "-----BEGIN", "tls_key", "not its contents"),
    ] {
        let keys = format!("tls_certificate = '{certificate}'\ntls_key = '{key}'");
        assert_blames(endpoint(&keys), blamed, cause);
    }
    let keys = format!("{PAIR}tls_client_ca = 'odd.crt'");
    assert_blames(endpoint(&keys), "tls_client_ca", "damaged");
    endpoint("tls_certificate = 'both.pem'\ntls_key = 'both.pem'").unwrap();
}

#[test]
fn a_key_that_is_missing_or_would_be_ignored_is_a_mistake() {
    assert_blames(endpoint(""), "tls_certificate", "not set");
    assert_blames(endpoint("tls_certificate = 'a.crt'"), "tls_key", "not set");
    let plain = "listen = 'tcp://127.0.0.1:1'\n";
    let loaded = load_beside_files("link = 'x'", &format!("{plain}{PAIR}"));
    assert_blames(loaded, "tls_certificate", "only to tls://");
    let trusting = "link = 'tls://radio'\ntls_ca = 'a.crt'\n";
    for (radio, more, blamed, cause) in [
        ("link = 'tls://radio'", "", "tls_ca", "not set"),
        (
            "link = 'tcp://radio'\n",
            PAIR,
            "tls_certificate",
            "not tls://",
        ),
        (trusting, "tls_key = 'a.key'", "tls_certificate", "not set"),
        (
            trusting,
            "tls_server_name = 'a:1'",
            "tls_server_name",
            "no port",
        ),
        (
            "link = 'tls://localhost:1'\n",
            "tls_ca = 'a.crt'",
            "listen",
            "itself",
        ),
    ] {
        let loaded = load_beside_files(&format!("{radio}{more}"), plain);
        assert_blames(loaded, blamed, cause);
    }
}

#[test]
fn client_certificates_stand_in_for_a_password_but_do_not_waive_the_radios() {
    let public = format!("listen = 'tls://0.0.0.0:1'\n{PAIR}");
    assert_blames(
        load_beside_files("link = 'x'", &public),
        "listen",
        "no password",
    );
    for (radio, more, has_password) in [
        ("", "", false),
        ("password = '1'", "", true),
        ("password = '1'", "open = true", false),
    ] {
        let endpoint = format!("{public}tls_client_ca = 'a.crt'\n{more}");
        let config = load_beside_files(&format!("link = 'x'\n{radio}"), &endpoint).unwrap();
        assert_eq!(config.endpoints[0].rules.password.is_some(), has_password);
    }
}
