//! Stacking the file, the environment and the flags.

use std::collections::HashMap;
use std::path::{Path, PathBuf};

use figment::value::{Dict, Map, Value};
use figment::{Figment, Metadata, Profile, Provider};

use super::addresses::AddressUses;
use super::error::{ConfigError, Problem, ValueOrigin};
use super::keys::{PREFIX, SECTIONS, SEPARATOR, is_name, variable_for};
use super::limits::{MAX_DEPTH, MAX_ENDPOINTS, MAX_VARIABLES, check_count};
use super::settings::{Config, DEFAULT_LISTEN, RadioConfig};
use super::table::Document;
use super::{capture, control, endpoints, file, http, mqtt, radio};

const CREDENTIALS: &str = "CREDENTIALS_DIRECTORY";
const DEFAULT_ENDPOINT: &str = "default";

/// Where the settings come from. Each load reads the files afresh.
///
/// It is not `Debug`, because variables may hold passwords.
#[derive(Clone, Default)]
pub struct Source {
    file: Option<PathBuf>,
    /// Where systemd has put the service's credentials.
    credentials: Option<PathBuf>,
    variables: Vec<(String, String)>,
    flags: Vec<(&'static str, &'static str, String)>,
    listen: Vec<String>,
}

impl Source {
    /// The file, if any, under this process's environment.
    pub fn new(file: Option<PathBuf>) -> Self {
        // Figment's `Env` provider guesses at types, and would turn the password 0123 into 123.
        let variables = std::env::vars_os().map(|(name, value)| {
            let [name, value] = [name, value].map(|text| text.to_string_lossy().into_owned());
            (name, value)
        });
        Self::with_variables(file, variables)
    }

    pub(super) fn with_variables(
        file: Option<PathBuf>,
        variables: impl Iterator<Item = (String, String)>,
    ) -> Self {
        let (mut variables, others): (Vec<_>, Vec<_>) =
            variables.partition(|(name, _)| name.starts_with(PREFIX) && name.contains(SEPARATOR));
        let credentials = others
            .into_iter()
            .find(|(name, folder)| name == CREDENTIALS && !folder.is_empty());
        variables.sort();
        Self {
            file,
            credentials: credentials.map(|(_, folder)| folder.into()),
            variables,
            ..Self::default()
        }
    }

    /// Overrides a dotted `key`, if the flag was given.
    pub fn flag(mut self, name: &'static str, key: &'static str, value: Option<&str>) -> Self {
        self.flags
            .extend(value.map(|value| (name, key, value.to_owned())));
        self
    }

    /// Takes the values of `--listen`, each `ADDRESS` or `NAME=ADDRESS`.
    pub fn listen(mut self, values: &[String]) -> Self {
        self.listen.extend_from_slice(values);
        self
    }

    pub fn load(&self) -> Result<Config, ConfigError> {
        read_config(&self.document()?)
    }

    /// For work on the radio alone, which needs no endpoint to have been chosen.
    pub fn load_radio(&self) -> Result<RadioConfig, ConfigError> {
        read_radio(&self.document()?)
    }

    /// Checks all that [`Source::load`] does, and returns the settings in force as TOML, without
    /// the passwords.
    pub fn effective(&self) -> Result<String, ConfigError> {
        let document = self.document()?;
        read_config(&document)?;
        Ok(document.into_effective())
    }

    fn document(&self) -> Result<Document, ConfigError> {
        self.document_with(file::read)
    }

    pub(super) fn document_with(
        &self,
        read: fn(&Path) -> Result<Dict, ConfigError>,
    ) -> Result<Document, ConfigError> {
        let mut layers = Vec::new();
        if let Some(path) = &self.file {
            layers.push(Layer::new(ValueOrigin::File(path.clone()), read(path)?));
        }
        layers.extend(self.variable_layers(&endpoint_names(&layers))?);
        for (name, key, value) in &self.flags {
            layers.push(Layer::single(ValueOrigin::Flag(name), key, value));
        }
        layers.extend(self.listen_layers(&endpoint_names(&layers))?);

        let names = endpoint_names(&layers);
        check_count(names.len(), MAX_ENDPOINTS, "endpoints").map_err(|problem| {
            let origin = ValueOrigin::of_file(self.file.clone());
            ConfigError::at("endpoints", origin, problem)
        })?;
        if self.file.is_none() && (names.is_empty() || names.contains(&DEFAULT_ENDPOINT.into())) {
            let address = format!("tcp://{DEFAULT_LISTEN}");
            let layer = Layer::listen(ValueOrigin::Default, DEFAULT_ENDPOINT, &address);
            layers.insert(0, layer);
        }

        // A merge copies the tables of both sides. The file may be large, so it is merged only once.
        let (base, overrides) = layers.split_at(usize::from(self.file.is_some()));
        let stack = |layers: &[Layer]| layers.iter().fold(Figment::new(), Figment::merge);
        let figment = stack(base).merge(stack(overrides));
        let origins = layers.into_iter().map(|layer| layer.origin).collect();
        Document::new(
            figment,
            origins,
            self.file.clone(),
            self.credentials.clone(),
        )
    }

    fn variable_layers(&self, endpoint_names: &[String]) -> Result<Vec<Layer>, ConfigError> {
        check_count(self.variables.len(), MAX_VARIABLES, "variables").map_err(|problem| {
            ConfigError::at(format!("{PREFIX}*"), ValueOrigin::Default, problem)
        })?;
        let tables = endpoint_names.iter().map(|it| format!("endpoints.{it}"));
        let tables = tables.map(|it| (variable_for(&it), it)).collect();
        let layer = |(name, value): &(String, String)| {
            let (origin, key) = (ValueOrigin::Variable(name.clone()), key_of(name, &tables));
            if key.split('.').count() > MAX_DEPTH {
                let section = key.split('.').next().unwrap_or_default();
                return Err(ConfigError::at(
                    section,
                    origin,
                    Problem::TooDeep(MAX_DEPTH),
                ));
            }
            Ok(Layer::single(origin, &key, value))
        };
        self.variables.iter().map(layer).collect()
    }

    /// An address without a name moves the only endpoint, or makes one where there are none.
    fn listen_layers(&self, existing: &[String]) -> Result<Vec<Layer>, ConfigError> {
        let origin = || ValueOrigin::Flag("--listen");
        let mut unnamed = 0;
        let layer = |value: &String| {
            let named = value.split_once('=');
            if let Some((name, address)) = named.filter(|(name, _)| is_name(name)) {
                return Ok(Layer::listen(origin(), name, address));
            }
            unnamed += 1;
            let name = match (existing, unnamed) {
                ([], 1) => DEFAULT_ENDPOINT.to_owned(),
                ([], _) => format!("{DEFAULT_ENDPOINT}-{unnamed}"),
                ([only], 1) => only.clone(),
                _ => {
                    return Err(ConfigError::at(
                        "endpoints",
                        origin(),
                        Problem::WhichEndpoint,
                    ));
                }
            };
            Ok(Layer::listen(origin(), &name, value))
        };
        self.listen.iter().map(layer).collect()
    }
}

fn read_radio(document: &Document) -> Result<RadioConfig, ConfigError> {
    let root = document.root();
    root.expect_keys(&SECTIONS.map(|section| section.name))?;
    radio::read(&root.table("radio")?)
}

fn read_config(document: &Document) -> Result<Config, ConfigError> {
    let (root, radio) = (document.root(), read_radio(document)?);
    let mut addresses = AddressUses::new(&radio.link);
    let endpoints = endpoints::read(&root.table("endpoints")?, &radio, &mut addresses)?;
    let http = http::read(&root.table("http")?, &mut addresses)?;
    Ok(Config {
        radio,
        endpoints,
        capture: capture::read(&root.table("capture")?)?,
        http,
        control: control::read(&root.table("control")?)?,
        mqtt: mqtt::read(&root.table("mqtt")?)?,
        values: document.values.take(),
    })
}

/// The dotted key that a variable sets. A variable cannot spell an endpoint's case or hyphens,
/// so those come from the file's `tables`, each found by its variable.
fn key_of(variable: &str, tables: &HashMap<String, String>) -> String {
    let dotted = |name: &str| name.to_ascii_lowercase().replace(SEPARATOR, ".");
    let in_endpoint = variable.rsplit_once(SEPARATOR).and_then(|(table, key)| {
        let table = tables.get(&table.to_ascii_uppercase())?;
        Some(format!("{table}.{}", dotted(key)))
    });
    in_endpoint.unwrap_or_else(|| dotted(&variable[PREFIX.len()..]))
}

fn endpoint_names(layers: &[Layer]) -> Vec<String> {
    let mut names: Vec<String> = layers
        .iter()
        .filter_map(|layer| layer.values.get("endpoints")?.as_dict())
        .flat_map(|endpoints| endpoints.keys().cloned())
        .collect();
    names.sort();
    names.dedup();
    names
}

/// The values from one origin.
struct Layer {
    origin: ValueOrigin,
    values: Dict,
}

impl Layer {
    fn new(origin: ValueOrigin, values: Dict) -> Self {
        Self { origin, values }
    }

    fn single(origin: ValueOrigin, key: &str, text: &str) -> Self {
        let nest = |inner: Value, name: &str| Dict::from([(name.to_owned(), inner)]).into();
        let value = key.rsplit('.').fold(text.into(), nest);
        Self::new(origin, value.into_dict().unwrap_or_default())
    }

    fn listen(origin: ValueOrigin, name: &str, address: &str) -> Self {
        Self::single(origin, &format!("endpoints.{name}.listen"), address)
    }
}

impl Provider for Layer {
    fn metadata(&self) -> Metadata {
        Metadata::named(self.origin.label())
    }

    fn data(&self) -> figment::Result<Map<Profile, Dict>> {
        Ok(Profile::Default.collect(self.values.clone()))
    }
}
