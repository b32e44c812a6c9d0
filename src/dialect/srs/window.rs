//! The controller's unlock window, which is one for the whole port.
//!
//! Nothing shows whether a code was right, or what it unlocked. So the proxy keeps track of what
//! the port has been *told* since it was last locked. A session's locked command runs only if
//! that is just what the session itself has told it; otherwise the port is locked first.

use std::time::Duration;

use crate::dialect::{Change, Setting, SettingValues};

const NAME: &str = "unlock";
const LIFETIME: Duration = Duration::from_mins(5);
const MAX_OTHERS: usize = 16;
/// No key is a control character, so neither of these can come from a client.
const SEPARATOR: u8 = 0;
const SPOILT: u8 = 1;

/// What has been presented to the port. The default is nothing: it is locked.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Window {
    /// Taken for an unlock code, and so given again before each locked command. It may be empty.
    pub code: Vec<u8>,
    /// Whatever else may have unlocked the port. It may be a macro, and is never repeated.
    others: Vec<Vec<u8>>,
    /// Something went unrecorded, so the port must be locked before its next use, by anybody.
    is_spoilt: bool,
}

impl Window {
    pub fn of(context: &SettingValues) -> Self {
        Self::from_value(context.get(NAME).map_or(&[][..], |value| value))
    }

    pub fn from_value(value: &[u8]) -> Self {
        let value = value.strip_suffix(&[SPOILT]).unwrap_or(value);
        let mut parts = value.split(|&byte| byte == SEPARATOR).map(<[u8]>::to_vec);
        Self {
            code: parts.next().unwrap_or_default(),
            others: parts.collect(),
            is_spoilt: false,
        }
    }

    pub fn opened_by(code: &[u8]) -> Self {
        Self {
            code: code.to_vec(),
            ..Self::default()
        }
    }

    pub fn is_locked(&self) -> bool {
        *self == Self::default()
    }

    /// Whether a command's own line then holds all that gives it its rights.
    pub fn is_code_alone(&self) -> bool {
        self.others.is_empty()
    }

    pub fn with_other(mut self, keys: &[u8]) -> Self {
        if self.others.len() == MAX_OTHERS {
            return Self::opened_by(&self.code).spoilt();
        }
        if !keys.is_empty() && !self.others.iter().any(|other| other == keys) {
            self.others.push(keys.to_vec());
        }
        self
    }

    /// The old code is no longer repeated, but the port has still heard it.
    pub fn with_code(mut self, code: &[u8]) -> Self {
        let old = std::mem::replace(&mut self.code, code.to_vec());
        self.with_other(&old)
    }

    pub fn spoilt(self) -> Self {
        Self {
            is_spoilt: true,
            ..self
        }
    }

    pub fn setting(&self) -> Setting {
        let mut value = self.code.clone();
        for other in &self.others {
            value.push(SEPARATOR);
            value.extend(other);
        }
        value.extend(self.is_spoilt.then_some(SPOILT));
        Setting {
            name: NAME,
            value: value.into(),
        }
    }

    pub fn change(&self) -> Change {
        Change {
            to: self.setting(),
            is_binding: false,
            lifetime: (!self.is_locked()).then_some(LIFETIME),
        }
    }
}
