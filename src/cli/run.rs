//! `radiomux run`

use super::{Failure, settings};
use crate::daemon::{Daemon, Signals};

/// Share a radio until stopped
///
/// Needs --config or --link. Variables such as RADIOMUX_RADIO__BAUD override the file, and flags
/// override both. `radiomux ctl reload`, or SIGHUP on Linux, reads the file again.
#[derive(clap::Args)]
pub struct RunArgs {
    #[command(flatten)]
    settings: settings::SettingsArgs,
}

pub async fn run(args: RunArgs) -> Result<(), Failure> {
    let source = args.settings.source();
    let config = source.load()?;
    // First, so that an early signal cannot leave a pty's symlink behind.
    let signals = Signals::catch()?;
    Daemon::bind(config).await?.run(signals, Some(source)).await;
    Ok(())
}
