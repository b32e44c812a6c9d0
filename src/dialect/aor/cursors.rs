//! The listings that go on from where they stopped. The radio has one place in each, and the proxy
//! keeps one for every session.

use bytes::Bytes;

use super::{reading, table};
use crate::dialect::text;
use crate::dialect::{Access, Change, Command, Reply, Setting, SettingValues};

/// The [`Page`] that `MA` listed last.
const CHANNELS: &str = "channel page";
/// The first half of a list of banks has only just been given. Any command that names a bank might
/// undo that, so nothing ever records it, and it is restored every time. Its value is the command.
const BANKS_BEGUN: &str = "banks begun";
/// The index at which `OL` goes on.
const OFFSETS: &str = "next offset";

const OFFSET_COUNT: u8 = 48;
const BANK_LETTERS: u8 = 10;

/// Ten channels: a bank's letter, and the tens digit of their numbers.
///
/// It is taken from the reply, since only the radio knows where a bank ends. However far a session
/// has paged, it is therefore put back from the start of one bank.
#[derive(Clone, Copy)]
struct Page {
    bank: u8,
    tens: u8,
}

impl Page {
    fn read(value: &[u8]) -> Option<Self> {
        match *value {
            [bank @ (b'A'..=b'J' | b'a'..=b'j'), tens @ b'0'..=b'9', ..] => {
                Some(Self { bank, tens })
            }
            _ => None,
        }
    }

    fn listed_in(reply: &[u8]) -> Option<Self> {
        Self::read(reply.strip_prefix(b"MX")?)
    }

    /// The order of the banks is not documented, so one may give way to its lower-case twin or to
    /// the next letter in either case.
    fn may_follow(self, last: Self) -> bool {
        let letter = |page: Self| page.bank.to_ascii_uppercase() - b'A';
        let is_near = letter(self) == (letter(last) + 1) % BANK_LETTERS
            || (letter(self) == letter(last) && self.bank > last.bank);
        (self.bank, self.tens) == (last.bank, last.tens + 1) || (self.tens == b'0' && is_near)
    }

    fn setting(self) -> Setting {
        setting(CHANNELS, &[self.bank, self.tens])
    }
}

/// `MA`. A session that has not named a bank starts at the first.
pub fn channels(argument: &[u8], context: &SettingValues) -> Command {
    match (argument, context.get(CHANNELS)) {
        (&[bank, ..], _) => first_page(bank),
        ([], None) => first_page(b'A'),
        ([], Some(last)) => page_after(Page::read(last)),
    }
}

fn first_page(bank: u8) -> Command {
    listing(&[b'M', b'A', bank], Page { bank, tens: b'0' }.setting())
}

fn page_after(last: Option<Page>) -> Command {
    Command {
        needs: last.map(Page::setting),
        // Which page it is, the reply will show.
        ..listing(b"MA", setting(CHANNELS, b""))
    }
}

pub fn change_shown(command: &Command, reply: &[u8]) -> Option<Change> {
    is_paging(command).then_some(change(Page::listed_in(reply)?.setting()))
}

/// False if the reply to an `MA` begins elsewhere than it should: something has moved the radio's
/// place unseen, such as a power cycle.
pub fn is_in_place(command: &Command, first_line: &[u8]) -> bool {
    if !is_paging(command) {
        return true;
    }
    let last = command.needs.as_ref().and_then(|it| Page::read(&it.value));
    Page::listed_in(first_line).is_some_and(|page| match reading::compact(command.request())[..] {
        [_, _, bank] => page.bank == bank,
        _ => last.is_none_or(|last| page.may_follow(last)),
    })
}

fn is_paging(command: &Command) -> bool {
    command
        .changes
        .as_ref()
        .is_some_and(|it| it.to.name == CHANNELS)
}

/// `MW`, `TB` and `WM`, which list the twenty banks in two halves.
pub fn banks(name: &[u8], argument: &[u8], context: &SettingValues) -> Command {
    let name = match &name.to_ascii_uppercase()[..] {
        b"MW" => "MW",
        b"TB" => "TB",
        _ => "WM",
    };
    let from_the_top = [name.as_bytes(), b"%%"].concat();
    if argument.is_empty() && context.get(name).is_some_and(|half| half == "first") {
        Command {
            needs: Some(setting(BANKS_BEGUN, &from_the_top)),
            ..listing(name.as_bytes(), setting(name, b"second"))
        }
    } else {
        listing(&from_the_top, setting(name, b"first"))
    }
}

/// `OL` can be told where to start, so the radio's own place is never used.
pub fn offsets(argument: &[u8], context: &SettingValues) -> Command {
    let first = match *argument {
        [tens, units] => (tens - b'0') * 10 + (units - b'0'),
        _ => context.get(OFFSETS).map_or(0, |next| next[0]),
    };
    let next = Some(first + 10).filter(|&next| next < OFFSET_COUNT);
    listing(
        format!("OL{first:02}").as_bytes(),
        setting(OFFSETS, &[next.unwrap_or(0)]),
    )
}

pub fn restore(wanted: &Setting, current: Option<&[u8]>) -> Vec<Command> {
    if wanted.name == BANKS_BEGUN {
        let (name, argument) = wanted.value.split_at(2);
        return vec![banks(name, argument, &SettingValues::default())];
    }
    let Some(Page { bank, tens }) = Page::read(&wanted.value).filter(|_| wanted.name == CHANNELS)
    else {
        return Vec::new();
    };
    let on_the_way = current
        .and_then(Page::read)
        .filter(|it| it.bank == bank && it.tens < tens);
    let start = on_the_way.is_none().then(|| first_page(bank));
    let passed = on_the_way.map_or(b'0', |page| page.tens)..tens;
    let rest = passed.map(|tens| page_after(Some(Page { bank, tens })));
    start.into_iter().chain(rest).collect()
}

fn listing(line: &[u8], place: Setting) -> Command {
    let reply = table::find(line).map_or(Reply::Silence, |row| row.reply);
    Command {
        changes: Some(change(place)),
        ..text::command(line, Access::Read, reply)
    }
}

fn change(to: Setting) -> Change {
    Change {
        to,
        // Otherwise a bare `MA` would list a bank that `deny` had just refused.
        is_binding: false,
        lifetime: None,
    }
}

fn setting(name: &'static str, value: &[u8]) -> Setting {
    let value = Bytes::copy_from_slice(value);
    Setting { name, value }
}
