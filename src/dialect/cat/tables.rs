//! What sharing needs to know of each family's commands.

use crate::dialect::transceiver::SetKind::{self, *};

pub struct Family {
    name: &'static str,
    /// The first that fits a request is its row.
    rows: &'static [CatRow],
    /// Rows that come before those on some models, with their answers to `ID;`.
    exceptions: &'static [(&'static str, &'static [CatRow])],
    /// A read that draws several messages.
    pub several: &'static str,
    /// The commands whose form depends on `K2n`, `K3n` or `K4n`.
    varying: &'static str,
    pub key: &'static [u8],
    /// It releases every kind of PTT.
    pub unkey: &'static [u8],
    pub query: &'static [u8],
    /// Whether a message says that the radio transmits, if it says either.
    pub transmits: fn(&[u8]) -> Option<bool>,
    /// The codes of the modes that have kinds of data.
    pub data_modes: &'static [u8],
    /// It has `SC`.
    pub scans: bool,
}

pub struct CatRow {
    /// How its commands begin. One with a semicolon stands for that whole command.
    names: &'static str,
    /// The lengths of what follows the name in a read. With any other it is a set.
    reads: &'static [usize],
    pub set: SetKind,
}

const fn row(reads: &'static [usize], set: SetKind, names: &'static str) -> CatRow {
    CatRow { names, reads, set }
}

#[rustfmt::skip]
pub static KENWOOD: Family = Family {
    name: "kenwood",
    rows: &[
        row(&[],     Keys,             "TX"),
        row(&[],     Unkeys,           "RX;"),
        row(&[],     Stops,            "KY0; PB0; CM10; AC000; AC010; AC100; AC110;"),
        row(&[0],    Sends(b"KY0"),    "KY"),
        row(&[0],    Sends(b"AC110"),  "AC"),
        row(&[],     Sends(b"RX"),     "TD"),
        row(&[0],    Repeats(b"PB0"),  "PB"),
        row(&[0],    Repeats(b"CM10"), "CM1"),
        row(&[0],    Arms,             "VX"),
        row(&[0],    Switches,         "DV DD0 DD1"),
        row(&[0],    Moves,            "FR SC QR MC MN MV DC TB SP"),
        row(&[1],    Moves,            "SF"),
        row(&[],     Moves,            "BD BU CH DN UP UD EC EM MK SV VV"),
        row(&[0],    Operates,         "FA FB FC FT MD DA AN TS RT XT XO OS OF SA SB ST RM BC BI BP CA CG CN CT DQ QC"),
        row(&[0],    Operates,         "FS FW GC GT IS KS LK MF MG ML NB NL NR NT PA PC PL PR PT RA RG RL SD SH SL TN TO"),
        row(&[0],    Operates,         "VD VG FL MS AL"),
        row(&[0, 1], Operates,         "AG SQ OM"),
        row(&[],     Operates,         "RC RD RU VR BS"),
        row(&[],     Copies,           "QI"),
        row(&[],     Forbidden,        "PS0; PS9; TC0;"),
        row(&[],     Resets,           "SR"),
        row(&[],     Secret,           "IP ##"),
        row(&[0],    Programs,         "ID AI IF OI FV BY RI XI TY PS RF"),
        row(&[0, 1], Programs,         "SM"),
        row(&[4],    Programs,         "MR"),
        row(&[7],    Programs,         "EX"),
        row(&[],     Programs,         "RX DD CD"),
    ],
    // A TS-890 has a digit more in many names, so that its reads are other models' sets.
    exceptions: &[("ID024;", &[
        row(&[],     Stops,             "PB110; PB120; PB130; PB140; PB150; PB160;"),
        row(&[],     Repeats(b"PB110"), "PB11"),
        row(&[],     Repeats(b"PB120"), "PB12"),
        row(&[],     Repeats(b"PB130"), "PB13"),
        row(&[],     Repeats(b"PB140"), "PB14"),
        row(&[],     Repeats(b"PB150"), "PB15"),
        row(&[],     Repeats(b"PB160"), "PB16"),
        row(&[0],    Moves,             "SC0 BD0 BD1 BU0 BU1"),
        row(&[0],    Moves,             "MD"),
        row(&[],     Moves,             "FC"),
        row(&[0],    Operates,          "PB0 PB1 PB5 PB6 FL0 FL10 FL20 MO0 MO1 MO2 BS0 BS1 BS3 BS4 BS5 BS6 BSB BSC BSM0"),
        row(&[0, 1], Operates,          "NB NL RL PR SH SL MS VD VG"),
        row(&[1],    Programs,          "PB2 PB3 PB4"),
        row(&[3],    Programs,          "MA0"),
        row(&[5],    Programs,          "EX"),
    ])],
    several: "RM",
    varying: "",
    key: b"TX",
    unkey: b"RX",
    query: b"IF",
    transmits: by_status,
    data_modes: b"124",
    scans: true,
};

/// The keys that transmit have other numbers on each model, and any may hold a macro.
#[rustfmt::skip]
pub static ELECRAFT: Family = Family {
    name: "elecraft",
    rows: &[
        row(&[],  Keys,           "TX"),
        row(&[],  Unkeys,         "RX;"),
        row(&[],  Stops,          "KY@; TU0; PB0; DA0;"),
        row(&[0], Sends(b"KY @"), "KY"),
        row(&[0], Sends(b"RX"),   "TU KZ SWT16; SWH16; SWT19; SWT44; SW16; SW30; SW40; SW131;"),
        row(&[0], Sends(b"DA0"),  "PB DA"),
        row(&[0], Presses(b"RX"), "SW"),
        row(&[0], Arms,           "VXV VXC VXD VX"),
        row(&[0], Moves,          "BN MC XV FR"),
        row(&[],  Moves,          "UP DN AB"),
        row(&[0], Edits,          "MP MQ"),
        row(&[0], Operates,       "FA FB MN FT MD DT AN AR LN DV SB RO RT XT AG AP BW CP ES FW GT IS KS LK MG ML NB NL"),
        row(&[0], Operates,       "PA PC RA RG SQ TM DB AT NR NM NA SP RP PL MI MS LI LO VG VI"),
        row(&[],  Operates,       "RC RD RU"),
        row(&[],  Forbidden,      "PS0; PS8 BR TT1; EL1; DL"),
        row(&[0], Programs,       "ID AI IF IC DS OM TQX TQ BG CW FI AK PO SD SMH SM XF TBX TB PS K2 K3 K4"),
        row(&[1], Programs,       "RV"),
        row(&[4], Programs,       "ME"),
        row(&[],  Programs,       "RX"),
    ],
    exceptions: &[],
    several: "",
    varying: "K2 K3 K4 ID IF MD FW GT KY NB PC SM DS AG RG PA RA IS",
    key: b"TX",
    unkey: b"RX",
    query: b"TQ",
    transmits: |message| by_digit(b"TQ", message).or_else(|| by_status(message)),
    data_modes: b"69",
    scans: false,
};

#[rustfmt::skip]
pub static YAESU: Family = Family {
    name: "yaesu",
    rows: &[
        row(&[],  Unkeys,           "TX0; MX0;"),
        row(&[0], Keys,             "TX MX"),
        row(&[],  Stops,            "KY00; KY10; PB00; AC000; AC001; AC020;"),
        row(&[],  Sends(b"KY00"),   "KY"),
        row(&[],  Sends(b"AC020"),  "AC02"),
        row(&[0], Sends(b"AC000"),  "AC"),
        row(&[1], Repeats(b"PB00"), "PB"),
        row(&[0], Arms,             "VX"),
        row(&[],  Stores,           "AM BM"),
        row(&[0], Moves,            "VS FR FT MC SC"),
        row(&[],  Moves,            "BA SV BD BU BS CH DN UP ED EU MA QR VM ZI AB QS"),
        row(&[0], Operates,         "FA FB ST RT XT TS AO AV BI CS FN FS KP KR KS LK MG MS PC PL SD VD VG"),
        row(&[1], Operates,         "MD OS AN AG AS BC CT GT IS ML NA NB NL NR PA PR RA RF RG RL SH SQ SF"),
        row(&[2], Operates,         "BP CN CO SS"),
        row(&[3], Operates,         "CF"),
        row(&[],  Operates,         "MB RC RD RU"),
        row(&[],  Copies,           "QI"),
        row(&[],  Forbidden,        "PS0;"),
        row(&[0], Programs,         "ID AI IF OI BY RS UL PS DA GP"),
        row(&[1], Programs,         "SM RM RI VE KM LM DT"),
        row(&[3], Programs,         "MR MT EX"),
    ],
    // The FTDX10, FT-710 and FTDX101 read a menu with as many digits as an FT-991 sets one.
    exceptions: &[("ID0761; ID0800; ID0681; ID0682;", &[row(&[6], Programs, "EX")])],
    several: "",
    varying: "",
    key: b"TX1",
    unkey: b"TX0;MX0",
    query: b"TX",
    transmits: |message| by_digit(b"TX", message),
    data_modes: b"",
    scans: true,
};

fn by_digit(name: &[u8], message: &[u8]) -> Option<bool> {
    match message.strip_prefix(name)? {
        [digit, b';'] => Some(*digit != b'0'),
        _ => None,
    }
}

fn by_status(message: &[u8]) -> Option<bool> {
    (message.starts_with(b"IF") && matches!(message.len(), 37 | 38)).then(|| message[28] != b'0')
}

/// The dialect for a radio that has given this answer to `ID;`.
pub fn dialect_for_identity(reply: &[u8]) -> Option<&'static str> {
    let digits = reply.strip_prefix(b"ID")?.strip_suffix(b";")?;
    match digits.len() {
        _ if !digits.iter().all(u8::is_ascii_digit) => None,
        3 if digits == b"017" => Some(ELECRAFT.name),
        3 => Some(KENWOOD.name),
        4 => Some(YAESU.name),
        _ => None,
    }
}

impl Family {
    /// The rows in which the model with this answer to `ID;` differs from its family.
    pub fn exceptions_for(&self, identity: &[u8]) -> &'static [CatRow] {
        let is_named = |names: &str| names.split(' ').any(|it| it.as_bytes() == identity);
        (self.exceptions.iter().find(|it| is_named(it.0))).map_or(&[], |it| it.1)
    }

    /// The row of a normalised request, and the length of the name that fits it.
    pub fn find(&self, exceptions: &'static [CatRow], text: &[u8]) -> Option<(&CatRow, usize)> {
        let fits = |name: &&[u8]| text.starts_with(name) || name.strip_suffix(b";") == Some(text);
        exceptions.iter().chain(self.rows).find_map(|row| {
            let name = row.names.split(' ').map(str::as_bytes).find(fits)?;
            Some((row, name.len()))
        })
    }

    /// Whether any model has a command that begins as this request or message does.
    pub fn knows(&self, text: &[u8]) -> bool {
        let mut models = self.exceptions.iter().map(|it| it.1).chain([&[][..]]);
        models.any(|exceptions| self.find(exceptions, text).is_some())
    }

    /// Whether an answer to `ID;` is one of this family's. After `K41` a K4's is its owner's text.
    pub fn fits(&self, identity: &[u8]) -> bool {
        dialect_for_identity(identity).map_or(self.has_forms(), |name| name == self.name)
    }

    pub fn has_forms(&self) -> bool {
        !self.varying.is_empty()
    }

    pub fn varies(&self, request: &[u8]) -> bool {
        (self.varying.split(' ')).any(|name| request.starts_with(name.as_bytes()))
    }

    /// How far into a message a semicolon is only text: an Elecraft's display, or what it has decoded.
    pub fn least_length(&self, message: &[u8]) -> usize {
        let (header, count) = match message {
            _ if !self.has_forms() => return 0,
            [b'D', b'S', first, ..] if *first != b'?' => return 12,
            [b'T', b'B', b'X', count @ ..] => (5, count),
            [b'T', b'B', b'$', _, count @ ..] => (6, count),
            [b'T', b'B', _, count @ ..] => (5, count),
            _ => return 0,
        };
        match count {
            [tens @ b'0'..=b'9', units @ b'0'..=b'9', ..] => {
                header + usize::from((tens - b'0') * 10 + (units - b'0'))
            }
            _ => 0,
        }
    }
}

impl CatRow {
    /// On an Elecraft a `$` after the name means the other VFO.
    pub fn is_read(&self, name_length: usize, request: &[u8]) -> bool {
        let rest = request
            .get(name_length..)
            .filter(|_| request.iter().all(u8::is_ascii_graphic));
        let is_keying = matches!(self.set, Keys | Sends(_) | Repeats(_) | Presses(_));
        rest.is_some_and(|rest| {
            let argument = rest.strip_prefix(b"$").filter(|_| !is_keying);
            self.reads.contains(&argument.unwrap_or(rest).len())
        })
    }
}
