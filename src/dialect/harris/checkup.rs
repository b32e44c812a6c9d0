//! What `radiomux doctor` asks an RF-590A. The decoder refuses a reply with other reports than were
//! asked for.

use super::reports::StatusByte;
use crate::dialect::checkup::{Assumption, Checkup};
use crate::dialect::text::first_line;

pub const CHECKUP: Checkup = Checkup {
    speeds: &[4800, 9600, 19_200, 2400, 1200, 600, 300],
    when_silent: "The receiver must be set to the ASCII protocol, and radio.address to its ident, \
                  if that is not 1.",
    assumptions: &[
        Assumption::new("TF", "gives one report and the status", |it| {
            reports(it) == 1
        }),
        Assumption::new("TFD", "gives two reports on one line", |it| {
            reports(it) == 2
        }),
        Assumption::new("G", "gives every setting on one line", |it| {
            reports(it) >= 10
        }),
        Assumption::new("H0", "gives a channel's settings", |it| reports(it) > 1),
        Assumption::new("S19", "gives the signal level", |it| reports(it) == 1),
    ],
    ..Checkup::USUAL
};

fn reports(reply: &[u8]) -> usize {
    StatusByte::parse(first_line(reply)).map_or(0, |status| status.reports.len())
}
