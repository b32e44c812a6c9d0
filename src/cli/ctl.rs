//! `radiomux ctl`

use hyper::Method;

use super::{Failure, layout, output, remote};

/// Steer a running proxy, through its control socket
#[derive(clap::Args)]
pub struct CtlArgs {
    #[command(subcommand)]
    command: CtlCommand,
    #[command(flatten)]
    proxy: remote::SocketArgs,
}

#[derive(clap::Subcommand)]
enum CtlCommand {
    /// Close a session, and unkey the transmitter if it has it
    Kick {
        /// Its number, as `radiomux status` shows it
        #[arg(value_parser = session_number)]
        session: u64,
    },
    /// Unkey the transmitter, whoever keyed it, and wait for the radio to confirm
    Unkey,
    /// Unkey, and refuse every transmission and change until `resume`; reads go on
    Pause,
    /// End a pause
    Resume,
    /// Read the settings again, and say what came of it
    Reload,
}

fn session_number(text: &str) -> Result<u64, std::num::ParseIntError> {
    text.strip_prefix('#').unwrap_or(text).parse()
}

pub async fn run(args: CtlArgs) -> Result<(), Failure> {
    let path = match args.command {
        CtlCommand::Kick { session } => &format!("/control/kick/{session}"),
        CtlCommand::Unkey => "/control/unkey",
        CtlCommand::Pause => "/control/pause",
        CtlCommand::Resume => "/control/resume",
        CtlCommand::Reload => "/control/reload",
    };
    let proxy = args.proxy.connect().await?;
    let mut response = proxy.ask(Method::POST, path, "text/plain").await?;
    Ok(output::say(layout::escape(&response.text().await?))?)
}
