//! The notation for a command's syntax.
//!
//! | Letter | Stands for |
//! |---|---|
//! | `d`, `x` | a decimal digit, a hexadecimal digit |
//! | `n` | a number, with any point and sign |
//! | `b`, `s`, `p` | a memory bank, a search bank, a search bank or the VFO |
//! | `l` | a list of banks to link |
//! | `f` | any number of fields, such as `RF0145000000 MD1` |
//! | `t12` | text of at most twelve characters, to the end of the line |
//! | `$` | the end of the line, where even a space would be text |
//!
//! Anything else stands for itself, in either case. Spaces may come anywhere.

const FIELDS: [&[u8]; 10] = [
    b"AT", b"AU", b"MD", b"MP", b"OF", b"RF", b"SH", b"SL", b"ST", b"SU",
];

/// Whether the whole line has this form.
pub fn fits(form: &str, line: &[u8]) -> bool {
    let (head, longest) = form.split_once('t').unwrap_or((form, "0"));
    after(head, line).is_some_and(|text| {
        (longest.parse()).is_ok_and(|longest: usize| text.trim_ascii_end().len() <= longest)
    })
}

/// Where the text begins, if the form has text and the line fits up to there.
pub fn text_start(form: &str, line: &[u8]) -> Option<usize> {
    Some(line.len() - after(form.split_once('t')?.0, line)?.len())
}

/// What follows the part of the line that has this form.
fn after<'a>(form: &str, line: &'a [u8]) -> Option<&'a [u8]> {
    let mut rest = Arguments(line);
    for token in form.bytes() {
        let fits = match token {
            b'd' => rest.one(|it| it.is_ascii_digit()),
            b'x' => rest.one(|it| it.is_ascii_hexdigit()),
            b'n' => rest.many(is_numeric),
            b'b' => rest.one(|it| matches!(it, b'A'..=b'J')),
            b's' => rest.one(|it| matches!(it, b'A'..=b'T')),
            b'p' => rest.one(|it| matches!(it, b'A'..=b'T' | b'V')),
            b'l' => rest.many(|it| matches!(it, b'A'..=b'T' | b'%' | b'-')),
            b'f' => {
                while rest.field() {}
                true
            }
            b'$' => rest.0.is_empty(),
            _ => rest.one(|it| it == token),
        };
        if !fits {
            return None;
        }
    }
    Some(rest.0)
}

fn is_numeric(byte: u8) -> bool {
    matches!(byte, b'0'..=b'9' | b'.' | b'+' | b'-')
}

/// What is left of a line. Its characters are tested as seven bits, in upper case.
#[derive(Clone, Copy)]
struct Arguments<'a>(&'a [u8]);

impl Arguments<'_> {
    fn one(&mut self, is_wanted: impl Fn(u8) -> bool) -> bool {
        match self.0.trim_ascii_start() {
            [first, rest @ ..] if is_wanted((first & 0x7f).to_ascii_uppercase()) => {
                self.0 = rest;
                true
            }
            _ => false,
        }
    }

    fn many(&mut self, is_wanted: fn(u8) -> bool) -> bool {
        let has_any = self.one(is_wanted);
        while self.one(is_wanted) {}
        has_any
    }

    fn field(&mut self) -> bool {
        let after = FIELDS.iter().find_map(|name| {
            let mut rest = *self;
            let is_named = name.iter().all(|&letter| rest.one(|it| it == letter));
            (is_named && rest.many(is_numeric)).then_some(rest)
        });
        after.map(|rest| *self = rest).is_some()
    }
}
