//! Reading the fields of a command. Anything malformed is a syntax error.

use std::ops::RangeInclusive;

use super::answer::BarrettError;

/// A decimal number of up to eight digits.
pub fn number(digits: &[u8], range: RangeInclusive<u32>) -> Result<u32, BarrettError> {
    if !(1..=8).contains(&digits.len()) || !digits.iter().all(u8::is_ascii_digit) {
        return Err(BarrettError::Syntax);
    }
    let value = digits
        .iter()
        .fold(0, |value, digit| value * 10 + u32::from(digit - b'0'));
    range
        .contains(&value)
        .then_some(value)
        .ok_or(BarrettError::Syntax)
}

/// A decimal number of exactly `width` digits.
pub fn fixed(digits: &[u8], width: usize) -> Result<u32, BarrettError> {
    if digits.len() != width {
        return Err(BarrettError::Syntax);
    }
    number(digits, 0..=u32::MAX)
}

/// A channel number of exactly four digits.
pub fn channel(digits: &[u8]) -> Result<u32, BarrettError> {
    match digits.len() {
        4 => number(digits, 1..=9999),
        5.. => Err(BarrettError::TooLong),
        _ => Err(BarrettError::Syntax),
    }
}

/// One of the characters in `choices`.
pub fn letter(field: &[u8], choices: &str) -> Result<char, BarrettError> {
    match *field {
        [byte] if choices.as_bytes().contains(&byte) => Ok(byte.into()),
        _ => Err(BarrettError::Syntax),
    }
}

/// `1` or `0`.
pub fn switch(field: &[u8]) -> Result<bool, BarrettError> {
    Ok(letter(field, "01")? == '1')
}

/// Splits the leading digits from what follows them.
pub fn leading_digits(field: &[u8]) -> (&[u8], &[u8]) {
    field.split_at(
        field
            .iter()
            .take_while(|byte| byte.is_ascii_digit())
            .count(),
    )
}

/// A Selcall address of four or six digits.
pub fn selcall_id(field: &[u8]) -> Result<&[u8], BarrettError> {
    fixed(field, 4).or(fixed(field, 6)).map(|_| field)
}
