use std::time::Duration;

use clap::Parser;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader};

use super::*;
use crate::cli::{Cli, Subcommand};

/// Sends `commands` to a Barrett that follows `script`. Returns what would be printed, with any
/// error last, and checks that the radio got exactly the script's commands.
async fn talk(password: Option<&str>, commands: &[&str], script: &[(&str, &str)]) -> Vec<String> {
    talk_to(&DEVICES[0], password, commands, script).await
}

async fn talk_cat(name: &str, commands: &[&str], script: &[(&str, &str)]) -> Vec<String> {
    talk_to(Device::named(name).unwrap(), None, commands, script).await
}

async fn talk_to(
    device: &Device,
    password: Option<&str>,
    commands: &[&str],
    script: &[(&str, &str)],
) -> Vec<String> {
    let ending = device.framing.wrap(b"")[0];
    let (near, far) = tokio::io::duplex(if ending == b';' { 64 } else { 1 });
    let radio = async {
        let mut far = BufReader::new(far);
        let (mut got, mut line) = (Vec::new(), Vec::new());
        while far.read_until(ending, &mut line).await.unwrap() > 0 {
            let reply = script.get(got.len()).map_or("", |step| step.1);
            got.push(String::from_utf8_lossy(line.trim_ascii()).into_owned());
            line.clear();
            far.write_all(reply.as_bytes()).await.unwrap();
        }
        assert_eq!(got, script.iter().map(|it| it.0).collect::<Vec<_>>());
    };
    let client = async {
        let dialect = (device.dialect)(&DialectOptions::default());
        let framing = dialect.framing();
        let mut conversation = Conversation::new(Box::new(near), dialect, None);
        let mut lines = Vec::new();
        let mut show = |said: Said| match said {
            Said::Reply(reply) => lines.extend(framing.show(reply).lines().map(String::from)),
            Said::Indication(line) => lines.push(starred(framing, line)),
        };
        let outcome = async {
            if let Some(password) = password.map(Secret::new) {
                conversation.unlock(&password, &mut show).await?;
            }
            let requests = commands
                .iter()
                .flat_map(|it| framing.requests(it.as_bytes()).unwrap());
            conversation
                .send_all(&Vec::from_iter(requests), &mut show)
                .await
        };
        let error = outcome.await.err();
        lines.extend(error.map(|error| format!("! {error}")));
        lines
    };
    tokio::join!(radio, client).1
}

#[tokio::test(start_paused = true)]
async fn indications_are_kept_apart_from_replies() {
    let script = [
        ("IC", "SS\r\n\x130012\r\n\x11"),
        ("XN0", "\x13OK\r\nSS\r\n\x11"),
        ("IV", "\x13a\x1b[2J\r\n\x11"),
    ];
    let lines = talk(None, &["IC", "XN0\r\nIV"], &script).await;
    assert_eq!(lines, ["* SS", "0012", "* SS", "OK", "a\\x1b[2J"]);
}

#[tokio::test(start_paused = true)]
async fn after_an_error_only_an_unkey_is_sent() {
    let script = [("XC9", "\x13E5\r\n\x11"), ("XP0", "\x13OK\r\n\x11")];
    let lines = talk(None, &["XC9", "XP1", "XP0"], &script).await;
    assert_eq!(lines, ["E5", "! XC9: that channel is not programmed"]);
}

#[tokio::test(start_paused = true)]
async fn silence_and_half_a_reply_are_errors() {
    let lines = talk(None, &["IC", "IV"], &[("IC", "")]).await;
    assert_eq!(lines, ["! IC: no reply within 10s"]);
    let lines = talk(None, &["IC"], &[("IC", "\x130012\r\n")]).await;
    assert_eq!(lines, ["! IC: the reply stopped part of the way through"]);
}

#[tokio::test(start_paused = true)]
async fn a_command_without_a_reply_can_still_be_refused() {
    let lines = talk(None, &["XR", "IC"], &[("XR", ""), ("IC", "\x131\r\n\x11")]).await;
    assert_eq!(lines, ["1"]);
    let lines = talk(None, &["XR"], &[("XR", "\x13EO\r\n\x11")]).await;
    assert_eq!(lines[0], "EO");
    assert!(lines[1].starts_with("! XR: the radio lacks"), "{lines:?}");
    assert!(
        lines[1].ends_with("`radiomux watch` shows why"),
        "{lines:?}"
    );
}

#[tokio::test(start_paused = true)]
async fn the_password_goes_first_and_is_never_shown() {
    let script = [("UNLOCK0123", "\x13OK\r\n\x11"), ("IC", "\x131\r\n\x11")];
    assert_eq!(talk(Some("0123"), &["IC"], &script).await, ["1"]);

    let refusal = [("UNLOCK0123", "\x13ELOCKED\r\n\x11")];
    let lines = talk(Some("0123"), &["IC"], &refusal).await;
    assert_eq!(lines, ["! the password was refused"]);
    let lines = talk(None, &["UNLOCK0123"], &refusal).await;
    assert!(
        lines[1].starts_with("! (hidden command): locked"),
        "{lines:?}"
    );
}

#[tokio::test(start_paused = true)]
async fn a_cat_set_is_fenced_so_that_its_refusal_is_seen() {
    let identity = ("ID;", "ID021;");
    let script = [
        identity,
        ("MD2;", ""),
        identity,
        ("MD;", "MD2;"),
        ("MD8;", "?;"),
        identity,
        ("RX;", ""),
        identity,
    ];
    let lines = talk_cat("kenwood", &["MD2;MD;", "MD8", "TX", "RX"], &script).await;
    assert_eq!(lines[..2], ["MD2;", "?;"]);
    assert!(lines[2].starts_with("! MD8: the radio does not know"));
}

#[tokio::test(start_paused = true)]
async fn once_reports_are_on_one_is_not_taken_for_a_reply() {
    let identity = ("ID;", "ID021;");
    let script = [
        identity,
        ("AI2;", ""),
        identity,
        ("MD;", "MD1;MD2;"),
        identity,
    ];
    let lines = talk_cat("kenwood", &["AI2", "MD"], &script).await;
    assert_eq!(lines.last().unwrap(), "MD2;");
}

#[tokio::test(start_paused = true)]
async fn not_even_an_unkey_goes_to_a_radio_that_may_be_another_make() {
    for (answer, cause) in [
        ("ID021;", "its dialect is kenwood"),
        ("", "no reply"),
        ("?;", "does not know"),
    ] {
        let lines = talk_cat("yaesu", &["TX0"], &[("ID;", answer)]).await;
        assert!(lines[0].contains(cause), "{lines:?}");
        assert!(lines[0].contains("nothing else was sent"), "{lines:?}");
    }
}

#[test]
fn civ_is_typed_as_a_body_or_as_whole_frames() {
    let requests = |words: &[&str]| {
        let args = args(&[&["--dialect", "icom-civ", "a:1"], words].concat());
        let dialect = (args.dialect.dialect)(&args.options().ok()?);
        let requests = args.requests(&*dialect).ok()?;
        Some(Vec::from_iter(requests.iter().map(|it| crate::text::hex(it))).join(", "))
    };
    for (words, meant) in [
        (&["03", "1c00"][..], "94 E0 03, 94 E0 1C 00"),
        (&["94 E0 03"], "94 E0 03"),
        (&["--address", "a4h", "03"], "A4 E0 03"),
        (&["04", "FE FE A2 E1 03 FD"], "A2 E0 04, A2 E1 03"),
        (&["FEFE00E003FD FEFE94E004FD"], "00 E0 03, 94 E0 04"),
    ] {
        assert_eq!(requests(words).unwrap(), meant);
    }
    for words in [
        &["FA;"][..],
        &[""],
        &["3"],
        &["03 FD"],
        &["17 FE FE 94 E0 1C 00 01"],
        &["FE FE 94 E0 03"],
        &["FE FE 94 E0 FD"],
        &["--address", "A4", "FE FE 94 E0 03 FD"],
        &["--address", "E0", "03"],
    ] {
        assert_eq!(requests(words), None, "{words:?}");
    }
}

#[test]
fn no_password_is_sent_to_a_radio_that_would_take_it_for_a_command() {
    for name in ["kenwood", "elecraft", "yaesu", "icom-civ"] {
        let args = args(&["a:1", "03", "--password", "sesame", "--dialect", name]);
        let error = args.password().unwrap_err().to_string();
        assert!(error.contains("takes no password"), "{error}");
    }
}

fn args(words: &[&str]) -> SendArgs {
    match Cli::parse_from([&["radiomux", "send"], words].concat()).command {
        Subcommand::Send(args) => args,
        _ => unreachable!(),
    }
}

#[test]
fn every_form_of_address_is_understood() {
    for (address, target) in [
        ("tcp://127.0.0.1:1", "tcp://127.0.0.1:1"),
        ("localhost:1", "tcp://localhost:1"),
        ("[::1]:1", "tcp://[::1]:1"),
        ("pty:/run/a", "/run/a"),
        ("serial:/dev/ttyS0", "/dev/ttyS0"),
        ("serial:COM3", "COM3"),
        ("rfc2217://[::1]:1", "tcp://[::1]:1"),
        ("/dev/by-path/pci-0:1", "/dev/by-path/pci-0:1"),
    ] {
        assert_eq!(args(&[address, "IV"]).target().unwrap().to_string(), target);
    }
}

#[test]
fn a_rigctl_address_is_pointed_to_hamlib() {
    let error = args(&["rigctl://localhost:4532", "f"])
        .target()
        .unwrap_err();
    assert!(error.to_string().contains("rigctl -m 2 -r"), "{error}");
}

#[test]
fn each_dialect_explains_its_errors() {
    for (name, reply, cause) in [
        ("barrett-4050", "\x13EV05\r\n\x11", "scanning"),
        ("aor-ar8200", "?\r\n", "unknown or malformed"),
        ("harris-rf590", "S17\r", "malformed"),
        ("harris-rf590", "S64\r", "remote control"),
        ("uniden-bcd396xt", "CIN,NG\r", "program mode"),
        ("kenwood", "E;", "damaged"),
        ("elecraft", "MD8?;", "does not know"),
    ] {
        let dialect = (Device::named(name).unwrap().dialect)(&DialectOptions::default());
        let said = dialect.explain_error(reply.as_bytes()).unwrap();
        assert!(said.contains(cause), "{reply:?}: {said}");
    }
}

#[test]
fn rts_is_raised_only_on_request() {
    assert!(
        !args(&["a:1", "FA", "--dialect", "yaesu"])
            .line()
            .unwrap()
            .rts
    );
    assert!(args(&["a:1", "FA", "--rts"]).line().unwrap().rts);
}

#[test]
fn flags_may_follow_the_commands() {
    let args = args(&["a:1", "IV", "--timeout", "250ms"]);
    assert_eq!(args.timeout, Some(Duration::from_millis(250)));
    assert_eq!(args.commands, ["IV"]);
}
