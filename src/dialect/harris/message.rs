//! A message to the receivers, cut into its address and its commands.

use super::table::{HarrisClass, SETTINGS};
use crate::dialect::Access;

pub struct Message<'a> {
    pub address: Address,
    /// What follows the address.
    pub body: &'a [u8],
    pub parts: Vec<Part<'a>>,
}

#[derive(Debug, PartialEq, Eq)]
pub enum Address {
    Absent,
    /// Never empty, in order, and without repeats.
    List(Vec<u8>),
    /// There is a `$`, but no telling whom it means.
    Malformed,
}

/// One command.
pub struct Part<'a> {
    /// A character, or `Z` and a character.
    pub name: &'a [u8],
    pub parameters: &'a [u8],
    /// The reports that a `T` names.
    pub listed: Vec<&'a [u8]>,
    /// The `D` of `TFD7`, which is a command, but which a receiver might report as well.
    pub perhaps_listed: Option<&'a [u8]>,
}

impl<'a> Message<'a> {
    /// `text` is [canonical](crate::dialect::canonical).
    pub fn parse(text: &'a [u8]) -> Self {
        let (mut address, body) = match text.strip_prefix(b"$").map(split_parameters) {
            Some((list, body)) => (
                receivers(list).map_or(Address::Malformed, Address::List),
                body,
            ),
            None => (Address::Absent, text),
        };
        if body.contains(&b'$') {
            address = Address::Malformed;
        }
        let mut rest = body;
        let parts = std::iter::from_fn(|| Part::take(&mut rest)).collect();
        Self {
            address,
            body,
            parts,
        }
    }

    pub fn access(&self) -> Access {
        let each = self.classes().map(HarrisClass::access);
        each.max().unwrap_or(Access::Read)
    }

    /// How many of the commands ask for a report.
    pub fn requests(&self) -> usize {
        self.classes()
            .filter(|&it| it == HarrisClass::Request)
            .count()
    }

    pub fn only_asks(&self) -> bool {
        self.requests() == self.parts.len()
    }

    pub fn has_unknown_part(&self) -> bool {
        self.classes().any(|it| it == HarrisClass::Unknown)
    }

    /// Behind `$1`, the body `2F10` would tune receiver 12.
    pub fn would_extend_an_address(&self) -> bool {
        self.body.first().is_some_and(is_parameter)
    }

    /// Whether the commands of `prefix` stand together anywhere in this message. Its last one
    /// may be only the start of a command.
    pub fn has_run_of(&self, prefix: &Message) -> bool {
        let (spelled, wanted) = (self.spelled_out(), prefix.spelled_out());
        let Some((last, others)) = wanted.split_last() else {
            return true;
        };
        (spelled.windows(wanted.len()))
            .any(|run| run.starts_with(others) && run[others.len()].starts_with(last))
    }

    /// Each command in one spelling, with a `T` for every report in a list.
    fn spelled_out(&self) -> Vec<Vec<u8>> {
        let mut commands = Vec::new();
        for part in &self.parts {
            let listed = part.listed.iter().chain(&part.perhaps_listed);
            commands.extend(listed.map(|name| [part.name, name].concat()));
            if part.listed.is_empty() {
                commands.push([part.name, &without_padding(part.parameters)].concat());
            }
        }
        commands
    }

    fn classes(&self) -> impl Iterator<Item = HarrisClass> {
        self.parts.iter().map(Part::class)
    }
}

impl<'a> Part<'a> {
    /// Takes the first command off `text`.
    fn take(text: &mut &'a [u8]) -> Option<Self> {
        let (name, parameters) = take_word(text)?;
        let mut part = Self {
            name,
            parameters,
            listed: Vec::new(),
            perhaps_listed: None,
        };
        let mut ahead = *text;
        while name == b"T"
            && parameters.is_empty()
            && let Some((setting, value)) = take_word(&mut ahead)
            && SETTINGS.contains(&setting)
        {
            if !value.is_empty() {
                part.perhaps_listed = Some(setting);
                break;
            }
            part.listed.push(setting);
            *text = ahead;
        }
        Some(part)
    }

    pub fn class(&self) -> HarrisClass {
        HarrisClass::of(self.name, self.parameters)
    }
}

/// Takes a name and its parameters off `text`. Commands and reports are both made of these.
pub fn take_word<'a>(text: &mut &'a [u8]) -> Option<(&'a [u8], &'a [u8])> {
    let name = text.split_off(..1 + usize::from(matches!(text, [b'Z', _, ..])))?;
    let parameters;
    (parameters, *text) = split_parameters(text);
    Some((name, parameters))
}

/// A message for these receivers.
pub fn addressed(receivers: &[u8], body: &[u8]) -> Vec<u8> {
    let list = Vec::from_iter(receivers.iter().map(u8::to_string)).join(",");
    [b"$", list.as_bytes(), body].concat()
}

pub fn number(digits: &[u8]) -> Option<u32> {
    let is_plain = digits.iter().all(u8::is_ascii_digit);
    str::from_utf8(digits)
        .ok()?
        .parse()
        .ok()
        .filter(|_| is_plain)
}

fn is_parameter(byte: &u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'.' | b',' | b'+' | b'-')
}

fn split_parameters(text: &[u8]) -> (&[u8], &[u8]) {
    text.split_at(text.iter().take_while(|byte| is_parameter(byte)).count())
}

fn receivers(list: &[u8]) -> Option<Vec<u8>> {
    let address = |digits| u8::try_from(number(digits)?).ok().filter(|&it| it != 0);
    let mut receivers: Vec<u8> = list
        .split(|&it| it == b',')
        .map(address)
        .collect::<Option<_>>()?;
    receivers.sort_unstable();
    receivers.dedup();
    Some(receivers)
}

/// Each number without a plus sign, and with leading zeros only as in `0` and `0.5`.
fn without_padding(parameters: &[u8]) -> Vec<u8> {
    let mut plain = Vec::new();
    for mut number in parameters.split_inclusive(|byte| matches!(byte, b',' | b'-')) {
        while let [b'+', rest @ ..] | [b'0', rest @ ..] = number
            && (number[0] == b'+' || rest.first().is_some_and(u8::is_ascii_digit))
        {
            number = rest;
        }
        plain.extend(number.starts_with(b".").then_some(b'0'));
        plain.extend(number);
    }
    plain
}
