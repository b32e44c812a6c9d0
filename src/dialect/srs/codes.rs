//! Which digits were an unlock code, where only the reply can tell. A code may be given again, but
//! a macro must never be.

use super::syntax::{self, Body, USUAL_CODE, could_be_code};
use super::table::LockClass;
use super::window::Window;
use crate::dialect::{Change, Command};

pub fn change_shown(command: &Command, reply: &[u8]) -> Option<Change> {
    let window = Window::from_value(&command.needs.as_ref()?.value);
    let syntax::ParsedLine { digits, body } = syntax::parse(command.request());
    let digits = digits.strip_prefix(&window.code[..])?;
    let lines = reply.split_inclusive(|&byte| byte == b'\n').count();
    let code = match &body {
        // A macro would have been acknowledged. One that is silent is most likely to follow a code.
        Body::Empty if lines == 0 && USUAL_CODE.contains(&digits.len()) => digits,
        // Three digits are more likely a macro that the locked port has ignored.
        Body::Empty if lines == 0 && window.is_locked() && digits.len() > 3 => digits,
        // Only the code that it replaces is allowed to give it.
        Body::Known(call) if call.name == "115" && lines == 1 => call.number(),
        // A macro would have drawn a line of its own. After a short one, that may be the only line.
        Body::Known(call) if call.row.lock == LockClass::Locked && lines == 1 => {
            let is_too_short = digits.len() < *USUAL_CODE.start() && reply.starts_with(b":");
            let follows_code = !window.code.is_empty() && digits.starts_with(&window.code);
            Some(digits).filter(|_| !is_too_short && !follows_code)?
        }
        _ => return None,
    };
    // C303 and its like have just locked the port.
    let after = Window::from_value(&command.changes.as_ref()?.to.value);
    (could_be_code(code) && !after.is_locked()).then(|| after.with_code(code).change())
}
