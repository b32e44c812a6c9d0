use std::time::{Duration, Instant};

use bytes::Bytes;

use super::decoder::MAX_LINE;
use super::*;
use crate::dialect::Access;
use crate::dialect::{Command, Decoder, Reply, Token};

struct ToyGrammar;

impl Grammar for ToyGrammar {
    const IGNORED: &[u8] = b"\x11\x13";

    fn classify(&mut self, line: &[u8], _asked: Option<(&Command, usize)>) -> LineKind {
        match line {
            b"?" => LineKind::Last,
            [b'!', ..] => LineKind::Indication("news"),
            _ => LineKind::Reply,
        }
    }
}

struct DecoderBench {
    decoder: LineDecoder<ToyGrammar>,
    now: Instant,
}

impl DecoderBench {
    fn expecting(reply: Reply) -> Self {
        let mut rig = Self {
            decoder: LineDecoder::new(ToyGrammar),
            now: Instant::now(),
        };
        rig.expect(reply);
        rig
    }

    fn expect(&mut self, reply: Reply) {
        self.decoder
            .expect(self.now, &command("X", Access::Read, reply));
    }

    /// Parts as they are, indications in brackets, `$` for the end and `#` for a broken reply.
    fn after(&mut self, wait: Duration, bytes: &[u8]) -> String {
        let mut tokens = Vec::new();
        self.now += wait;
        self.decoder.handle_deadline(self.now, &mut tokens);
        self.decoder.handle_bytes(self.now, bytes, &mut tokens);
        let text = |bytes: &Bytes| String::from_utf8_lossy(bytes).into_owned();
        let shown = tokens.iter().map(|token| match token {
            Token::Part(part) => text(part),
            Token::Indication(indication) => format!("[{}]", text(&indication.line)),
            Token::End => "$".into(),
            Token::Broken => "#".into(),
            _ => String::new(),
        });
        shown.collect()
    }

    fn hears(&mut self, bytes: &[u8]) -> String {
        self.after(Duration::ZERO, bytes)
    }
}

#[test]
fn lines_are_counted_however_the_bytes_are_split() {
    for size in 1..16 {
        let mut rig = DecoderBench::expecting(Reply::Lines(3));
        let chunks = b"a\x13\r\x11\n!x\r\n\r\nb\r\n".chunks(size);
        let heard: String = chunks.map(|chunk| rig.after(SILENCE / 3, chunk)).collect();
        assert_eq!(heard, "a\r\n[!x\r\n]\r\nb\r\n$");
    }
}

#[test]
fn only_the_first_bare_cr_waits_for_an_lf() {
    let mut rig = DecoderBench::expecting(Reply::Lines(1));
    assert_eq!(rig.hears(b"a\r"), "");
    assert_eq!(rig.after(SILENCE, b""), "a\r$");
    rig.expect(Reply::Lines(1));
    assert_eq!(rig.hears(b"b\r"), "b\r$");
    rig.expect(Reply::Lines(1));
    assert_eq!(
        rig.hears(b"\nc\r"),
        "",
        "a late LF is no line, and is waited for again"
    );
    assert_eq!(rig.hears(b"\n"), "c\r\n$");
}

#[test]
fn an_error_ends_a_list() {
    assert_eq!(
        DecoderBench::expecting(Reply::Lines(10)).hears(b"?\r\n"),
        "?\r\n$"
    );
}

#[test]
fn silence_ends_a_reply_but_never_in_the_middle_of_a_line() {
    let mut rig = DecoderBench::expecting(Reply::Silence);
    assert_eq!(rig.after(SILENCE * 9, b"a\r\nb"), "a\r\n");
    assert_eq!(rig.after(SILENCE * 9, b"\r\n"), "b\r\n");
    assert_eq!(rig.after(SILENCE / 2, b"!x\r\n"), "[!x\r\n]");
    assert_eq!(rig.after(SILENCE / 2, b""), "$");
}

#[test]
fn a_line_that_began_before_the_command_is_not_its_reply() {
    for (start, expected) in [(&b"a"[..], "#"), (b"!", "[!b\r\n]")] {
        let mut rig = DecoderBench::expecting(Reply::None);
        rig.hears(start);
        rig.expect(Reply::Lines(1));
        assert_eq!(rig.hears(b"b\r\n"), expected);
    }
}

#[test]
fn out_of_step_each_line_stands_alone_and_a_stump_is_dropped() {
    let mut rig = DecoderBench::expecting(Reply::Lines(10));
    rig.decoder.abandon();
    assert_eq!(rig.hears(b"a\r\nb\r\nstump"), "a\r\n$b\r\n$");
    rig.expect(Reply::Silence);
    assert_eq!(rig.hears(b"c\r\n"), "c\r\n$");
}

#[test]
fn a_probe_does_not_cut_an_indication_that_is_arriving() {
    let mut rig = DecoderBench::expecting(Reply::Lines(1));
    rig.decoder.abandon();
    rig.hears(b"!a");
    rig.expect(Reply::Lines(1));
    assert_eq!(rig.hears(b"b\r\nc\r\n"), "[!ab\r\n]c\r\n$");
}

#[test]
fn an_endless_line_breaks_the_reply_and_is_not_kept() {
    let mut rig = DecoderBench::expecting(Reply::Lines(1));
    assert_eq!(rig.hears(&[b'a'; 3 * MAX_LINE]), "#");
    assert_eq!(rig.decoder.line.len(), MAX_LINE);
    assert_eq!(rig.hears(b"\r\n!x\r\n"), "[!x\r\n]");
}
