//! What `radiomux doctor` asks an AR8200. Labels may name a station, so it reads none.

use crate::dialect::checkup::{Assumption, Checkup, has_digits};
use crate::dialect::text::first_line;

pub const CHECKUP: Checkup = Checkup {
    speeds: &[9600, 19_200, 4800],
    when_silent: "The scanner needs a level converter such as AOR's CC8200, not a plain cable.",
    afterwards: Some(
        "The scanner may now ignore its keys. `radiomux send --dialect aor-ar8200 ADDRESS EX` frees them.",
    ),
    assumptions: &[
        Assumption::new("LM", "gives a level in decimal", |it| {
            matches!(first_line(it), [b'L', b'M', b'%' | b' ', level @ ..] | [b'L', b'M', level @ ..]
                if has_digits(level, 3..=3))
        }),
        Assumption::new("MD", "gives a mode's digit", |it| {
            matches!(first_line(it), [.., b'0'..=b'8'])
        }),
        Assumption::new("GM", "gives two lines that end alike", |it| {
            ends_alike(it, 2)
        }),
        Assumption::new("WMA", "gives two lines that end alike", |it| {
            ends_alike(it, 2)
        }),
        Assumption::new("QM", "gives ten lines that end alike", |it| {
            ends_alike(it, 10)
        }),
    ],
    ..Checkup::USUAL
};

fn ends_alike(reply: &[u8], lines: usize) -> bool {
    let count = |ending| reply.iter().filter(|&&byte| byte == ending).count();
    count(b'\r') == lines && [0, lines].contains(&count(b'\n'))
}
