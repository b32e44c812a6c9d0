//! What is special about Kenwood, Elecraft, Yaesu and Icom radios.

mod echo;
mod observers;
mod send;
mod sharing;

use crate::support::{Client, Device, ELECRAFT, ICOM, KENWOOD, Setup, Text, YAESU, hex};

/// How one make is spoken to. Commands and replies are as `send` takes and prints them.
struct Make {
    device: &'static Device,
    /// A set, the read that shows it, and its reply.
    tune: [&'static str; 3],
    /// A set that the radio refuses, and how.
    refused: [&'static str; 2],
    key: &'static str,
    /// The read that shows whether it transmits, and where its reply has that digit.
    ptt: (&'static str, usize),
}

#[rustfmt::skip]
static MAKES: [Make; 4] = [
    Make {
        device: &KENWOOD, tune: ["FA00007074000", "FA", "FA00007074000;"],
        refused: ["FA7", "?;"], key: "TX", ptt: ("IF", 28),
    },
    Make {
        device: &ELECRAFT, tune: ["FA00007074000", "FA", "FA00007074000;"],
        refused: ["FA7", "?;"], key: "TX", ptt: ("TQ", 2),
    },
    Make {
        device: &YAESU, tune: ["FA007074000", "FA", "FA007074000;"],
        refused: ["FA7", "?;"], key: "TX1", ptt: ("TX", 2),
    },
    Make {
        device: &ICOM, tune: ["05 00 40 07 07 00", "03", "FE FE E0 94 03 00 40 07 07 00 FD"],
        refused: ["06 7F", "FE FE E0 94 FA FD"], key: "1C 00 01", ptt: ("1C 00", 6),
    },
];

impl Make {
    fn setup(&self) -> Setup {
        Setup::new(self.device).tcp("net", "").pty("pty", "")
    }

    fn is_icom(&self) -> bool {
        self.device.dialect == ICOM.dialect
    }

    /// As it is on the wire, but for its ending.
    fn command(&self, typed: &str) -> Text {
        match self.is_icom() {
            true => hex(&format!("FE FE 94 E0 {typed}")),
            false => Text::new(typed),
        }
    }

    fn reply(&self, shown: &str) -> Text {
        match self.is_icom() {
            true => hex(shown),
            false => Text::new(shown),
        }
    }

    /// Sends a set that the radio takes.
    #[track_caller]
    fn set(&self, client: &mut Client, typed: &str) {
        client.send(self.command(typed));
        if self.is_icom() {
            assert_eq!(client.reply(), hex("FE FE E0 94 FB FD"));
        }
    }

    #[track_caller]
    fn is_keyed(&self, client: &mut Client) -> bool {
        let (read, place) = self.ptt;
        client.ask(self.command(read))[place] & 0x0f != 0
    }
}
