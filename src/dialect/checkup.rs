//! What `radiomux doctor` needs to know of a device, as data.

use std::time::Instant;

use super::{Command, Dialect, Probe, SessionState};

#[derive(Debug)]
pub struct Checkup {
    /// Every speed that its port can be set to, the likeliest first.
    pub speeds: &'static [u32],
    /// Whether even a read may make it transmit.
    pub answers_on_air: bool,
    /// What to look at on the device if it does not answer, as a sentence.
    pub when_silent: &'static str,
    /// What the operator may have to do once it has answered, as a sentence.
    pub afterwards: Option<&'static str>,
    /// Present if the answer to the first probe may be private.
    pub identity_mask: Option<Mask>,
    /// Present if its line is a bus, which may rightly echo.
    pub bus: Option<AddressSearch>,
    /// The probes need no rows. Private rows come last, so that a late reply to one of them
    /// cannot pass for the reply to a public one.
    pub assumptions: &'static [Assumption],
}

/// How to find a device whose `radio.address` is not known.
#[derive(Debug)]
pub struct AddressSearch {
    /// The first probe is sent to each of these.
    pub addresses: &'static [u8],
    /// The address of a device that has answered, somewhere in these bytes.
    pub sender: fn(heard: &[u8]) -> Option<u8>,
}

/// Returns a reply with whatever is private in it replaced. The decoder must still accept it.
pub type Mask = fn(reply: &[u8]) -> Vec<u8>;

/// Something that the dialect relies on, and that one read can test.
#[derive(Debug)]
pub struct Assumption {
    /// As a person would type it: in hexadecimal if the framing is binary.
    pub read: &'static str,
    /// Completes a sentence that begins with the read.
    pub claim: &'static str,
    /// Judges the whole reply, framing included, once it has been masked.
    pub holds: fn(reply: &[u8]) -> bool,
    /// Present if the reply may hold a password, a serial number, a station's ID or a position.
    pub mask: Option<Mask>,
}

impl Assumption {
    pub const fn new(read: &'static str, claim: &'static str, holds: fn(&[u8]) -> bool) -> Self {
        Self {
            read,
            claim,
            holds,
            mask: None,
        }
    }

    pub const fn private(mut self, mask: Mask) -> Self {
        self.mask = Some(mask);
        self
    }

    /// The read, from a session that has sent the first probe and so talks to the same receiver.
    pub fn command(&self, dialect: &dyn Dialect) -> Command {
        let mut session = SessionState::default();
        let probe = dialect.describe(dialect.probe(Probe::First).request(), &session);
        if let Some(change) = &probe.changes {
            session.context.apply(Instant::now(), change);
        }
        let request = dialect.framing().parse(self.read.as_bytes());
        dialect.describe(&request.unwrap_or_default(), &session)
    }
}

impl Checkup {
    /// What a table need not repeat.
    pub const USUAL: Self = Self {
        speeds: &[9600, 115_200, 57_600, 38_400, 19_200, 4800],
        answers_on_air: false,
        when_silent: "",
        afterwards: None,
        identity_mask: None,
        bus: None,
        assumptions: &[],
    };

    /// The probes, and the read of each assumption.
    #[cfg(test)]
    pub fn commands(&self, dialect: &dyn Dialect) -> Vec<Command> {
        let probes = [Probe::First, Probe::Second].map(|probe| dialect.probe(probe));
        let reads = self.assumptions.iter().map(|it| it.command(dialect));
        probes.into_iter().chain(reads).collect()
    }
}

/// A [`Mask`] for text, which leaves its layout and where it has digits and letters.
pub fn shape_of(text: &[u8]) -> Vec<u8> {
    let masked = text.iter().map(|&byte| match byte {
        b'0'..=b'9' => b'0',
        b'A'..=b'Z' | b'a'..=b'z' => b'X',
        // 0x11 and 0x13 are XON and XOFF.
        b'\r' | b'\n' | 0x11 | 0x13 | b' ' | b'.' | b',' | b':' | b';' => byte,
        b'!'..=b'~' => b'#',
        _ => 0xff,
    });
    masked.collect()
}

/// Whether `text` is a number with this many digits.
pub fn has_digits(text: &[u8], count: std::ops::RangeInclusive<usize>) -> bool {
    count.contains(&text.len()) && text.iter().all(u8::is_ascii_digit)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::{Access, DEVICES, DialectOptions, LeaseUse, Ptt, Reply, Route};
    use crate::secret::Secret;

    #[test]
    fn every_command_is_a_plain_read_whatever_the_settings() {
        let set = DialectOptions {
            address: Some(7),
            password: Some(Secret::new("123456")),
            ..DialectOptions::default()
        };
        for device in DEVICES {
            for options in [&DialectOptions::default(), &set] {
                let dialect = (device.dialect)(options);
                for sent in device.checkup.commands(&*dialect) {
                    let it = dialect.describe(sent.request(), &SessionState::default());
                    let is_read = it.access == Access::Read
                        && (it.route != Route::Forbidden && sent.route == Route::Radio)
                        && (it.ptt, it.lease) == (Ptt::Untouched, LeaseUse::None)
                        && it.switch.is_none()
                        && !(it.secret || it.resets || it.is_stored || it.is_long())
                        && it.reply != Reply::None
                        && it.wire == sent.wire;
                    assert!(is_read, "{}: {it:?}", device.name);
                }
            }
        }
    }

    #[test]
    fn each_table_has_the_usual_speed_and_a_cure_and_its_private_rows_last() {
        for device in DEVICES {
            let (rows, name) = (device.checkup.assumptions, device.name);
            assert!(device.checkup.speeds.contains(&device.line.baud), "{name}");
            assert!(!device.checkup.when_silent.is_empty(), "{name}");
            assert!(rows.is_sorted_by_key(|row| row.mask.is_some()), "{name}");
        }
    }

    #[test]
    fn a_shape_tells_nothing_of_any_byte_but_its_kind() {
        let shape = shape_of(b"\x13GL03205.748S-k\xb7\x07\r\n\x11");
        assert_eq!(shape, b"\x13XX00000.000X#X\xff\xff\r\n\x11");
    }
}
