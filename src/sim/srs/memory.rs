//! What the controller keeps in its EEPROM.

use std::collections::BTreeMap;

use super::syntax::Level;

const EEPROM_SIZE: usize = 13824;

#[derive(Clone)]
pub struct SrsMemory {
    pub is_valid: bool,
    pub bytes: Vec<u8>,
    /// Codes 0 and 1 are the super unlock codes. A free slot is empty.
    pub codes: [String; 20],
    /// The IDs, prefix and locations, by the command that sets them.
    pub strings: BTreeMap<usize, String>,
    pub macros: BTreeMap<usize, Macro>,
    pub serial_options: usize,
}

#[derive(Clone)]
pub struct Macro {
    pub body: String,
    /// Zero lets anybody run it.
    pub permission: usize,
}

impl SrsMemory {
    pub fn new(master_code: String, serial_options: usize) -> Self {
        let mut codes: [String; 20] = Default::default();
        codes[0] = master_code;
        codes[2] = "654321".into();
        let strings = [
            (116, "N0CALL"),
            (118, "N0CALL/R"),
            (120, "12"),
            (122, "HILLTOP"),
            (124, "NORTH"),
        ];
        let macros = [(808, "C310", 0), (830, "C3301", 1), (890, "C22A0D", 1)];
        let define = |(number, body, permission): (usize, &str, usize)| {
            let body = body.into();
            (number, Macro { body, permission })
        };
        Self {
            is_valid: true,
            bytes: (0..=u8::MAX).cycle().take(EEPROM_SIZE).collect(),
            codes,
            strings: strings.map(|(key, text)| (key, text.into())).into(),
            macros: macros.map(define).into(),
            serial_options,
        }
    }

    /// The length and the power of the code that `input` begins with.
    pub fn code_in(&self, input: &str) -> Option<(usize, Level)> {
        let begins = |code: &String| !code.is_empty() && input.starts_with(code);
        let index = self.codes.iter().position(begins)?;
        let level = match index {
            0 => Level::Master,
            1 => Level::Super,
            _ => Level::Unlocked,
        };
        Some((self.codes[index].len(), level))
    }

    pub fn index_of(&self, code: &str) -> Option<usize> {
        self.codes.iter().position(|it| it == code)
    }

    /// The length of the macro number that `input` begins with, and its macro.
    pub fn macro_in(&self, input: &str) -> Option<(usize, Macro)> {
        self.macros.iter().find_map(|(number, it)| {
            let number = number.to_string();
            input
                .starts_with(&number)
                .then(|| (number.len(), it.clone()))
        })
    }

    /// Stand-ins for the CRCs of the parameters and the macros.
    pub fn checksums(&self) -> (u16, u16) {
        let add = |sum: u16, byte: u8| sum.rotate_left(1).wrapping_add(byte.into());
        let macros = self.macros.values().flat_map(|it| it.body.bytes());
        (self.bytes.iter().copied().fold(0, add), macros.fold(0, add))
    }
}
