//! What a client's line means.

use std::time::Duration;

use super::syntax::{self, Body, Invocation, USUAL_CODE, could_be_code};
use super::table::{LockClass, Parameters, ReplyForm, SECRET};
use super::window::Window;
use super::{reports, selection};
use crate::dialect::text;
use crate::dialect::{
    Access, Change, Command, Flags, Lease, LeaseUse, Others, Ptt, Reply, Route, SessionState,
    Setting, Switch, normalise,
};
use crate::secret::Secret;

/// The controller says nothing to a command that it is not unlocked for.
const BRIEF: Reply = Reply::Optional(Duration::from_secs(1));
/// Macros, and C260, may pause for over a second.
const LEISURELY: Reply = Reply::Optional(Duration::from_secs(2));
/// Well over the seven seconds of C011, yet a wrong code does not hold the link for `slow_timeout`.
const SLOW: Reply = Reply::Optional(Duration::from_secs(20));
const KEYSTROKE: Reply = Reply::Optional(Duration::from_millis(300));

static POT: Lease = Lease {
    name: "pot adjustment",
    others: Others::Wait,
    streams: false,
    clean_up: escape,
};

/// Abandons a pot adjustment, and does nothing outside one.
pub fn escape() -> Command {
    text::command("*", Access::Full, KEYSTROKE)
}

/// `own_code` is the proxy's, and so the only digits that are known not to be a macro.
pub fn describe(line: &[u8], session: &SessionState, own_code: Option<&Secret>) -> Command {
    let window = Window::of(&session.context);
    if session.lease.is_some() {
        return keystrokes(line, window);
    }
    if line.is_empty() {
        return text::blank();
    }
    let syntax::ParsedLine { digits, body } = syntax::parse(line);
    let is_known_code = own_code.is_some_and(|code| code.matches(&digits))
        || (!digits.is_empty() && digits == window.code);
    match body {
        Body::Malformed => refused(line),
        Body::Empty if digits.is_empty() => {
            text::command("*", Access::Read, Reply::None).answered_with("")
        }
        // It is given with the next command that needs it.
        Body::Empty if is_known_code => Command {
            changes: Lead::code(&digits, window).kept_back(),
            ..text::command(&digits, Access::Read, BRIEF)
                .answered_with("")
                .secret()
        },
        Body::Empty => unknown(&digits, window),
        Body::Unknown(keys) => unknown(&[digits, keys].concat(), window),
        Body::Known(call) => {
            let lead = if is_known_code
                || (could_be_code(&digits) && USUAL_CODE.contains(&digits.len()))
            {
                Lead::code(&digits, window)
            } else {
                Lead::other(&digits, window)
            };
            let command = match call.name {
                "22A" => subscribe(&call, &lead, session.flags, own_code.is_some()),
                _ => known(&call, lead),
            };
            command.unwrap_or_else(|| refused(line))
        }
    }
}

/// What goes before a command on the wire, and what the port may have heard by then.
struct Lead {
    window: Window,
    /// The client has typed the code on this line.
    is_fresh: bool,
    /// Digits that may be a macro.
    other: Vec<u8>,
}

impl Lead {
    /// A new code starts afresh, so that a wrong one gains nothing from an earlier one.
    fn code(code: &[u8], window: Window) -> Self {
        Self {
            window: if window.code == code {
                window
            } else {
                Window::opened_by(code)
            },
            is_fresh: true,
            other: Vec::new(),
        }
    }

    fn other(keys: &[u8], window: Window) -> Self {
        Self {
            window,
            is_fresh: false,
            other: keys.to_vec(),
        }
    }

    fn is_typed(&self) -> bool {
        self.is_fresh || !self.other.is_empty()
    }

    /// The change for a line whose code does not reach the port.
    fn kept_back(&self) -> Option<Change> {
        (self.is_fresh).then(|| self.window.clone().unsent(true).change())
    }

    /// A command that runs under this window. `loose` is any part of it that the controller might
    /// take for a code.
    fn command(&self, keys: &[u8], loose: &[u8], access: Access, reply: Reply) -> Command {
        let line = [&self.window.code, &self.other, keys].concat();
        let is_code_due = self.is_fresh || self.window.is_unsent;
        let before = self.window.clone().unsent(false);
        let after = before.clone().with_other(&self.other).with_other(loose);
        Command {
            access: if self.other.is_empty() {
                access
            } else {
                Access::Full
            },
            needs: Some(before.setting()),
            reminder: Some(if is_code_due { 0 } else { before.code.len() }),
            changes: (is_code_due || self.is_typed() || !loose.is_empty()).then(|| after.change()),
            secret: line.len() > keys.len(),
            ..text::command(line, access, reply)
        }
    }
}

/// A macro can do anything, and whatever is not understood may be a macro.
fn unknown(keys: &[u8], window: Window) -> Command {
    Command {
        selection: selection::of_macro(),
        ..Lead::other(keys, window).command(b"", b"", Access::Full, LEISURELY)
    }
}

fn known(call: &Invocation, lead: Lead) -> Option<Command> {
    let Invocation { name, row, keys } = call;
    match *name {
        // After it the controller answers no probe, so C003 could never be sent.
        "002" => return None,
        // It needs no code, and must not wait for the port to be locked.
        "299" if lead.other.is_empty() => {
            return Some(Command {
                secret: lead.is_fresh,
                changes: lead.kept_back(),
                ..unkey()
            });
        }
        _ if row.lock == LockClass::Locked && lead.window.is_locked() && !lead.is_typed() => {
            return None;
        }
        _ => {}
    }
    let is_secret = SECRET.contains(name);
    // Should the controller ignore the command, it may go on to read the parameters as keys.
    let is_loose = !matches!(
        row.parameters,
        Parameters::Digits(_) | Parameters::Number(..=5)
    ) && (is_secret || row.access == Access::Full);
    let loose = if is_loose { call.parameters() } else { b"" };
    let reply = match row.answer {
        _ if *name == "260" => LEISURELY,
        ReplyForm::Data => Reply::Silence,
        ReplyForm::Slow => SLOW,
        ReplyForm::Maybe | ReplyForm::Acknowledged => BRIEF,
    };
    let mut command = if row.lock == LockClass::Free && !lead.is_typed() && !is_loose {
        text::command(keys, row.access, reply)
    } else {
        lead.command(keys, loose, row.access, reply)
    };
    command.secret |= is_secret;
    if row.parameters == Parameters::Code && call.number().len() > *USUAL_CODE.end() {
        command.access = Access::Full;
    }
    command.selection = selection::of(call);
    command.switch = selection::switch(call, &lead.window.code);
    command.slow = row.answer == ReplyForm::Slow;
    // C014 stores its result for C015.
    command.shareable = command.access == Access::Read
        && *name != "014"
        && command.changes.is_none()
        && (command.needs.is_none() || lead.window.is_code_alone());
    match *name {
        "000" => (command.resets, command.changes) = (true, Some(Window::default().change())),
        "224" => return adjust_pot(call.parameters(), command),
        "298" => command.ptt = Ptt::Keys,
        // Only an acknowledgement shows that the transmitter is off and the port locked.
        "299" => (command.ptt, command.reply) = (Ptt::Unkeys, Reply::Silence),
        "300" | "303" | "307" => {
            (command.ptt, command.reply) = (Ptt::Unkeys, Reply::Silence);
            command.changes = Some(Window::default().change());
        }
        _ => {}
    }
    Some(command)
}

/// C22A is the session's own setting. A session with a code sends it on to change the undocumented
/// options, or to turn reports on for everybody if the proxy cannot.
fn subscribe(call: &Invocation, lead: &Lead, old: Flags, has_own_code: bool) -> Option<Command> {
    let options: u8 = str::from_utf8(call.number()).ok()?.parse().ok()?;
    let wanted = u32::from(options) & reports::ALL.0;
    let undocumented = u32::from(options) & reports::UNDOCUMENTED;
    let is_switch = undocumented != 0 || old.0 & reports::UNDOCUMENTED != 0;
    let switch = Switch::new(
        [&lead.window.code[..], &reports::turn_on(0)].concat(),
        undocumented != 0,
    );
    let command = Command {
        flags: Some(Flags(wanted | undocumented)),
        switch: (is_switch && !lead.window.code.is_empty()).then_some(switch),
        ..lead.command(&reports::turn_on(undocumented), b"", Access::Read, BRIEF)
    };
    let is_needed = is_switch || (wanted != 0 && !has_own_code);
    if !lead.other.is_empty() || (is_needed && !lead.window.is_locked()) {
        return Some(command);
    }
    Some(Command {
        changes: lead.kept_back(),
        ..command.answered_with(":ok\r\n")
    })
}

fn adjust_pot(parameters: &[u8], command: Command) -> Option<Command> {
    let (port_and_pot, keys) = parameters.split_at_checked(2)?;
    port_and_pot.iter().all(u8::is_ascii_digit).then_some(())?;
    Some(if ends_adjustment(keys)? {
        command
    } else {
        Command {
            lease: LeaseUse::Takes(&POT),
            reply: KEYSTROKE,
            ..command
        }
    })
}

fn keystrokes(line: &[u8], window: Window) -> Command {
    let keys = normalise(line);
    let (lease, reply) = match ends_adjustment(&keys) {
        _ if !syntax::is_printable(line) => return refused(line),
        Some(true) => (LeaseUse::Frees(&POT), BRIEF),
        Some(false) => (LeaseUse::Needs(&POT), KEYSTROKE),
        None => return refused(line),
    };
    Command {
        lease,
        // If C224 was ignored, the controller may find a code in these.
        changes: Some(window.spoilt().change()),
        ..text::command(keys, Access::Full, reply).secret()
    }
}

/// `None` if these are not just keystrokes.
fn ends_adjustment(keys: &[u8]) -> Option<bool> {
    match &keys[keys.iter().take_while(|key| key.is_ascii_digit()).count()..] {
        b"" => Some(false),
        b"D" | b"*" => Some(true),
        _ => None,
    }
}

/// An owner whose unkey is refused has it done by the transmit guard.
fn refused(line: &[u8]) -> Command {
    let keys = normalise(line);
    let unkeys = |name: &[u8]| matches!(name, b"C299" | b"C300" | b"C303" | b"C307");
    Command {
        route: Route::Forbidden,
        ptt: if keys.windows(4).any(unkeys) {
            Ptt::Unkeys
        } else {
            Ptt::Untouched
        },
        ..text::command(&keys, Access::Full, BRIEF).secret()
    }
}

pub fn unkey() -> Command {
    Command {
        ptt: Ptt::Unkeys,
        urgent: true,
        ..text::command("C299", Access::Operate, BRIEF)
    }
}

/// Locks the port, which then holds nothing that `wanted` does not. If it is locked already, it
/// does not answer. It is no read, for it drops a forced transmitter.
pub fn lock_for(wanted: Option<&Setting>) -> Command {
    let to = wanted
        .cloned()
        .unwrap_or_else(|| Window::default().setting());
    Command {
        changes: Some(Change {
            to,
            is_binding: false,
            lifetime: None,
        }),
        ptt: Ptt::Unkeys,
        ..text::command("C303", Access::Operate, BRIEF)
    }
}

pub fn turn_reports_on(code: &Secret) -> Command {
    Command {
        changes: Some(Window::default().spoilt().change()),
        ..text::command(
            [code.expose(), &reports::turn_on(0)].concat(),
            Access::Full,
            BRIEF,
        )
        .secret()
    }
}
