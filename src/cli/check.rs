//! `radiomux check`

use super::{Failure, output, settings};

/// Check the settings, and print those in force
///
/// Takes the same file, variables and flags as `run`, but opens neither the radio nor any
/// endpoint. Passwords are hidden.
#[derive(clap::Args)]
pub struct CheckArgs {
    #[command(flatten)]
    settings: settings::SettingsArgs,
}

pub fn run(args: CheckArgs) -> Result<(), Failure> {
    let effective = args.settings.source().effective()?;
    Ok(output::say(effective.trim_end())?)
}
