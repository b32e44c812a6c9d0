//! A request, described by its family's table.

use bytes::Bytes;

use super::framing::SEMICOLONS;
use super::models::CatModel;
use super::tables::{CatRow, Family};
use crate::dialect::transceiver::{MODE, SetKind, apply_scan, selecting};
use crate::dialect::{
    Access, Change, Command, Flags, Reply, Scope, SelectionUse, SessionState, Setting, Switch,
    SwitchKind, normalise,
};

const FENCE: &[u8] = b"ID;";
/// The setting that holds the digits of an Elecraft's `K2n`, `K3n` and `K4n`.
const FORMS: &str = "forms";

/// A radio cannot be ignoring more of its reads than this.
const MAX_IGNORED: usize = 64;

/// What has been learnt of the radio.
pub struct CatRadio {
    pub family: &'static Family,
    /// These two are by its answer to `ID;`.
    pub model: &'static CatModel,
    pub exceptions: &'static [CatRow],
    /// It speaks unasked, in the very form of its replies. Reads are then fenced too.
    pub is_reporting: bool,
    /// So are the reads that it has left unanswered, since the fence shows that at once.
    ignored: Vec<Bytes>,
}

impl CatRadio {
    pub fn new(family: &'static Family, model: &'static CatModel) -> Self {
        Self {
            family,
            model,
            exceptions: &[],
            is_reporting: false,
            ignored: Vec::new(),
        }
    }

    pub fn note_read(&mut self, request: &Bytes, is_answered: bool) {
        self.ignored.retain(|it| it != request);
        if !is_answered && self.ignored.len() < MAX_IGNORED {
            self.ignored.push(request.clone());
        }
    }
}

pub fn describe(radio: &CatRadio, request: &[u8], session: &SessionState) -> Command {
    let &CatRadio {
        family,
        exceptions,
        is_reporting,
        ..
    } = radio;
    let plain = normalise(request);
    let forms = session.context.get(FORMS).map_or(&b"000"[..], |it| it);
    // `KY0` stops a Kenwood's Morse, but `KY 0` sends a zero.
    let is_morse = *plain == *b"KY0" && request.len() > 3;
    let row = family.find(exceptions, if is_morse { b"KY" } else { &plain });
    let kind = row.map_or(SetKind::Programs, |(row, _)| row.set);
    let mut command = match plain[..] {
        _ if is_unclear(request, &plain) => return set(request, SetKind::Forbidden, false),
        _ if request == family.unkey => return unkey(family),
        [] if request.is_empty() => Command {
            is_constant: true,
            ..fenced(b"", Reply::Silence)
        },
        [b'A', b'I'] => return read(request).answered_with(format!("AI{};", session.flags.0)),
        [b'A', b'I', level @ b'0'..=b'9'] => return auto_information(level - b'0'),
        // `K41` gives it another answer, for all sessions.
        [b'I', b'D'] if family.has_forms() && forms[2] == b'0' => {
            return read(request).answered_with("ID017;");
        }
        [b'I', b'D'] => identity(family),
        [b'K', which @ b'2'..=b'4', digit @ b'0'..=b'9'] if family.has_forms() => {
            let mut chosen = if which == b'4' { b"000" } else { forms }.to_vec();
            chosen[usize::from(which - b'2')] = digit;
            changing_forms(request, &chosen)
        }
        _ if row.is_some_and(|(row, name)| row.is_read(name, request)) => {
            let command = match family.several.as_bytes() == &*plain {
                true => fenced(request, Reply::Silence),
                false if is_reporting || radio.ignored.iter().any(|it| it == request) => {
                    fenced_read(request)
                }
                false => read(request),
            };
            Command {
                // `TB` empties the text that it reads.
                shareable: !plain.starts_with(b"TB"),
                selection: SelectionUse::showing(if *plain == *b"IF" { MODE } else { &[] }),
                ..command
            }
        }
        _ => {
            let mut command = set(request, kind, is_reporting);
            let mut fields = radio.model.fields_in(&plain).peekable();
            if command.access == Access::Operate && fields.peek().is_some() {
                let parts = fields.map(|(key, value)| selecting(key, value));
                command.selection = SelectionUse::sequence(parts);
            }
            if let (Some((_, length)), [name @ .., digit]) = (row, &plain[..])
                && name.starts_with(b"SC")
                && name.len() == length
            {
                let start = (*digit != b'0').then_some(&plain[..]);
                apply_scan(&mut command, &[name, b"0"].concat(), start);
            }
            command
        }
    };
    // The radio answers nothing more until it has sent the text.
    command.slow = family.has_forms() && plain.starts_with(b"KYW");
    if family.has_forms() && !command.urgent && (row.is_none() || family.varies(&plain)) {
        command.needs = Some(forms_setting(forms));
    }
    command
}

/// Whether the radio might skip a byte, or take it for a semicolon, where that would matter.
fn is_unclear(request: &[u8], plain: &[u8]) -> bool {
    let is_followed = matches!(
        plain,
        [b'A', b'I', ..] | [b'I', b'D', ..] | [b'K', b'2'..=b'4', ..]
    );
    let (name, rest) = request.split_at(request.len().min(3));
    name.iter().any(|it| !(b' '..=b'~').contains(it))
        || rest.contains(&0xbb)
        // Ctrl-D ends an Elecraft's RTTY.
        || (rest.iter().any(u8::is_ascii_control) && !plain.starts_with(b"KY"))
        || (is_followed && plain.len() != request.len())
}

/// Its reply is one message, which begins as it does.
pub fn read(request: &[u8]) -> Command {
    Command::new(SEMICOLONS, request, Access::Read, Reply::Lines(1))
}

pub fn fenced_read(request: &[u8]) -> Command {
    fenced(request, Reply::Lines(1))
}

/// Its answer is kept, so the fences that clients write themselves cost nothing.
pub fn identity(family: &Family) -> Command {
    Command {
        is_constant: !family.has_forms(),
        ..read(b"ID")
    }
}

/// It may be a read that the table lacks, so it gets what looks like its answer. But not where that
/// is more likely its own report, as `PA10;` is of `PA1;` and `TX0;` of `TX;`.
fn set(request: &[u8], kind: SetKind, is_reporting: bool) -> Command {
    let reply = match kind {
        SetKind::Programs | SetKind::Secret => Reply::Silence,
        SetKind::Keys | SetKind::Unkeys => Reply::Lines(0),
        _ if is_reporting => Reply::Lines(0),
        _ => Reply::Silence,
    };
    let mut command = fenced(request, reply);
    kind.apply(&mut command, b'0');
    command
}

/// Any session may give it, so far.
fn fenced(request: &[u8], reply: Reply) -> Command {
    let command = Command::new(SEMICOLONS, request, Access::Read, reply);
    Command {
        wire: [&command.wire, FENCE].concat().into(),
        ..command
    }
}

pub fn unkey(family: &Family) -> Command {
    set(family.unkey, SetKind::Unkeys, true)
}

/// Without its fence, whose answer would pass for a probe's.
pub fn blind_unkey(family: &Family) -> Command {
    let mut command = Command::new(SEMICOLONS, family.unkey, Access::Full, Reply::None);
    SetKind::Unkeys.apply(&mut command, b'0');
    command
}

/// The radio is told to stop only when the last session that wanted reports has gone.
pub fn auto_information(level: u8) -> Command {
    let command = Command {
        flags: Some(Flags(level.into())),
        scope: Scope::Activity,
        switch: (level > 0).then(|| Switch::new("AI0", true).of_kind(SwitchKind::Subscription)),
        ..fenced(format!("AI{level}").as_bytes(), Reply::Lines(0))
    };
    match level {
        0 => command.answered_with(""),
        _ => command,
    }
}

/// `K4n` resets the other two, and is left out unless it is needed, since a K3 would refuse it. The
/// forms count as changed once they have been read back.
pub fn restore_forms(wanted: &Setting, current: Option<&[u8]>) -> Vec<Command> {
    let [k2, k3, k4] = wanted.value[..] else {
        return Vec::new();
    };
    let request = [b'K', b'4', k4, b';', b'K', b'2', k2, b';', b'K', b'3', k3];
    let has_k4 = k4 != b'0' || current.is_some_and(|it| !it.ends_with(b"0"));
    let set = changing_forms(&request[if has_k4 { 0 } else { 4 }..], &wanted.value);
    let read_back = |set: &[u8]| Command {
        changes: changing_forms(set, &wanted.value).changes,
        ..read(&set[..2]).expecting(set)
    };
    vec![set, read_back(&request[4..7]), read_back(&request[8..])]
}

fn changing_forms(request: &[u8], forms: &[u8]) -> Command {
    Command {
        changes: Some(Change {
            to: forms_setting(forms),
            is_binding: false,
            lifetime: None,
        }),
        ..fenced(request, Reply::Lines(0))
    }
}

fn forms_setting(forms: &[u8]) -> Setting {
    Setting {
        name: FORMS,
        value: Bytes::copy_from_slice(forms),
    }
}

/// A K4 repeats the request before its question mark.
pub fn is_error(message: &[u8], request: &[u8]) -> bool {
    matches!(message, [b'?' | b'E' | b'N' | b'O', b';'])
        || (message.strip_suffix(b"?;")).is_some_and(|it| it.eq_ignore_ascii_case(request))
}
