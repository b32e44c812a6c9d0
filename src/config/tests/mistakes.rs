//! Each mistake gets one line, with its key and how to fix it.

use super::*;

#[track_caller]
pub fn assert_refused(loaded: Result<Config, String>, key: &str, hint: &str) {
    let message = loaded.expect_err(key);
    assert!(message.starts_with(&format!("{key}: ")), "{message}");
    assert!(message.contains(hint), "{message}");
    assert!(!message.contains(char::is_control), "{message}");
    assert!(!message.contains("7342"), "shows the password: {message}");
}

/// Adds each line to `table`, and expects the key that it starts with to be blamed.
fn assert_lines_refused(table: &str, contents: impl Fn(&str) -> String, cases: &[(&str, &str)]) {
    for (line, hint) in cases {
        let key = format!("{table}.{}", line.split(' ').next().unwrap());
        assert_refused(load(&contents(line), &[]), &key, hint);
    }
}

#[test]
fn in_the_radio_table() {
    let cases = [
        ("buad = 9600", "did you mean `baud`"),
        ("pasword = '7342'", "did you mean `password`"),
        ("timeout = '1s'", "_timeout`?"),
        ("weight = 1", "move it under [endpoints.NAME]"),
        ("zzz = 1", "use one of dialect, link"),
        ("dialect = 'barret'", "use one of barrett-4050"),
        ("baud = 0", "whole number from 1"),
        ("baud = 96.5", "whole number"),
        ("parity = 'mark'", "none, odd, even"),
        ("flow_control = 'software'", "use \"none\""),
        ("rts = 'yes'", "true or false"),
        ("indications = 'none'", "true or false"),
        (
            "indications = false\ndialect = 'aor-ar8200'",
            "no stored switch",
        ),
        ("reply_timeout = 2", "with its unit"),
        ("reply_timeout = '0s'", "from \"1ms\""),
        ("max_transmit = '500000000000y'", "to \"365d\""),
        ("password = 7342", "in quotes"),
        ("password = ['7342']", "in quotes"),
        ("password = ''", "give one"),
        ("password = \"7342\\r\"", "control character"),
        ("password_file = 'missing'", "name a readable file"),
        ("password_file = 'a'\npassword = '7342'", "remove one"),
    ];
    assert_lines_refused("radio", |line| file(line, ""), &cases);
}

#[test]
fn in_an_endpoint() {
    let cases = [
        ("access = 'write'", "full, operate, read"),
        ("access = ''", "full, operate, read"),
        ("weight = 0", "from 1"),
        ("max_sessions = -1", "from 1"),
        ("deny = 'XEC'", "in brackets"),
        ("deny = [' ']", "first letters"),
        ("allow_from = []", "remove the key"),
        ("allow_from = ['10.0.0.0/33']", "such as"),
        ("mode = '0660'", "only to pty"),
        ("keep_framing = true", "only to pty"),
        ("open = true\npassword = '7342'", "remove one"),
    ];
    assert_lines_refused("endpoints.main", |line| file("", line), &cases);

    let cases = [
        ("allow_from = ['::1']", "only to network"),
        ("mode = 440", "in quotes"),
        ("mode = '0680'", "octal"),
    ];
    let pty = |line: &str| file("", &format!("[endpoints.p]\nlisten = 'pty:/a'\n{line}"));
    assert_lines_refused("endpoints.p", pty, &cases);
}

#[test]
fn in_addresses() {
    let cases = [
        ("lisen = 'pty:/a'", "did you mean `listen`"),
        ("listen = '58001'", "tcp://127.0.0.1:58001"),
        ("listen = 'tcp://me:7342@127.0.0.1:1'", "set `password`"),
        ("listen = 'tcp://0.0.0.0:1'", "or open = true"),
        ("listen = 'tcp://localhost:58001'", "endpoints.main.listen"),
        ("listen = 'tcp://0.0.0.0:58001'", "its own address"),
        ("listen = 'tcp://[::]:58001'", "its own address"),
        ("listen = 'pty:/dev/../dev/ttyUSB0'", "radio.link"),
    ];
    let second = |line: &str| file("", &format!("[endpoints.z]\n{line}"));
    assert_lines_refused("endpoints.z", second, &cases);

    let cases = [
        ("listen = '0.0.0.0:58001'", "its own address"),
        ("listen = 9858", "or \"off\""),
    ];
    assert_lines_refused("http", |it| file("", &format!("[http]\n{it}")), &cases);

    let own = file("", "").replace("/dev/ttyUSB0", "tcp://localhost:58001");
    assert_refused(load(&own, &[]), "endpoints.main.listen", "radio.link");
}

#[test]
fn in_the_layout() {
    assert_refused(load("", &[]), "radio.link", "--link");
    for (rest, key, hint) in [
        ("", "endpoints", "add [endpoints.NAME]"),
        ("[endpoint.a]", "endpoint", "did you mean `endpoints`"),
        ("[[endpoints]]", "endpoints", "needs a name"),
        ("[endpoints]\nlisten = 'a'", "endpoints.listen", "a name"),
        ("[endpoints.a]", "endpoints.a.listen", "add listen"),
        ("[endpoints.\"a\\n\"]", "endpoints.a\\n", "letters, digits"),
        ("endpoints.a = 1", "endpoints.a", "heading [endpoints.a]"),
    ] {
        let contents = format!("radio.link = '/dev/ttyUSB0'\n{rest}");
        assert_refused(load(&contents, &[]), key, hint);
    }
    let flat = format!("http = 'off'\n{}", file("", ""));
    assert_refused(load(&flat, &[]), "http", "heading [http]");
    let twins = file("", "[endpoints.Main]\nlisten = 'pty:/a'");
    assert_refused(load(&twins, &[]), "endpoints.main", "rename");
}

#[test]
fn in_the_syntax() {
    for (line, place, hint) in [
        ("password = 07342", "line 3: password", "in quotes"),
        ("password = \"7342", "line 3: password", "in quotes"),
        ("password: 7342", "line 3: password", "key = "),
        (
            "password = \"7342\\q\"",
            "line 3: password",
            "single quotes",
        ),
        (
            "password = \u{201c}7342\u{201d}",
            "line 3: password",
            "straight",
        ),
        ("7342", "line 3", "key = "),
        ("link = '7342'", "line 3: link", "only one"),
    ] {
        assert_refused(load(&file(line, ""), &[]), place, hint);
    }
}

#[test]
fn in_a_windows_path_between_double_quotes() {
    for (lines, place) in [
        (
            r#"password_file = "C:\Users\7342""#,
            "line 6: password_file",
        ),
        (r#"password_file = "C:\temp\""#, "line 6: password_file"),
        (
            r#"password_file = "C:\temp""#,
            "endpoints.main.password_file",
        ),
        ("[capture]\nfile = \"logs\\new\"", "capture.file"),
        ("[control]\nsocket = \"D:\\radio\"", "control.socket"),
    ] {
        assert_refused(load(&file("", lines), &[]), place, "single quotes");
    }
    let cured = load(&file("", "[capture]\nfile = 'logs\\new'"), &[]).unwrap();
    assert!(cured.capture.unwrap().path.ends_with(r"logs\new"));
}

#[test]
fn in_variables() {
    for (name, value, key, hint) in [
        ("RADIOMUX_RADIO__BAUD", "fast", "radio.baud", "number"),
        (
            "RADIOMUX_RADIO__PASWORD",
            "7342",
            "radio.pasword",
            "`password`",
        ),
        ("RADIOMUX_RADOI__BAUD", "1", "radoi", "`radio`"),
        ("RADIOMUX_RADIO__PASSWORD", "", "radio.password", "empty"),
        (
            "RADIOMUX_ENDPOINTS__MIAN__WEIGHT",
            "2",
            "endpoints.mian.listen",
            "add",
        ),
    ] {
        let loaded = load(&file("", ""), &[(name, value)]);
        assert_refused(loaded, &format!("{key} (from {name})"), hint);
    }
}
