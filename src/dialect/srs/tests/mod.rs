mod commands;
mod decoder;

use super::DEVICE;
use crate::dialect::{Dialect, DialectOptions};
use crate::secret::Secret;

fn dialect(password: Option<&str>) -> Box<dyn Dialect> {
    let password = password.map(Secret::new);
    (DEVICE.dialect)(&DialectOptions {
        password,
        ..DialectOptions::default()
    })
}
