//! Stands in for the pty endpoint on Windows, where no `pty:` address parses.

use std::io::{self, ErrorKind};

use super::address::PtySettings;
use super::connection::Connection;
use super::error::ListenError;
use crate::dialect::Framing;

pub enum PtyListener {}

impl PtyListener {
    pub fn bind(_: &PtySettings, _: &'static dyn Framing) -> Result<Self, ListenError> {
        Err(io::Error::from(ErrorKind::Unsupported).into())
    }

    pub async fn accept(&mut self) -> Connection {
        match *self {}
    }
}
