//! The controller's unlock window, which is one for the whole port.
//!
//! Nothing shows whether a code was right, or what it unlocked. So the proxy keeps track of what
//! the port has been *told* since it was last locked. A session's locked command runs only if
//! nobody else has told it anything since, or only the same; otherwise the port is locked first.

use std::hash::{DefaultHasher, Hash, Hasher};
use std::time::Duration;

use crate::dialect::{Change, Setting, SettingValues};

const NAME: &str = "unlock";
const LIFETIME: Duration = Duration::from_mins(5);
const MAX_OTHERS: usize = 16;
/// No key is a control character, so none of these can come from a client.
const SEPARATOR: u8 = 0;
const SPOILT: u8 = 1;
const UNSENT: u8 = 2;

/// What has been presented to the port. The default is nothing: it is locked.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Window {
    /// Taken for an unlock code, and so given again when the port has changed hands. It may be empty.
    pub code: Vec<u8>,
    /// Whatever else may have unlocked the port. It may be a macro, and is never repeated.
    others: Vec<Vec<u8>>,
    /// Something went unrecorded, so the port must be locked before anybody else uses it.
    is_spoilt: bool,
    /// The session has typed the code, but on a line that did not take it to the port.
    pub is_unsent: bool,
}

impl Window {
    pub fn of(context: &SettingValues) -> Self {
        Self::from_value(context.get(NAME).map_or(&[][..], |value| value))
    }

    pub fn from_value(value: &[u8]) -> Self {
        let value = value.strip_suffix(&[SPOILT]).unwrap_or(value);
        let sent = value.strip_suffix(&[UNSENT]).unwrap_or(value);
        let mut parts = sent.split(|&byte| byte == SEPARATOR).map(<[u8]>::to_vec);
        Self {
            code: parts.next().unwrap_or_default(),
            others: parts.collect(),
            is_spoilt: false,
            is_unsent: sent.len() < value.len(),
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
            // A digest sets the window apart just as well, and does not grow.
            let mut hasher = DefaultHasher::new();
            self.others.hash(&mut hasher);
            self.others = vec![format!("{:x}", hasher.finish()).into()];
        }
        if !keys.is_empty() && !self.others.iter().any(|other| other == keys) {
            self.others.push(keys.to_vec());
        }
        self
    }

    /// The old code is no longer repeated, but the port has still heard it.
    pub fn with_code(mut self, code: &[u8]) -> Self {
        let old = std::mem::replace(&mut self.code, code.to_vec());
        self.others.retain(|other| other != code);
        self.with_other(&old)
    }

    pub fn spoilt(self) -> Self {
        Self {
            is_spoilt: true,
            ..self
        }
    }

    pub fn unsent(self, is_unsent: bool) -> Self {
        Self { is_unsent, ..self }
    }

    pub fn setting(&self) -> Setting {
        let mut value = self.code.clone();
        for other in &self.others {
            value.push(SEPARATOR);
            value.extend(other);
        }
        value.extend(self.is_unsent.then_some(UNSENT));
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
