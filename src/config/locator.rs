//! Where a running proxy can be reached, according to its settings.
//!
//! Only the key that is asked for is read. An operator may be unable to read the password files,
//! and may have just broken the rest.

use std::net::SocketAddr;
use std::path::PathBuf;

use super::error::ConfigError;
use super::source::Source;
use super::table::Document;
use super::{control, file, http};
use crate::secret::Secret;

pub struct ProxyLocator {
    document: Document,
    /// Set if the file as a whole did not parse, so that `document` has only the lines that did.
    file_error: Option<ConfigError>,
}

impl ProxyLocator {
    pub fn read(source: &Source) -> Result<Self, ConfigError> {
        let (document, file_error) = match source.document_with(file::read) {
            Ok(document) => (document, None),
            Err(file_error) => (source.document_with(file::salvage)?, Some(file_error)),
        };
        Ok(Self {
            document,
            file_error,
        })
    }

    pub fn socket(&mut self) -> Result<Option<PathBuf>, ConfigError> {
        match control::socket(&self.document.root().table("control")?)? {
            // The line that did not parse may be the one that sets the socket.
            None => self.file_error.take().map_or(Ok(None), Err),
            found => Ok(found),
        }
    }

    pub fn http(&self) -> Result<Option<SocketAddr>, ConfigError> {
        http::listen(&self.document.root().table("http")?)
    }

    pub fn token(&self) -> Result<Option<Secret>, ConfigError> {
        http::token(&self.document.root().table("http")?)
    }
}
