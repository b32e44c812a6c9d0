//! Requests that are lines.

use super::unlock::{self, UnlockRedactor};
use crate::dialect::{Access, Command, Framing, Redactor, Reply};

/// CR and LF each end a line, and empty lines ask nothing, so CR LF needs no case of its own.
pub const LINES: &dyn Framing = &Lines;

#[derive(Debug)]
struct Lines;

impl Framing for Lines {
    fn is_complete(&self, pending: &[u8]) -> bool {
        matches!(pending, [.., b'\r' | b'\n'])
    }

    fn unwrap<'a>(&self, complete: &'a [u8]) -> Option<&'a [u8]> {
        Some(complete.split_last()?.1).filter(|line| !line.is_empty())
    }

    fn wrap(&self, request: &[u8]) -> Vec<u8> {
        [request, b"\r"].concat()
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
