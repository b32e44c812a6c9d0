//! Requests that are lines.

use std::time::Duration;

use super::unlock::{self, UnlockRedactor};
use crate::dialect::{Access, Command, Framing, Redactor, Reply};

const BACKSPACE: u8 = 0x08;
const DELETE: u8 = 0x7f;
/// Ctrl-C, Ctrl-U and Ctrl-X.
const CANCELS: [u8; 3] = [0x03, 0x15, 0x18];
/// How long a device has to answer a blank line, if it answers one at all.
const BLANK_WAIT: Duration = Duration::from_millis(300);

pub const LINES: &dyn Framing = &Lines {
    delete_is_data_after: |_| false,
};

/// CR and LF each end a line. A CR alone is a blank line, but an LF alone is the rest of a CR LF.
#[derive(Debug)]
pub struct Lines {
    /// Many terminals send DEL for the backspace key, but a device may allow it in a label.
    pub delete_is_data_after: fn(&[u8]) -> bool,
}

impl Framing for Lines {
    fn is_complete(&self, pending: &[u8]) -> bool {
        matches!(pending, [.., b'\r' | b'\n'])
    }

    fn unwrap<'a>(&self, complete: &'a [u8]) -> Option<&'a [u8]> {
        let (&ending, line) = complete.split_last()?;
        // `telnet` sends a NUL after each CR, even where it has negotiated nothing.
        let line = line.strip_prefix(b"\0").unwrap_or(line);
        (ending == b'\r' || !line.is_empty()).then_some(line)
    }

    fn edit(&self, request: &[u8]) -> Vec<u8> {
        let mut line = Vec::with_capacity(request.len());
        for &byte in request {
            match byte {
                DELETE if (self.delete_is_data_after)(&line) => line.push(byte),
                BACKSPACE | DELETE => line.truncate(line.len() - last_character_len(&line)),
                _ if CANCELS.contains(&byte) => line.clear(),
                _ => line.push(byte),
            }
        }
        line
    }

    fn wrap(&self, request: &[u8]) -> Vec<u8> {
        [request, b"\r"].concat()
    }

    fn has_login(&self) -> bool {
        true
    }

    fn login<'a>(&self, request: &'a [u8]) -> Option<&'a [u8]> {
        unlock::offered_in(request)
    }

    fn may_hold_password(&self, bytes: &[u8]) -> bool {
        unlock::may_hold_password(bytes)
    }

    fn redactor(&self) -> Box<dyn Redactor> {
        Box::<UnlockRedactor>::default()
    }
}

/// An ordinary command for the radio. `line` has no ending.
pub fn command(line: impl AsRef<[u8]>, access: Access, reply: Reply) -> Command {
    Command::new(LINES, line.as_ref(), access, reply)
}

/// A blank line, with which programs look for a device.
pub fn blank() -> Command {
    Command {
        is_constant: true,
        ..command("", Access::Read, Reply::Optional(BLANK_WAIT))
    }
}

/// In UTF-8 if it can be that, and otherwise one byte.
fn last_character_len(line: &[u8]) -> usize {
    let mut lens = (1..=4).take(line.len());
    (lens.find(|len| str::from_utf8(&line[line.len() - len..]).is_ok()))
        .unwrap_or(line.len().min(1))
}
