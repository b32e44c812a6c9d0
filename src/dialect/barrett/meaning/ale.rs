//! The `AI…` indications.

use crate::dialect::barrett::indication::IndicationKind;
use crate::dialect::meaning::{
    AleLink, AleMode, AlePair, AleProcess, AleStatus, AleText, Meaning, decimal,
};
use crate::text::Printable;

/// `fields` is what follows the six letters of the name.
pub fn read(kind: IndicationKind, fields: &[u8]) -> Option<Meaning> {
    let digits = fields.trim_ascii_end();
    Some(match (kind, digits) {
        (IndicationKind::AleMessage, _) => Meaning::AleMessage(text(fields)?),
        (IndicationKind::AlePhone, _) => Meaning::AlePhone(text(fields)?),
        (IndicationKind::AleCall, _) => Meaning::AleCall(pair(digits)?),
        (IndicationKind::AleLink, _) => Meaning::AleLink(pair(digits)?),
        (IndicationKind::AleLinkTable, _) => Meaning::AleLinkTable {
            links: digits.chunks(6).map(link).collect::<Option<_>>()?,
        },
        (IndicationKind::AleEvent, &[digit]) => Meaning::AleEvent { mode: mode(digit)? },
        (IndicationKind::AleStatus, &[m, e, x, t, l0, l1, c0, c1]) => {
            Meaning::AleStatus(AleStatus {
                mode: mode(m)?,
                process: process(e)?,
                transmitting: bit(x)?,
                tuning: bit(t)?,
                links: decimal(&[l0, l1])?,
                scan_list: decimal(&[c0, c1])?,
            })
        }
        _ => return None,
    })
}

fn pair(digits: &[u8]) -> Option<AlePair> {
    let &[l0, l1, r0, r1] = digits else {
        return None;
    };
    Some(AlePair {
        local: decimal(&[l0, l1])?,
        remote: decimal(&[r0, r1])?,
    })
}

fn text(fields: &[u8]) -> Option<AleText> {
    let (head, text) = fields.split_at_checked(6)?;
    Some(AleText {
        pair: pair(&head[..4])?,
        text: Printable(text).to_string(),
        complete: decimal(&head[4..]) == Some(text.len()),
    })
}

fn link(digits: &[u8]) -> Option<AleLink> {
    let (index, rest) = digits.split_at_checked(2)?;
    Some(AleLink {
        index: decimal(index)?,
        pair: pair(rest)?,
    })
}

fn mode(digit: u8) -> Option<AleMode> {
    match digit {
        b'1' => Some(AleMode::Offline),
        b'2' => Some(AleMode::Manual),
        b'3' => Some(AleMode::Scan),
        _ => None,
    }
}

fn process(digit: u8) -> Option<AleProcess> {
    match digit {
        b'0' | b'5' => Some(AleProcess::Idle),
        b'1' => Some(AleProcess::Calling),
        b'2' => Some(AleProcess::IncomingCall),
        b'3' => Some(AleProcess::Sounding),
        b'4' => Some(AleProcess::IncomingSounding),
        _ => None,
    }
}

fn bit(digit: u8) -> Option<bool> {
    matches!(digit, b'0' | b'1').then_some(digit == b'1')
}
