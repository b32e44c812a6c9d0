//! Settings that are too large, too deep or too many.

use super::*;
use crate::config::ProxyLocator;
use crate::config::limits::*;

const TOO_DEEP: &str = "nested more than 16 deep";

/// Within each of the parser's own limits, and 4,900 tables deep.
fn deep_value() -> String {
    let level = format!("{{{}a=", "a.".repeat(69));
    format!("{}1{}", level.repeat(70), "}".repeat(70))
}

fn endpoints(count: usize) -> String {
    let table = |n| format!("[endpoints.e{n}]\nlisten = 'pty:/tmp/e{n}'\n");
    file("", &String::from_iter((1..count).map(table)))
}

#[test]
fn every_kind_of_nesting_is_limited() {
    let kinds: [fn(usize) -> String; 6] = [
        |n| format!("[{}]", vec!["a"; n].join(".")),
        |n| format!("[[{}]]", vec!["a"; n - 1].join(".")),
        |n| format!("{}a = 1", "'a' . ".repeat(n)),
        |n| format!("a = {}{}", "[".repeat(n), "]".repeat(n)),
        |n| format!("a = {}{}", "[1,".repeat(n), "]".repeat(n)),
        |n| format!("a = {}1{}", "{b=1,a=".repeat(n), "}".repeat(n)),
    ];
    for nest in kinds {
        let message = |depth| load(&nest(depth), &[]).unwrap_err();
        assert!(message(MAX_DEPTH).contains("unknown key"), "{}", nest(2));
        for depth in [MAX_DEPTH + 1, 50_000] {
            assert!(message(depth).starts_with(&format!("line 1: {TOO_DEEP}")));
        }
    }
}

#[test]
fn strings_and_comments_neither_nest_nor_hide_nesting() {
    for form in [
        r#""@\"@""#,
        r#""@\\""#,
        r"'@\'",
        "''",
        "\"\"\"@\n\\\"\"\"@\"\"\"\"",
        "'''@\n''@'''''",
        "1 # '''@\n",
    ] {
        let item = form.replace('@', &"[{.#".repeat(20));
        let message = |next: &str| load(&format!("a = [{item}, {next}]"), &[]).unwrap_err();
        assert!(message("1").contains("unknown key"), "{form}");
        assert!(message(&deep_value()).contains(TOO_DEEP), "{form}");
    }
}

#[test]
fn variables_are_limited_too() {
    let message = |name: &str, value: &str| load(&file("", ""), &[(name, value)]).unwrap_err();
    for step in ["__A", ".A"] {
        let name = format!("RADIOMUX_RADIO__A{}", step.repeat(30_000));
        assert!(message(&name, "1").contains(TOO_DEEP));
    }
    let deny = "RADIOMUX_ENDPOINTS__MAIN__DENY";
    assert!(message(deny, &format!("[{}]", deep_value())).contains(TOO_DEEP));
    assert!(message(deny, &"X,".repeat(MAX_VALUES)).contains("more than 20000 values"));
    let brackets = "[".repeat(100);
    assert!(load(&file("", ""), &[("RADIOMUX_RADIO__PASSWORD", &brackets)]).is_ok());

    let name = |n| format!("RADIOMUX_ENDPOINTS__E{}__WEIGHT", n % 999 + 1);
    let names = Vec::from_iter((0..=MAX_VARIABLES).map(name));
    let variables = Vec::from_iter(names.iter().map(|name| (name.as_str(), "2")));
    let full = endpoints(MAX_ENDPOINTS);
    assert_eq!(load(&full, &variables[1..]).unwrap().endpoints.len(), 1000);
    let message = load(&full, &variables).unwrap_err();
    assert!(message.contains("more than 1000 variables"), "{message}");
}

#[test]
fn endpoints_and_values_are_counted() {
    let one_more = [("RADIOMUX_ENDPOINTS__MORE__LISTEN", "pty:more")];
    for (count, variables, expected) in [
        (MAX_ENDPOINTS + 1, &[][..], "more than 1000 endpoints"),
        (MAX_ENDPOINTS, &one_more, "more than 1000 endpoints"),
        (15_000, &[], "more than 20000 values"),
    ] {
        let message = load(&endpoints(count), variables).unwrap_err();
        assert!(message.contains(expected), "{message}");
    }
}

#[test]
fn no_file_may_pass_a_mebibyte() {
    let padded = |extra| {
        let text = file("", "");
        text.clone() + &"#".repeat(MAX_FILE_BYTES as usize - text.len() + extra)
    };
    assert!(load(&padded(0), &[]).is_ok());
    for text in [
        padded(1),
        file("password_file = '/dev/zero'", ""),
        file("", "[http]\ntoken_file = '/dev/zero'"),
        file("tls_ca = '/dev/zero'", "").replace("/dev/ttyUSB0", "tls://localhost:1"),
    ] {
        let message = load(&text, &[]).unwrap_err();
        assert!(message.contains("larger than 1 MiB"), "{message}");
    }
}

#[test]
fn the_control_socket_is_found_in_a_file_beyond_the_limits() {
    let folder = tempfile::tempdir().unwrap();
    for excess in [format!("a = {}", deep_value()), endpoints(15_000)] {
        let text = format!("{excess}\n[control]\nsocket = '/run/hf.sock'");
        let mut locator = ProxyLocator::read(&source(folder.path(), text, &[])).unwrap();
        assert_eq!(locator.socket().unwrap(), Some("/run/hf.sock".into()));
    }
}
