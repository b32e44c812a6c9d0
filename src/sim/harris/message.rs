//! Reading a message, which is already in upper case and without spaces.

use std::ops::RangeInclusive;

/// Why a command was not carried out.
#[derive(Clone, Copy)]
pub enum HarrisError {
    Syntax,
    /// It was understood, but cannot be done.
    Operational,
}

/// The addresses at the head of a message, if it has a `$`, and the rest. A list that cannot be
/// read addresses nobody.
pub fn split_address(message: &[u8]) -> (Option<Vec<u32>>, &[u8]) {
    let mut reader = MessageReader(message);
    let addresses = reader.take(b'$').then(|| reader.list(1..=255));
    (addresses.map(Result::unwrap_or_default), reader.0)
}

/// The unread part of a message.
pub struct MessageReader<'a>(pub &'a [u8]);

impl MessageReader<'_> {
    pub fn byte(&mut self) -> Option<u8> {
        self.0.split_off_first().copied()
    }

    pub fn take(&mut self, byte: u8) -> bool {
        self.0.first() == Some(&byte) && self.byte().is_some()
    }

    pub fn has_number(&self) -> bool {
        self.0.first().is_some_and(u8::is_ascii_digit)
    }

    pub fn skip_parameters(&mut self) {
        while self.0.first().is_some_and(|&byte| is_parameter(byte)) {
            self.byte();
        }
    }

    /// The next name in the list of a `T`. A letter with a parameter is a command again.
    pub fn report_name(&mut self) -> Option<&'static str> {
        let is_next = |name: &&str| {
            let after = self.0.strip_prefix(name.as_bytes());
            after.is_some_and(|after| !after.first().is_some_and(|&byte| is_parameter(byte)))
        };
        let name = super::reports::LETTERS.into_iter().find(is_next)?;
        self.0 = &self.0[name.len()..];
        Some(name)
    }

    pub fn integer(&mut self, range: RangeInclusive<u32>) -> Result<u32, HarrisError> {
        let digits = self.digits();
        let number = digits.parse().ok().filter(|it| range.contains(it));
        number.ok_or(HarrisError::Syntax)
    }

    pub fn list(&mut self, range: RangeInclusive<u32>) -> Result<Vec<u32>, HarrisError> {
        let mut numbers = vec![self.integer(range.clone())?];
        while self.take(b',') {
            numbers.push(self.integer(range.clone())?);
        }
        Ok(numbers)
    }

    /// A decimal number, counted in its last of `places` places. Further places are dropped.
    pub fn decimal(&mut self, places: usize, most: u32) -> Result<u32, HarrisError> {
        let whole = self.digits();
        self.take(b'.');
        let fraction = self.digits();
        if whole.is_empty() && fraction.is_empty() {
            return Err(HarrisError::Syntax);
        }
        let number = format!("{whole}{fraction:0<places$.places$}").parse().ok();
        number.filter(|&it| it <= most).ok_or(HarrisError::Syntax)
    }

    pub fn sign(&mut self) -> char {
        if self.take(b'-') {
            return '-';
        }
        self.take(b'+');
        '+'
    }

    fn digits(&mut self) -> String {
        let mut digits = String::new();
        while self.has_number() {
            digits.extend(self.byte().map(char::from));
        }
        digits
    }
}

fn is_parameter(byte: u8) -> bool {
    byte.is_ascii_digit() || b".,+-".contains(&byte)
}
