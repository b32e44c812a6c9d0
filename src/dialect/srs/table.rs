//! Every command in the manual.

use self::LockClass::{Free, Locked};
use self::Parameters::{Code, Digits, Fields, Keys, Number, Text};
use self::ReplyForm::{Acknowledged, Data, Maybe, Slow};
use crate::dialect::Access::{self, Full, Operate, Read};

/// Commands that are alike, by their names without the `C`.
pub struct SrsRow {
    pub names: &'static str,
    pub access: Access,
    pub lock: LockClass,
    pub parameters: Parameters,
    pub answer: ReplyForm,
}

/// The controller itself tells a super unlock code from an ordinary one.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum LockClass {
    Free,
    Locked,
}

/// The controller starts on a new code, macro or command as soon as it has enough of these, so
/// their length matters. A `D` may follow any of them.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Parameters {
    /// Exactly this many.
    Digits(usize),
    /// At most this many digits.
    Number(usize),
    /// An unlock code. Old firmware takes six digits, and would run the rest as a macro.
    Code,
    /// Numbers with `B` or spaces between them.
    Fields,
    /// Any DTMF keys.
    Keys,
    /// Pairs of digits or, with `S` in place of the `C`, the rest of the line.
    Text,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ReplyForm {
    Data,
    /// Data, after some seconds.
    Slow,
    /// Data, an acknowledgement or nothing.
    Maybe,
    Acknowledged,
}

/// Their parameters or their replies may hold an unlock code.
pub const SECRET: &str = "106 107 108 109 10A 10B 110 111 113 114 115 130 131 385 386";

/// Commands whose parameter is a single number, which a space may precede.
pub const ONE_NUMBER: &str = "107 109 112 131 133 139 221 222 229 22A 260";

#[rustfmt::skip]
pub const ROWS: &[SrsRow] = &[
    row(Read, Free, Digits(0), Data, "001 005"),
    row(Read, Locked, Digits(0), Data, "007 010 012 013 017 101 117 313 324 338 33A 352 36C"),
    // A string may be empty, and an address or a macro may not exist.
    row(Read, Locked, Digits(0), Maybe, "119 121 123 125"),
    row(Read, Locked, Number(5), Maybe, "107 109 131 133"),
    row(Read, Locked, Code, Maybe, "113"),
    row(Read, Locked, Digits(1), Data, "015 021 332 339 356 362 366 36B 40A 40B 40C"),
    row(Read, Locked, Digits(2), Data, "40D"),
    row(Read, Locked, Digits(0), Slow, "011"),
    row(Read, Locked, Digits(1), Slow, "014"),

    // It clears what it reads.
    row(Operate, Locked, Digits(0), Data, "016"),
    row(Operate, Locked, Digits(0), Maybe, "312"),
    row(Operate, Free, Digits(0), Acknowledged, "135 136 137 138 252 299 29B"),
    row(Operate, Locked, Digits(0), Acknowledged,
        "003 134 213 216 225 226 2A0 300 301 302 303 304 305 307 308 310 311 320 321 322 323 334 \
         335 336 337 340 341 342 350 351 358 359 382"),
    row(Operate, Locked, Digits(1), Acknowledged,
        "214 215 219 220 250 251 298 330 331 344 345 346 354 355 380 381 409 417 418"),
    row(Operate, Locked, Digits(2), Acknowledged, "410"),
    row(Operate, Locked, Number(3), Acknowledged, "222 229 22A 260 306 419"),
    row(Operate, Locked, Number(5), Acknowledged, "221 401 406 407 411 412 41A"),
    row(Operate, Locked, Number(8), Acknowledged, "212 29A 333 402 403 405 408"),
    row(Operate, Locked, Number(9), Acknowledged, "217"),
    row(Operate, Locked, Number(11), Acknowledged, "404"),

    row(Full, Locked, Digits(0), Acknowledged,
        "000 002 004 006 100 102 103 104 105 10C 10D 227 230 29C 29D"),
    row(Full, Locked, Digits(1), Acknowledged, "357 360 361 363 364 365 367 368 369 36A"),
    row(Full, Locked, Digits(3), Acknowledged, "371"),
    row(Full, Locked, Number(3), Acknowledged, "112 139 370 420"),
    row(Full, Locked, Number(5), Acknowledged, "223 400 416"),
    row(Full, Locked, Code, Maybe, "110 111 115"),
    row(Full, Free, Code, Maybe, "114"),
    row(Full, Locked, Number(9), Acknowledged, "200 201 202 203 204 205 210 211"),
    row(Full, Locked, Number(11), Acknowledged, "414 415"),
    row(Full, Locked, Fields, Acknowledged, "106 108 10A 132"),
    // It reads out the unlock codes.
    row(Full, Locked, Fields, Maybe, "10B"),
    // DTMF that is sent may command another site.
    row(Full, Locked, Keys, Acknowledged, "224 385 386"),
    row(Full, Locked, Text, Acknowledged, "116 118 120 122 124 126 130"),
];

const fn row(
    access: Access,
    lock: LockClass,
    parameters: Parameters,
    answer: ReplyForm,
    names: &'static str,
) -> SrsRow {
    SrsRow {
        names,
        access,
        lock,
        parameters,
        answer,
    }
}

/// The name and the row of the command that `keys` begin with.
pub fn find(keys: &[u8]) -> Option<(&'static str, &'static SrsRow)> {
    let (&letter @ (b'C' | b'S'), number) = keys.get(..4)?.split_first()? else {
        return None;
    };
    let rows = ROWS
        .iter()
        .filter(|row| letter == b'C' || row.parameters == Text);
    rows.flat_map(|row| row.names.split(' ').map(move |name| (name, row)))
        .find(|(name, _)| name.as_bytes() == number)
}
