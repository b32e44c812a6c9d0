//! Replies that look like some other command's.
//!
//! One frame too many, and each reply goes to the next asker for as long as the link is busy. No
//! real radio's replies have been seen, so this does not say what a reply must be, only what is
//! suspect.

use super::frame::first_line;
use super::indication::IndicationKind;
use super::table::{self, BarrettClass, Shape};
use crate::dialect::{Command, normalise};

pub fn is_implausible(command: &Command, reply: &[u8]) -> bool {
    let reply = first_line(reply);
    // A radio whose buffer has overflowed may take the rest of the line for another command.
    if reply == b"E6" {
        return true;
    }
    let Some(row) = table::row_of(command).filter(|row| row.shape == Shape::Plain) else {
        return false;
    };
    let is_number = !reply.is_empty() && reply.iter().all(u8::is_ascii_digit);
    if matches!(
        IndicationKind::of(reply),
        Some(
            IndicationKind::Channel
                | IndicationKind::ScanStop
                | IndicationKind::Mute
                | IndicationKind::SelcallTone
        )
    ) {
        return true;
    }
    match row.name {
        _ if row.class != BarrettClass::Read => is_number && reply.len() >= 4 && row.name != b"XZS",
        // An empty channel is reported to draw `OK` from these.
        b"IR" | b"IT" => is_number && !(7..=8).contains(&reply.len()),
        _ if reply == b"OK" => true,
        b"IC" => is_number && reply.len() > 4,
        b"IDC" => {
            let line = normalise(command.request());
            let channel = line.strip_prefix(row.name).filter(|it| it.len() == 4);
            is_number && channel.is_some_and(|channel| !reply.starts_with(channel))
        }
        _ => false,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::barrett::{commands, frame::framed};

    #[test]
    fn only_what_belongs_to_another_command_is_doubted() {
        let doubts = |(command, reply): (&str, &str)| {
            is_implausible(
                &commands::own(command.as_bytes()),
                &framed(reply.as_bytes()),
            )
        };
        let channel_12 = "00120203000002031000";
        for case in [
            ("IC", "OK"),
            ("IC", "06850000"),
            ("IR", "0022"),
            ("IDC0013", channel_12),
            ("XC1", "0022"),
            ("XP1", "CH0002"),
            ("IDC1", "E6"),
        ] {
            assert!(doubts(case), "{case:?}");
        }
        for case in [
            ("IC", "22"),
            ("IC", "E0"),
            ("IDC0012", channel_12),
            ("IL", "OK"),
            ("IR", "OK"),
            ("IT", "OK"),
            ("IB", "U"),
            ("IB", "BU"),
            ("IL", "SS"),
            ("ES0A0008", "01111011OK"),
            ("XT", "TP21"),
            ("NEW", "0022"),
        ] {
            assert!(!doubts(case), "{case:?}");
        }
    }
}
