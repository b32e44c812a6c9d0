//! `radiomux service`, on Windows.

mod log_file;

use std::path::{self, Path, PathBuf};
use std::{fs, io};

use self::log_file::LogFile;
use super::logging::Log;
use super::{Failure, output};
use crate::config::Source;
use crate::daemon::Daemon;
use crate::daemon::service::{self, Manager};

/// Run as a Windows service, from boot and with nobody logged on
///
/// Needs a terminal that was opened with "Run as administrator".
#[derive(clap::Args)]
pub struct ServiceArgs {
    #[command(subcommand)]
    action: ServiceCommand,
    /// The name of the service and of its control pipe; each radio needs its own
    #[arg(long, global = true, default_value = "radiomux")]
    name: String,
}

#[derive(clap::Subcommand)]
enum ServiceCommand {
    /// Register and start a service, which is restarted whenever it fails
    Install {
        /// The settings file, in TOML
        #[arg(short, long, value_name = "FILE")]
        config: PathBuf,
        /// Where to log [default: beside the settings file, ending in .log]
        #[arg(long, value_name = "FILE")]
        log_file: Option<PathBuf>,
    },
    /// Stop the service, which unkeys the radio, and remove it
    Uninstall,
    /// What the service manager starts
    #[command(hide = true)]
    Run { config: PathBuf, log_file: PathBuf },
}

#[derive(Debug, thiserror::Error)]
#[error("cannot log to {}: {cause}; choose another file with --log-file", path.display())]
struct LogFileError {
    path: PathBuf,
    cause: io::Error,
}

impl ServiceArgs {
    /// Gives the log to its file if this is the service itself, which has no stderr.
    pub fn redirect(&self, log: &mut Log) -> Result<(), Failure> {
        if let ServiceCommand::Run { log_file, .. } = &self.action {
            log.start_queue(open_log(log_file)?)?;
        }
        Ok(())
    }
}

pub async fn run(ServiceArgs { action, name }: ServiceArgs) -> Result<(), Failure> {
    match action {
        ServiceCommand::Install { config, log_file } => install(&name, &config, log_file).await,
        ServiceCommand::Uninstall => {
            Manager::connect()?.uninstall(&name).await?;
            Ok(output::say(format!("The service {name} is removed."))?)
        }
        ServiceCommand::Run { config, .. } => {
            let signals = service::attach()?;
            let source = source(&name, config);
            let daemon = Daemon::bind(source.load()?).await?;
            daemon.run(signals, Some(source)).await;
            Ok(())
        }
    }
}

/// A service always has a control pipe, since nothing else could tell it to reload.
fn source(name: &str, config: PathBuf) -> Source {
    Source::new(Some(config)).flag("--name", "control.socket", Some(name))
}

async fn install(name: &str, config: &Path, log_file: Option<PathBuf>) -> Result<(), Failure> {
    let manager = Manager::connect()?;
    // A service starts in the system's folder.
    let config = path::absolute(config)?;
    let log_file = path::absolute(log_file.unwrap_or_else(|| config.with_extension("log")))?;
    // Mistakes, and addresses that are taken, are shown now, while somebody is looking.
    drop(Daemon::bind(source(name, config.clone()).load()?).await?);
    open_log(&log_file)?;
    if fs::canonicalize(&log_file)? == fs::canonicalize(&config)? {
        let (path, cause) = (log_file, io::Error::other("it is the settings file"));
        return Err(LogFileError { path, cause }.into());
    }

    let level = tracing::level_filters::LevelFilter::current().to_string();
    let words = ["--log-level", &level, "service", "run", "--name", name].map(Into::into);
    let files = [config.into(), log_file.clone().into()];
    manager.install(name, words.into_iter().chain(files).collect())?;
    Ok(output::say(format!(
        "The service {name} is installed and started. It logs to {}",
        log_file.display()
    ))?)
}

fn open_log(path: &Path) -> Result<LogFile, LogFileError> {
    LogFile::open(path).map_err(|cause| LogFileError {
        path: path.into(),
        cause,
    })
}
