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

pub struct Contact {
    document: Document,
    /// The mistake for which some of the file's lines were left out.
    damage: Option<ConfigError>,
}

impl Contact {
    pub fn read(source: &Source) -> Result<Self, ConfigError> {
        let (document, damage) = match source.document_by(file::read) {
            Ok(document) => (document, None),
            Err(damage) => (source.document_by(file::salvage)?, Some(damage)),
        };
        Ok(Self { document, damage })
    }

    pub fn socket(&mut self) -> Result<Option<PathBuf>, ConfigError> {
        match control::socket(&self.document.root().table("control")?)? {
            // The broken line may be the very one, so no default can be trusted either.
            None => self.damage.take().map_or(Ok(None), Err),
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
