//! A Barrett with made-up commands for the mechanisms that the real one does not use.

use bytes::Bytes;

use super::bench::*;
use crate::dialect::*;

/// How long `HUM` waits for a reply that may not come.
pub const HUM_WAIT: std::time::Duration = std::time::Duration::from_millis(300);

static EDITING: Lease = Lease {
    name: "editing",
    others: Others::MayRead,
    streams: false,
    clean_up: || plain("DONE"),
};
static TRIMMING: Lease = Lease {
    name: "trimming",
    others: Others::Wait,
    streams: false,
    clean_up: || plain("ESCAPE"),
};

pub fn bench() -> Bench {
    bench_with(settings())
}

pub fn bench_with(settings: crate::engine::Settings) -> Bench {
    let mut bench = Bench::cold_with(Box::new(Toy(barrett())), settings);
    bench.serve();
    bench
}

struct Toy(Box<dyn Dialect>);

fn plain(line: impl AsRef<[u8]>) -> Command {
    crate::dialect::text::command(line, Access::Operate, Reply::Frame)
}

fn unit(value: &[u8]) -> Setting {
    Setting {
        name: "unit",
        value: Bytes::copy_from_slice(value),
    }
}

fn select(value: &[u8]) -> Command {
    let change = Change {
        to: unit(value),
        is_binding: true,
        lifetime: Some(millis(50_000)),
    };
    Command {
        changes: Some(change),
        ..plain([b"UNIT", value].concat())
    }
}

impl Dialect for Toy {
    fn describe(&self, line: &[u8], session: &SessionState) -> Command {
        let leased = |lease| Command {
            lease,
            ..plain(line)
        };
        match line {
            b"EDIT" => leased(LeaseUse::Takes(&EDITING)),
            b"WRITE" => leased(LeaseUse::Needs(&EDITING)),
            b"DONE" => leased(LeaseUse::Frees(&EDITING)),
            b"TRIM" => leased(LeaseUse::Takes(&TRIMMING)),
            b"HUM" => Command {
                reply: Reply::Optional(HUM_WAIT),
                ..plain(line)
            },
            b"IWHO" => {
                let value = session.context.get("unit").map_or(&b"0"[..], |value| value);
                Command {
                    needs: Some(unit(value)),
                    access: Access::Read,
                    shareable: true,
                    ..plain(line)
                }
            }
            _ => line
                .strip_prefix(b"UNIT")
                .map_or_else(|| self.0.describe(line, session), select),
        }
    }

    fn restore(&self, wanted: &Setting, _current: Option<&[u8]>) -> Vec<Command> {
        vec![plain("CLEAR"), select(&wanted.value)]
    }

    fn description(&self) -> Description {
        Description {
            teardown: vec![plain("BYE")],
            transmitter: self.0.description().transmitter,
            ..Description::default()
        }
    }

    fn facts(&mut self, source: Source, text: &[u8]) -> Vec<Fact> {
        self.0.facts(source, text)
    }

    fn decoder(&self) -> Box<dyn Decoder> {
        self.0.decoder()
    }

    fn initial_flags(&self, subscribed: bool) -> Flags {
        self.0.initial_flags(subscribed)
    }

    fn render(&self, indication: &Indication, flags: Flags) -> Option<Bytes> {
        self.0.render(indication, flags)
    }

    fn notice(&self, notice: Notice, command: Option<&Command>) -> Bytes {
        self.0.notice(notice, command)
    }

    fn cut_short(&self, last_byte: u8) -> Bytes {
        self.0.cut_short(last_byte)
    }

    fn classify_reply(&self, reply: &[u8]) -> ReplyClass {
        self.0.classify_reply(reply)
    }

    fn probe(&self, probe: Probe) -> Command {
        self.0.probe(probe)
    }

    fn probe_answered(&self, reply: &[u8]) -> Option<Probe> {
        self.0.probe_answered(reply)
    }
}
