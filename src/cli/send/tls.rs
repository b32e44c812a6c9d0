//! The flags for a `tls://` address.

use std::path::{Path, PathBuf};

use super::BadArgument;
use crate::config::{self, Problem};
use crate::io::tls::{CertificateChain, FileError, ServerName, TlsClient, Trust};
use crate::link::Target;

#[derive(clap::Args)]
#[group(id = "tls")]
pub struct TlsArgs {
    /// For tls://, the server's own certificate or that of its CA
    #[arg(long, value_name = "FILE")]
    tls_ca: Option<PathBuf>,
    /// The name that the server's certificate must have [default: the address's host]
    #[arg(long, value_name = "NAME", requires = "tls_ca", value_parser = config::parse_server_name)]
    tls_server_name: Option<ServerName<'static>>,
    /// A client certificate, for a server that wants one
    #[arg(long, value_name = "FILE", requires_all = ["tls_ca", "tls_key"])]
    tls_certificate: Option<PathBuf>,
    /// The client certificate's private key
    #[arg(long, value_name = "FILE", requires = "tls_certificate")]
    tls_key: Option<PathBuf>,
}

impl TlsArgs {
    pub(super) fn complete(&self, target: &mut Target) -> Result<(), BadArgument> {
        let (client, ca) = match (target, &self.tls_ca) {
            (Target::Tls { client, .. }, Some(ca)) => (client, ca),
            (Target::Tls { .. }, None) => return Err(BadArgument("--tls-ca", Problem::NoTrust)),
            (_, Some(_)) => return Err(BadArgument("--tls-ca", Problem::LinkNotTls)),
            (_, None) => return Ok(()),
        };
        let mut identity = None;
        if let (Some(certificate), Some(key)) = (&self.tls_certificate, &self.tls_key) {
            let chain = read("--tls-certificate", certificate, CertificateChain::parse)?;
            identity = Some(read("--tls-key", key, |text| chain.with_key(text))?);
        }
        *client = Some(Box::new(TlsClient {
            trust: read("--tls-ca", ca, Trust::parse)?,
            server_name: self.tls_server_name.clone(),
            identity,
        }));
        Ok(())
    }
}

fn read<T>(
    flag: &'static str,
    path: &Path,
    parse: impl FnOnce(&str) -> Result<T, FileError>,
) -> Result<T, BadArgument> {
    config::read_tls_file(path, parse).map_err(|problem| BadArgument(flag, problem))
}
