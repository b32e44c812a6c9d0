//! What a session selects on an AR8200, and which commands rely on it. A selection's value is the
//! command that made it.

use super::{form, reading};
use crate::dialect::{Key, ScanLines, ScanUse, SelectionUse, Switch, Value};
use SelectionEffect::{Acts, Chooses, Disturbs, Loses, Moves, Recalls, Scans, Shows, Steps};

/// What is being received: a memory channel, a frequency, a scan.
const TUNING: Key = Key::Named("tuning");
/// The VFO that `RF` tunes. It is claimed only while the session's tuning is on a VFO.
const VFO: Key = Key::Named("VFO");
const SEARCH_BANK: Key = Key::Named("search bank");
const SCAN_GROUP: Key = Key::Named("scan group");
const SEARCH_GROUP: Key = Key::Named("search group");

#[derive(Clone, Copy)]
enum SelectionEffect {
    Acts(&'static [Key]),
    /// Selects something, which the same command would select again.
    Chooses(Key),
    /// Chooses a memory channel, and leaves the VFO.
    Recalls,
    /// Selects something to which there is no way back.
    Loses(Key),
    /// The same, starting from what was selected before.
    Steps,
    /// Starts a scan or a search. If the command names all that it goes through, it can be repeated.
    Scans {
        is_named: bool,
    },
    Moves(&'static [Key]),
    Shows(&'static [Key]),
    /// Writes what it names, which another session may have selected.
    Disturbs,
}

const ON_VFO: SelectionEffect = Acts(&[VFO]);
const OFF_VFO: SelectionEffect = Moves(&[VFO]);
const SCANS: SelectionEffect = Scans { is_named: false };
const SCANS_NAMED: SelectionEffect = Scans { is_named: true };
const ON_TUNING: SelectionEffect = Acts(&[TUNING]);

/// Commands in the notation of [`form`], and what they do, in order.
#[rustfmt::skip]
const TABLE: &[(&str, &[SelectionEffect])] = &[
    ("RX", &[Shows(&[VFO, TUNING])]),
    ("GM", &[Shows(&[SCAN_GROUP])]),
    ("GS", &[Shows(&[SEARCH_GROUP])]),
    ("SR", &[Shows(&[SEARCH_BANK])]),

    ("MRbdd", &[Recalls]),
    ("VA VAn VB VBn VF", &[Chooses(VFO), Chooses(TUNING)]),
    ("RFn", &[ON_VFO, Chooses(TUNING)]),
    ("\x1c \x1d \x1e \x1f", &[ON_VFO, Steps]),
    ("MR TSt11 AM CFn MFn", &[OFF_VFO, Loses(TUNING)]),
    ("VS VVd", &[OFF_VFO, Loses(TUNING), SCANS]),
    ("AFd ATd AUd MDd OFn SHn STn PW PWn PWp", &[ON_VFO, ON_TUNING]),
    ("GAd MPd MQ MQdd PCd PC%% TMt12", &[ON_VFO, ON_TUNING]),

    ("GMd", &[Chooses(SCAN_GROUP)]),
    ("BMl XAn XBn XDn XMx XPn", &[Acts(&[SCAN_GROUP])]),
    ("MS", &[Acts(&[SCAN_GROUP]), OFF_VFO, Steps, SCANS]),
    ("MSb SM", &[Acts(&[SCAN_GROUP]), OFF_VFO, Loses(TUNING), SCANS_NAMED]),

    ("GSd", &[Chooses(SEARCH_GROUP)]),
    ("ASd BSl SAn SBn SDn SDFF SPn", &[Acts(&[SEARCH_GROUP])]),
    ("SS", &[Acts(&[SEARCH_GROUP]), Acts(&[SEARCH_BANK]), OFF_VFO, Loses(TUNING), SCANS]),
    ("SSs", &[Acts(&[SEARCH_GROUP]), Chooses(SEARCH_BANK), OFF_VFO, Loses(TUNING), SCANS_NAMED]),
    ("BPd SLn SUn TTt12", &[Acts(&[SEARCH_BANK])]),

    ("MQb%% MWbdd MXbddf MXbddfTMt12 QSs SEsf SEsfTTt12", &[Disturbs]),
];

/// `wire` is exactly one command.
pub fn of_one(wire: &[u8]) -> SelectionUse {
    SelectionUse::sequence(parts(wire))
}

pub fn of_several(wire: &[u8]) -> SelectionUse {
    SelectionUse::sequence(reading::words(wire).flat_map(parts))
}

/// It may rely on anything, and may select whatever a command that is spelt in it would.
pub fn of_unknown(wire: &[u8]) -> SelectionUse {
    const EVERYTHING: [&[Key]; 5] = [
        &[VFO],
        &[TUNING],
        &[SEARCH_BANK],
        &[SCAN_GROUP],
        &[SEARCH_GROUP],
    ];
    let is_spelt = |form: &str| reading::contains(wire, &form.as_bytes()[..form.len().min(2)]);
    let rows = TABLE.iter().filter(|row| row.0.split(' ').any(is_spelt));
    let selects = rows
        .flat_map(|row| row.1)
        .filter_map(|effect| match *effect {
            Chooses(VFO) | Moves(_) => Some(SelectionUse::moving(&[VFO])),
            Chooses(name) | Loses(name) => Some(SelectionUse::selecting(name, None)),
            Steps | Recalls => Some(SelectionUse::selecting(TUNING, None)),
            Acts(_) | Shows(_) | Scans { .. } | Disturbs => None,
        });
    let acts = EVERYTHING.into_iter().map(SelectionUse::acting_on);
    SelectionUse::sequence(acts.chain(selects))
}

fn parts(command: &[u8]) -> impl Iterator<Item = SelectionUse> {
    let text = reading::compact(command);
    let first = text.first().map(u8::to_ascii_uppercase);
    let fits = |it: &str| it.bytes().next() == first && form::fits(it, command);
    let row = TABLE.iter().find(|row| row.0.split(' ').any(fits));
    let effects = row.into_iter().flat_map(|row| row.1);
    let parts = effects.map(move |effect| match *effect {
        Acts(names) => SelectionUse::acting_on(names),
        // Without the frequency of `VA145.5`.
        Chooses(VFO) => SelectionUse::selecting_by(VFO, &text[..2]),
        Chooses(name) => SelectionUse::selecting_by(name, &text),
        Recalls => SelectionUse {
            moves: &[VFO],
            ..SelectionUse::selecting_by(TUNING, &text)
        },
        Loses(name) => SelectionUse::selecting(name, None),
        Steps => SelectionUse {
            acts_on: &[TUNING],
            ..SelectionUse::selecting(TUNING, None)
        },
        Moves(names) => SelectionUse::moving(names),
        Shows(names) => SelectionUse::showing(names),
        Scans { is_named } => SelectionUse::default().with_scan(ScanUse::Starts(ScanLines {
            stop: None,
            start: is_named.then(|| text.to_vec().into()),
        })),
        Disturbs => SelectionUse::disturbing(),
    });
    parts.map(|part| match part.selected() {
        Some(TUNING) => part.with_scan(ScanUse::Stops),
        _ => part,
    })
}

/// The line that goes back to a selection. Only starting a search selects a search bank, and the
/// session may long since have stopped its own.
pub fn restore(key: Key, value: &Value) -> Option<&[u8]> {
    match value {
        Value::Code(line) if key != SEARCH_BANK => Some(line),
        _ => None,
    }
}

/// A squelch that stays forced open or shut spoils every other session's scan and reports.
pub fn switch(command: &[u8]) -> Option<Switch> {
    form::fits("MCd", command).then(|| Switch::new("MC0", !form::fits("MC0", command)))
}

#[cfg(test)]
mod tests {
    use super::super::table;
    use super::*;
    use crate::dialect::Access;

    #[test]
    fn every_set_command_has_its_effects_or_is_known_to_have_none() {
        const INDEPENDENT: &str = "CNxx DAn DBn LSn MCd NLd SCn SId DDn DDFF DPn PHd SWd GDdd GD%% \
            PPbdd TBbt8 WMbd WPd PDpdd PDp%% PWpn VTd \x01dd APn DTd LBn OLddn OMd OM2t49 PAn PIn \
            PQn QP TIn VLd";
        let sets = table::TABLE.iter().filter(|row| row.access > Access::Read);
        let mut sets = Vec::from_iter(sets.flat_map(|row| row.forms.split(' ')));
        sets.extend(["RX", "GM", "GS", "SR"]);
        let listed = TABLE.iter().map(|row| row.0).chain([INDEPENDENT]);
        let mut listed = Vec::from_iter(listed.flat_map(|forms| forms.split(' ')));
        sets.sort_unstable();
        listed.sort_unstable();
        assert_eq!(listed, sets);
    }
}
