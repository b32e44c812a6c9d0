//! Reading keys, so that every mistake names its key and every value in force is noted.

use std::cell::RefCell;
use std::collections::HashMap;
use std::fmt::Display;
use std::path::{Path, PathBuf};

use figment::Figment;
use figment::value::{Dict, Value};

use super::error::{ConfigError, Problem, ValueOrigin};
use super::value::{ConfigValue, Raw};
use crate::secret::Secret;

/// The merged settings.
pub struct Document {
    figment: Figment,
    merged: Value,
    /// By [`ValueOrigin::label`].
    origins: HashMap<String, ValueOrigin>,
    file: Option<PathBuf>,
    credentials: Option<PathBuf>,
    /// The lines of `check`'s output, each with its heading, in the order they were read.
    effective: RefCell<Vec<(String, String)>>,
    /// Becomes `Config::values`.
    pub values: RefCell<HashMap<String, Secret>>,
}

impl Document {
    pub fn new(
        figment: Figment,
        origins: Vec<ValueOrigin>,
        file: Option<PathBuf>,
        credentials: Option<PathBuf>,
    ) -> Result<Self, ConfigError> {
        Ok(Self {
            merged: figment.find_value("").map_err(Box::new)?,
            figment,
            origins: origins.into_iter().map(|it| (it.label(), it)).collect(),
            file,
            credentials,
            effective: RefCell::default(),
            values: RefCell::default(),
        })
    }

    pub fn root(&self) -> Table<'_> {
        Table {
            document: self,
            path: String::new(),
            entries: self.merged.as_dict(),
            origin: ValueOrigin::of_file(self.file.clone()),
        }
    }

    pub fn into_effective(self) -> String {
        let lines = self.effective.into_inner();
        let tables = lines.chunk_by(|a, b| a.0 == b.0).map(|table| {
            let body: String = table.iter().map(|(_, line)| format!("{line}\n")).collect();
            format!("[{}]\n{body}", table[0].0)
        });
        tables.collect::<Vec<_>>().join("\n")
    }

    fn origin(&self, value: &Value) -> Option<&ValueOrigin> {
        let metadata = self.figment.get_metadata(value.tag())?;
        self.origins.get(&*metadata.name)
    }
}

/// One table of a document. A table that was left out reads as empty.
pub struct Table<'a> {
    document: &'a Document,
    path: String,
    entries: Option<&'a Dict>,
    /// The origin that an error names if its key is missing.
    origin: ValueOrigin,
}

impl<'a> Table<'a> {
    pub fn keys(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        self.entries.into_iter().flatten().map(|(key, _)| &**key)
    }

    /// Call this first: a misspelt key is the cause of whatever else would seem wrong.
    pub fn expect_keys(&self, known: &[&'static str]) -> Result<(), ConfigError> {
        match self.keys().find(|key| !known.contains(key)) {
            Some(key) => Err(self.error(key, Problem::unknown(key, known))),
            None => Ok(()),
        }
    }

    /// Fails if any of `keys` is set.
    pub fn refuse(&self, keys: &[&str], problem: Problem) -> Result<(), ConfigError> {
        let found = keys.iter().find(|key| self.has(key));
        found.map_or(Ok(()), |key| Err(self.error(key, problem)))
    }

    pub fn table(&self, key: &str) -> Result<Self, ConfigError> {
        let path = self.path_of(key);
        let entries = match self.value(key) {
            None => None,
            Some(Value::Dict(_, entries)) => Some(entries),
            Some(_) if path == "endpoints" => return Err(self.error(key, Problem::Unnamed)),
            Some(_) => return Err(self.error(key, Problem::NotTable(path))),
        };
        Ok(Self {
            document: self.document,
            path,
            entries,
            origin: self.origin(key),
        })
    }

    pub fn has(&self, key: &str) -> bool {
        self.value(key).is_some()
    }

    /// Reads a key without noting it for `check`.
    pub fn parse<T>(
        &self,
        key: &str,
        parse: impl FnOnce(Raw) -> Result<T, Problem>,
    ) -> Result<Option<T>, ConfigError> {
        let is_from_file = matches!(self.origin(key), ValueOrigin::File(_));
        let parsed = self.value(key).map(|value| {
            parse(Raw {
                value,
                is_from_file,
            })
        });
        parsed.transpose().map_err(|it| self.error(key, it))
    }

    pub fn optional<T: ConfigValue>(&self, key: &str) -> Result<Option<T>, ConfigError> {
        let value = self.parse(key, T::read)?;
        Ok(value.inspect(|value| self.note(key, value.show())))
    }

    pub fn or<T: ConfigValue>(&self, key: &str, default: T) -> Result<T, ConfigError> {
        let value = self.parse(key, T::read)?.unwrap_or(default);
        self.note(key, value.show());
        Ok(value)
    }

    /// Reads a key that takes one of a few words or numbers.
    pub fn choice<T: Copy>(
        &self,
        key: &str,
        choices: &[(&'static str, T)],
        default: &str,
    ) -> Result<T, ConfigError> {
        let found = self.parse(key, |raw| match raw.value.as_str() {
            Some(text) => Ok(text.trim().to_owned()),
            None => raw.word("one word, in quotes"),
        })?;
        let found = found.unwrap_or_else(|| default.to_owned());
        let Some((name, value)) = choices.iter().find(|it| it.0.eq_ignore_ascii_case(&found))
        else {
            let choices = choices.iter().map(|it| it.0).collect();
            return Err(self.error(key, Problem::NotAChoice { found, choices }));
        };
        self.note(
            key,
            name.parse().map_or((*name).into(), toml::Value::Integer),
        );
        Ok(*value)
    }

    /// Adds a value, written as TOML, to the output of `check`.
    pub fn note(&self, key: &str, value: impl Display) {
        let line = (self.path.clone(), format!("{key} = {value}"));
        self.document.effective.borrow_mut().push(line);
        self.record(key, Secret::new(value.to_string()));
    }

    /// Sets what a reload compares to see whether `key` has changed. Call it after
    /// [`Table::note`] where the noted value does not tell, as with a file's contents.
    pub fn record(&self, key: &str, value: Secret) {
        let mut values = self.document.values.borrow_mut();
        values.insert(self.path_of(key), value);
    }

    /// Finds a file that the settings name, whatever the working directory.
    ///
    /// A credential comes first, since the service may not read the file that it was copied from.
    /// When systemd loads a whole folder, it names each credential `FOLDER_FILE`.
    pub fn resolve(&self, path: &str) -> PathBuf {
        if let Some(folder) = &self.document.credentials
            && Path::new(path).is_relative()
            && let credential = folder.join(path.replace('/', "_"))
            && credential.is_file()
        {
            return credential;
        }
        let folder = self.document.file.as_deref().and_then(Path::parent);
        folder.unwrap_or(Path::new("")).join(path)
    }

    /// Like [`Table::resolve`], but a path from a flag or variable is left as it is.
    pub fn resolve_if_in_file(&self, key: &str, path: &str) -> PathBuf {
        match self.origin(key) {
            ValueOrigin::File(_) => self.resolve(path),
            _ => path.into(),
        }
    }

    pub fn error(&self, key: &str, problem: Problem) -> ConfigError {
        ConfigError::at(self.path_of(key), self.origin(key), problem)
    }

    /// A mistake in the table as a whole.
    pub fn table_error(&self, problem: Problem) -> ConfigError {
        ConfigError::at(&self.path, self.origin.clone(), problem)
    }

    pub fn origin(&self, key: &str) -> ValueOrigin {
        let own = self.value(key).and_then(|it| self.document.origin(it));
        own.unwrap_or(&self.origin).clone()
    }

    pub fn path_of(&self, key: &str) -> String {
        match self.path.as_str() {
            "" => key.to_owned(),
            path => format!("{path}.{key}"),
        }
    }

    fn value(&self, key: &str) -> Option<&'a Value> {
        self.entries?.get(key)
    }
}
