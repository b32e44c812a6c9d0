//! Lines, except that the controller runs a command as soon as it has all of it.

use super::syntax::{self, Body};
use crate::dialect::text::LINES;
use crate::dialect::{Framing, Redactor};

#[derive(Debug)]
pub struct SrsFraming;

impl Framing for SrsFraming {
    fn is_complete(&self, pending: &[u8]) -> bool {
        LINES.is_complete(pending)
    }

    fn needs_no_ending(&self, pending: &[u8]) -> bool {
        matches!(syntax::parse(&self.edit(pending)).body, Body::Known(call) if call.is_finished())
    }

    fn unwrap<'a>(&self, complete: &'a [u8]) -> Option<&'a [u8]> {
        LINES.unwrap(complete)
    }

    fn edit(&self, request: &[u8]) -> Vec<u8> {
        LINES.edit(request)
    }

    fn wrap(&self, request: &[u8]) -> Vec<u8> {
        LINES.wrap(request)
    }

    fn has_login(&self) -> bool {
        true
    }

    fn login<'a>(&self, request: &'a [u8]) -> Option<&'a [u8]> {
        LINES.login(request)
    }

    fn may_hold_password(&self, bytes: &[u8]) -> bool {
        LINES.may_hold_password(bytes)
    }

    fn redactor(&self) -> Box<dyn Redactor> {
        LINES.redactor()
    }
}
