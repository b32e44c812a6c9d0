//! Every command, by its three-character name.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum UnidenClass {
    /// A read that works in any mode.
    Status,
    /// A read without a value, and a change with one.
    Level,
    Operate,
    /// Works in any mode, but takes the scanner away from everyone.
    Disrupt,
    /// Starts or stops the stream of a custom search.
    Search,
    EnterProgram,
    ExitProgram,
    /// Reads or writes the memory, in program mode only.
    Memory,
    /// The same, and slow.
    Erase,
    /// Reads or sets the baud rate, in program mode only.
    Port,
}

pub const TABLE: &[(UnidenClass, &[&str])] = &[
    (
        UnidenClass::Status,
        &[
            "BAV", "GID", "GLG", "MDL", "P25", "PWR", "STS", "VER", "WIN",
        ],
    ),
    (UnidenClass::Level, &["SQL", "VOL"]),
    (UnidenClass::Operate, &["JNT", "JPM", "KEY", "QSC", "QSH"]),
    (UnidenClass::Disrupt, &["MNU", "POF"]),
    (UnidenClass::Search, &["CSC"]),
    (UnidenClass::EnterProgram, &["PRG"]),
    (UnidenClass::ExitProgram, &["EPG"]),
    (UnidenClass::Erase, &["CLR", "DGR", "DSY"]),
    (UnidenClass::Port, &["COM"]),
    (
        UnidenClass::Memory,
        &[
            "ABP", "ACC", "ACT", "AGC", "AGT", "AGV", "AST", "BBS", "BLT", "BSP", "BSV", "CBP",
            "CIE", "CIN", "CLA", "CLC", "CNT", "CSG", "CSP", "CSY", "DBC", "DCH", "DLA", "FWD",
            "GDO", "GIE", "GIN", "GLF", "GLI", "KBP", "LIH", "LIN", "LIT", "LOF", "LOI", "MCP",
            "MEM", "OMS", "PRI", "QGL", "QSL", "REV", "RIE", "RMB", "SCN", "SCO", "SCT", "SGP",
            "SHK", "SIF", "SIH", "SIN", "SIT", "SLI", "SSP", "TFQ", "TIN", "TON", "TRN", "ULF",
            "ULI", "WXS",
        ],
    ),
];

pub const NAME_LENGTH: usize = 3;

pub fn find(name: &[u8]) -> Option<UnidenClass> {
    let is_it = |known: &&str| known.as_bytes() == name;
    let row = TABLE.iter().find(|(_, names)| names.iter().any(is_it));
    row.map(|&(class, _)| class)
}
