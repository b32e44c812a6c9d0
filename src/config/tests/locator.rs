use std::path::{Path, PathBuf};

use super::{file, load, source};
use crate::config::ProxyLocator;

fn socket_in(folder: &Path, text: &str) -> Result<Option<PathBuf>, String> {
    let found = ProxyLocator::read(&source(folder, text, &[])).and_then(|mut it| it.socket());
    found.map_err(|error| error.to_string())
}

#[test]
fn the_socket_is_found_whatever_else_is_wrong() {
    let folder = tempfile::tempdir().unwrap();
    for text in [
        "[radio]\npassword_file = 'unreadable'\n[control]\nsocket = 'ctl'\nmisspelt = 1",
        "[radio]\nlink = \"unclosed\n[control] # ours\nsocket = 'ctl'\n[http\nsocket = 'other'",
        "control.socket = 'ctl'\n[radio]\nbaud = 1\nbaud = 2",
        "[control]\noops\nsocket = 'ctl'\n[control]\nsocket = 'added later'",
    ] {
        let expected = Some(folder.path().join("ctl"));
        assert_eq!(socket_in(folder.path(), text), Ok(expected), "{text}");
    }
}

#[test]
fn a_broken_socket_line_is_not_taken_for_no_socket() {
    let folder = tempfile::tempdir().unwrap();
    let error = socket_in(folder.path(), "[control]\nsocket = /run/x").unwrap_err();
    assert!(error.contains("line 2: socket"), "{error}");
    assert_eq!(socket_in(folder.path(), "[radio]"), Ok(None));
}

#[test]
fn the_socket_is_off_unless_set_and_must_fit_in_an_address() {
    let control = |value| load(&file("", ""), &[("RADIOMUX_CONTROL__SOCKET", value)]);
    assert_eq!(load(&file("", ""), &[]).unwrap().control, None);
    assert_eq!(control("off").unwrap().control, None);
    assert_eq!(control("here").unwrap().control, Some("here".into()));
    let error = control(&"x".repeat(108)).unwrap_err();
    assert!(error.contains("at most 107 bytes"), "{error}");
}
