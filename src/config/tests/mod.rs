mod files;
mod limits;
mod locator;
mod mistakes;
mod mqtt;
mod ports;
mod reload;
mod rigctl;
mod settings;
mod tls;
mod transceivers;

use std::path::Path;

use super::{Config, Source};

/// A file with these lines added to its `[radio]` and to its one endpoint.
fn file(radio: &str, endpoint: &str) -> String {
    format!(
        "[radio]\nlink = '/dev/ttyUSB0'\n{radio}\n\
         [endpoints.main]\nlisten = 'tcp://127.0.0.1:58001'\n{endpoint}\n"
    )
}

fn source(folder: &Path, contents: impl AsRef<[u8]>, variables: &[(&str, &str)]) -> Source {
    let path = folder.join("radiomux.toml");
    std::fs::write(&path, contents).unwrap();
    let variables = variables.iter().map(|it| (it.0.into(), it.1.into()));
    Source::with_variables(Some(path), variables)
}

/// The settings, or the error's message without the file's path.
fn load(contents: &str, variables: &[(&str, &str)]) -> Result<Config, String> {
    let folder = tempfile::tempdir().unwrap();
    let prefix = format!("{}/radiomux.toml: ", folder.path().display());
    let loaded = source(folder.path(), contents, variables).load();
    loaded.map_err(|error| error.to_string().replacen(&prefix, "", 1))
}
