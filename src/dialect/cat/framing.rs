//! Requests that end in a semicolon.

use super::redactor::CatRedactor;
use crate::dialect::text::LINES;
use crate::dialect::{Framing, Redactor};

pub const SEMICOLONS: &dyn Framing = &CatFraming;

#[derive(Debug)]
struct CatFraming;

impl Framing for CatFraming {
    fn is_complete(&self, pending: &[u8]) -> bool {
        pending.ends_with(b";")
    }

    /// People press Enter between commands.
    fn unwrap<'a>(&self, complete: &'a [u8]) -> Option<&'a [u8]> {
        let request = complete.strip_suffix(b";")?;
        let start = request.iter().position(|it| !b"\0\r\n ".contains(it));
        Some(&request[start.unwrap_or(request.len())..])
    }

    fn edit(&self, request: &[u8]) -> Vec<u8> {
        LINES.edit(request).trim_ascii_start().into()
    }

    /// What a person types may have its semicolon already.
    fn wrap(&self, request: &[u8]) -> Vec<u8> {
        [request.strip_suffix(b";").unwrap_or(request), b";"].concat()
    }

    /// There is no login, but a program that is set up for another device may try one.
    fn may_hold_password(&self, bytes: &[u8]) -> bool {
        LINES.may_hold_password(bytes)
    }

    fn redactor(&self) -> Box<dyn Redactor> {
        Box::<CatRedactor>::default()
    }
}
