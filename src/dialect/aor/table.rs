//! Every command in the manual.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use super::form;
use crate::dialect::Access::{self, Full, Operate, Read};
use crate::dialect::Reply;

/// Commands that are treated alike.
pub struct AorRow {
    /// Separated by spaces. [`form`] has the notation.
    pub forms: &'static str,
    pub access: Access,
    pub reply: Reply,
    /// An empty line is a whole reply.
    pub is_acknowledged: bool,
    /// What a line of the reply may begin with, besides the command's own name.
    pub starts: &'static [&'static str],
    pub slow: bool,
    pub role: Role,
}

/// What the proxy does, beyond passing a command on.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Role {
    Plain,
    Subscription,
    Exit,
    ListsChannels,
    ListsBanks,
    ListsOffsets,
}

pub const TABLE: &[AorRow] = &[
    read("AF AP AS AT AU BM BS CF CN DA DB DC DD DT GD GV LB LM LS MC MP MWb NL OF OM"),
    read("PA PC PH PI PP PQ PRpdd SA SB SC SD SH SI SP SR SRs ST SW TBb$ VL VR VT WP"),
    read("XA XB XD XM XP"),
    // The manual gives these replies another command's name, or none.
    read("BP").starting(&["BN"]),
    read("DP").starting(&["DD"]),
    read("MF").starting(&["CF"]),
    read("TI").starting(&["TD"]),
    read("MD").starting(&["AU", "0", "1", "2", "3", "4", "5", "6", "7", "8"]),
    read("\x01").starting(&[""]),
    read("RX").starting(&["VA", "VB", "VF", "VS", "VV", "MR", "MS", "SM", "SR"]),
    // Several lines.
    read("GM").lines(2).starting(&["BM"]),
    read("GS").lines(2).starting(&["BS"]),
    read("WMb").lines(2),
    read("QM").lines(10),
    read("DS").lines(32).slow(),
    read("PR PRp SR%%").until_silence(),
    set("GR", Read).until_silence(),
    // Listings that go on from where they stopped.
    read("MA MAb")
        .lines(10)
        .starting(&["MX"])
        .role(Role::ListsChannels),
    read("MW MW%% WM WM%%").lines(10).role(Role::ListsBanks),
    read("TB TB%%")
        .until_silence()
        .starting(&["MW"])
        .role(Role::ListsBanks),
    read("OL OL0d OL1d OL2d OL30")
        .lines(10)
        .role(Role::ListsOffsets),
    read("OLdd").until_silence().role(Role::ListsOffsets),
    // The session's own.
    read("LC").role(Role::Subscription),
    set("LC0 LC1 LC2", Read).role(Role::Subscription),
    set("EX", Read).role(Role::Exit),
    // Tuning, with the arrow keys.
    set(
        "\x1c \x1d \x1e \x1f AFd ATd AUd MDd OFn RFn SHn STn VA VAn VB VBn VF",
        Operate,
    ),
    set("MR MRbdd", Operate).starting(&["MX"]),
    set("TSt11", Operate).slow(),
    // Squelch and audio.
    set("CNxx DAn DBn LSn MCd NLd SCn SId", Operate),
    // Scanning and searching.
    set("DDn DDFF DPn GMd GSd MS MSb SM SS SSs VS VVd", Operate),
    // The bandscope.
    set("AM CFn MFn PHd SWd", Operate),
    // Memory channels.
    set(
        "GAd GDdd GD%% MPd MQ MQdd MQb%% MXbddf MXbddfTMt12 PCd PC%% PPbdd TMt12",
        Full,
    ),
    set("TBbt8 WMbd WPd", Full),
    set("MWbdd", Full).slow(),
    // Search banks and pass frequencies.
    set(
        "BPd PDpdd PDp%% PW PWn PWp PWpn QSs SEsf SEsfTTt12 SLn SUn TTt12",
        Full,
    ),
    // The stored scan and search groups. Auto-store overwrites bank J.
    set(
        "ASd BSl SAn SBn SDn SDFF SPn BMl XAn XBn XDn XMx XPn VTd",
        Full,
    ),
    // The set itself.
    set(
        "\x01dd APn DTd LBn OLddn OMd OM2t49 PAn PIn PQn QP TIn VLd",
        Full,
    ),
];

/// Every form by its first character, in the table's order.
static FORMS: LazyLock<BTreeMap<u8, Vec<(&str, &AorRow)>>> = LazyLock::new(|| {
    let mut forms = BTreeMap::<_, Vec<_>>::new();
    for row in TABLE {
        for form in row.forms.split(' ') {
            forms
                .entry(form.as_bytes()[0])
                .or_default()
                .push((form, row));
        }
    }
    forms
});

/// The row of a line that is exactly one command.
pub fn find(line: &[u8]) -> Option<&'static AorRow> {
    candidates(line).find_map(|(form, row)| form::fits(form, line).then_some(row))
}

/// Where the text begins, in a command that ends in text.
pub fn text_start(line: &[u8]) -> Option<usize> {
    candidates(line).find_map(|(form, _)| form::text_start(form, line))
}

fn candidates(line: &[u8]) -> impl Iterator<Item = (&'static str, &'static AorRow)> {
    let first = line.trim_ascii_start().first();
    let forms = first.and_then(|first| FORMS.get(&(first & 0x7f).to_ascii_uppercase()));
    forms.into_iter().flatten().copied()
}

const fn read(forms: &'static str) -> AorRow {
    AorRow {
        is_acknowledged: false,
        ..set(forms, Read)
    }
}

const fn set(forms: &'static str, access: Access) -> AorRow {
    AorRow {
        forms,
        access,
        reply: Reply::Lines(1),
        is_acknowledged: true,
        starts: &[],
        slow: false,
        role: Role::Plain,
    }
}

impl AorRow {
    const fn starting(self, starts: &'static [&'static str]) -> Self {
        Self { starts, ..self }
    }

    const fn lines(self, count: u16) -> Self {
        let reply = Reply::Lines(count);
        Self { reply, ..self }
    }

    const fn until_silence(self) -> Self {
        let reply = Reply::Silence;
        Self { reply, ..self }
    }

    const fn slow(self) -> Self {
        Self { slow: true, ..self }
    }

    const fn role(self, role: Role) -> Self {
        Self { role, ..self }
    }
}
