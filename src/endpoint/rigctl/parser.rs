//! A line, cut into commands.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operation {
    GetFrequency,
    SetFrequency,
    GetMode,
    SetMode,
    GetPtt,
    SetPtt,
    GetSplit,
    SetSplit,
    GetSplitFrequency,
    SetSplitFrequency,
    GetLevel,
    GetVfo,
    SetVfo,
    GetVfoInfo,
    CheckVfo,
    SetVfoOption,
    GetPower,
    GetLockMode,
    DumpState,
    Quit,
}

pub struct Syntax {
    letter: Option<char>,
    pub name: &'static str,
    arguments: usize,
    /// What the extended form calls the values of its answer.
    pub labels: &'static [&'static str],
    pub operation: Operation,
}

const fn row(
    letter: char,
    name: &'static str,
    arguments: usize,
    labels: &'static [&'static str],
    operation: Operation,
) -> Syntax {
    let letter = if letter == ' ' { None } else { Some(letter) };
    Syntax {
        letter,
        name,
        arguments,
        labels,
        operation,
    }
}

#[rustfmt::skip]
const COMMANDS: &[Syntax] = {
    use Operation::*;
    &[
        row('f', "get_freq",       0, &["Frequency"],              GetFrequency),
        row('F', "set_freq",       1, &[],                         SetFrequency),
        row('m', "get_mode",       0, &["Mode", "Passband"],       GetMode),
        row('M', "set_mode",       2, &[],                         SetMode),
        row('t', "get_ptt",        0, &["PTT"],                    GetPtt),
        row('T', "set_ptt",        1, &[],                         SetPtt),
        row('s', "get_split_vfo",  0, &["Split", "TX VFO"],        GetSplit),
        row('S', "set_split_vfo",  2, &[],                         SetSplit),
        row('i', "get_split_freq", 0, &["TX Frequency"],           GetSplitFrequency),
        row('I', "set_split_freq", 1, &[],                         SetSplitFrequency),
        row('x', "get_split_mode", 0, &["TX Mode", "TX Passband"], GetMode),
        row('X', "set_split_mode", 2, &[],                         SetMode),
        row('l', "get_level",      1, &[],                         GetLevel),
        row('v', "get_vfo",        0, &["VFO"],                    GetVfo),
        row('V', "set_vfo",        1, &[],                         SetVfo),
        row(' ', "get_vfo_info",   1, &["Freq", "Mode", "Width", "Split", "SatMode"], GetVfoInfo),
        row(' ', "chk_vfo",        0, &["ChkVFO"],                 CheckVfo),
        row(' ', "set_vfo_opt",    1, &[],                         SetVfoOption),
        row(' ', "get_powerstat",  0, &["Power Status"],           GetPower),
        row(' ', "get_lock_mode",  0, &["Locked"],                 GetLockMode),
        row(' ', "dump_state",     0, &[],                         DumpState),
        row('q', "quit",           0, &[],                         Quit),
        row('Q', "quit",           0, &[],                         Quit),
    ]
};

const MAIN_VFOS: [&str; 6] = ["VFOA", "currVFO", "VFO", "Main", "MainA", "RX"];
const OTHER_VFOS: [&str; 7] = ["VFOB", "Sub", "MainB", "TX", "VFOC", "MEM", "None"];

pub struct RigctlCommand {
    pub syntax: &'static Syntax,
    /// As many as the command takes, or one fewer where only a passband is missing.
    pub arguments: Vec<String>,
    /// It names some VFO other than the one that the radio listens on.
    pub is_for_other_vfo: bool,
    /// What stands between the parts of an extended answer, if one is wanted.
    pub separator: Option<char>,
}

impl RigctlCommand {
    pub fn is_unkey(&self) -> bool {
        self.syntax.operation == Operation::SetPtt
            && self.arguments.iter().all(|it| it.parse() == Ok(0u8))
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum SyntaxError {
    Unknown,
    Invalid,
}

/// A line with a mistake does nothing but unkey. An unknown command's arguments could pass for
/// commands, and so could the start of a word: `set_freq` without its backslash begins with `s`.
pub fn parse(line: &str) -> Vec<Result<RigctlCommand, SyntaxError>> {
    let (mut rest, mut commands) = (line.trim_start(), Vec::new());
    while !rest.is_empty() && !rest.starts_with('#') {
        match next_command(&mut rest) {
            Ok(command) if command.syntax.operation == Operation::Quit => {
                rest = "";
                commands.push(command);
            }
            Ok(command) => commands.push(command),
            Err(error) => {
                let unkeys = commands.into_iter().filter(RigctlCommand::is_unkey);
                return unkeys.map(Ok).chain([Err(error)]).collect();
            }
        }
        rest = rest.trim_start();
    }
    commands.into_iter().map(Ok).collect()
}

fn is_main_vfo(name: &str) -> bool {
    MAIN_VFOS.contains(&name)
}

fn is_vfo(name: &str) -> bool {
    is_main_vfo(name) || OTHER_VFOS.contains(&name)
}

fn next_command(rest: &mut &str) -> Result<RigctlCommand, SyntaxError> {
    let separator = rest.chars().next().filter(|it| "+;|,".contains(*it));
    *rest = &rest[usize::from(separator.is_some())..];
    let mut characters = rest.chars();
    let first = characters.next();
    *rest = characters.as_str();
    let syntax = if first == Some('\\') {
        let name = next_word(rest);
        COMMANDS.iter().find(|it| Some(it.name) == name)
    } else {
        COMMANDS
            .iter()
            .find(|it| it.letter.is_some() && it.letter == first)
    };
    let syntax = syntax.ok_or(SyntaxError::Unknown)?;

    // Some clients put a VFO before the arguments, whether or not they have been told to.
    let takes_vfo = matches!(syntax.operation, Operation::SetVfo | Operation::GetVfoInfo);
    let mut after_vfo = *rest;
    let vfo = next_word(&mut after_vfo).filter(|word| !takes_vfo && is_vfo(word));
    if vfo.is_some() {
        *rest = after_vfo;
    }
    let words = std::iter::from_fn(|| next_word(rest)).take(syntax.arguments);
    let arguments = Vec::from_iter(words.map(String::from));
    let optional = usize::from(syntax.operation == Operation::SetMode);
    if arguments.len() + optional < syntax.arguments {
        return Err(SyntaxError::Invalid);
    }
    let vfo = vfo.or(arguments.first().map(String::as_str).filter(|_| takes_vfo));
    Ok(RigctlCommand {
        syntax,
        is_for_other_vfo: vfo.is_some_and(|name| !is_main_vfo(name)),
        arguments,
        separator: separator.map(|it| if it == '+' { '\n' } else { it }),
    })
}

fn next_word<'a>(rest: &mut &'a str) -> Option<&'a str> {
    let text = rest.trim_start();
    let word;
    (word, *rest) = text.split_at(text.find(char::is_whitespace).unwrap_or(text.len()));
    Some(word).filter(|word| !word.is_empty())
}
