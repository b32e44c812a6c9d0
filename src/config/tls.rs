//! The `tls_` keys, which name the files of a `tls://` endpoint or link.

use std::path::Path;

use super::error::{ConfigError, Problem};
use super::table::Table;
use super::value::{ConfigValue, Raw};
use super::{encoding, keys};
use crate::io::tls::{
    CertificateChain, FileError, Identity, ServerName, TlsClient, TlsServer, Trust,
};
use crate::link::Target;
use crate::secret::Secret;

pub fn read_server(table: &Table) -> Result<TlsServer, ConfigError> {
    let missing = || table.error("tls_certificate", Problem::NoCertificate);
    Ok(TlsServer {
        identity: read_identity(table)?.ok_or_else(missing)?,
        clients: read_key(table, "tls_client_ca", Trust::parse)?,
    })
}

/// Completes a `tls://` link, and refuses the keys on any other.
pub fn read_client(table: &Table, link: &mut Target) -> Result<(), ConfigError> {
    let Target::Tls { client, .. } = link else {
        return table.refuse(keys::TLS_CLIENT, Problem::LinkNotTls);
    };
    *client = Some(read_client_keys(table)?);
    Ok(())
}

pub fn read_client_keys(table: &Table) -> Result<Box<TlsClient>, ConfigError> {
    let trust = read_key(table, "tls_ca", Trust::parse)?;
    Ok(Box::new(TlsClient {
        trust: trust.ok_or_else(|| table.error("tls_ca", Problem::NoTrust))?,
        server_name: table.optional("tls_server_name")?,
        identity: read_identity(table)?,
    }))
}

fn read_identity(table: &Table) -> Result<Option<Identity>, ConfigError> {
    let missing = |key, other| table.error(key, Problem::IncompletePair(other));
    match read_key(table, "tls_certificate", CertificateChain::parse)? {
        Some(chain) => read_key(table, "tls_key", |text| chain.with_key(text))?
            .ok_or_else(|| missing("tls_key", "tls_certificate"))
            .map(Some),
        None if table.has("tls_key") => Err(missing("tls_certificate", "tls_key")),
        None => Ok(None),
    }
}

fn read_key<T>(
    table: &Table,
    key: &str,
    parse: impl FnOnce(&str) -> Result<T, FileError>,
) -> Result<Option<T>, ConfigError> {
    table.parse(key, |raw| {
        let path = raw.path("a file's path, in quotes")?;
        table.note(key, path.to_owned().show());
        read_file(&table.resolve(path), |text| {
            table.record(key, Secret::new(text));
            parse(text)
        })
    })
}

pub fn read_file<T>(
    path: &Path,
    parse: impl FnOnce(&str) -> Result<T, FileError>,
) -> Result<T, Problem> {
    let path = path.to_owned();
    // An error would repeat the path, and with it a key that was pasted in its place.
    if path.to_string_lossy().contains("-----BEGIN") {
        return Err(Problem::Expected("a file's path, not its contents"));
    }
    match encoding::read(&path) {
        Ok(text) => parse(&text).map_err(|cause| Problem::TlsContents { path, cause }),
        Err(cause) => Err(Problem::TlsFile { path, cause }),
    }
}

pub fn parse_server_name(text: &str) -> Result<ServerName<'static>, Problem> {
    let name = text.to_owned().try_into();
    name.map_err(|_| Problem::invalid(text, "a host name or an IP address, with no port"))
}

impl ConfigValue for ServerName<'static> {
    fn read(raw: Raw) -> Result<Self, Problem> {
        parse_server_name(&String::read(raw)?)
    }

    fn show(&self) -> toml::Value {
        self.to_str().as_ref().into()
    }
}
