//! `radiomux doctor`. What it knows of a device is that device's `Checkup`.

mod exam;
mod findings;
mod report;
#[cfg(test)]
mod tests;
mod trial;

use std::io::{self, IsTerminal};
use std::path::PathBuf;

use hyper::Method;

use self::exam::Exam;
use self::findings::{CheckResult, Diagnosis, Finding};
use self::report::ReportFile;
use super::{Failure, output, remote, settings};
use crate::config::{RadioConfig, Source, show_radio_address};
use crate::io::{Stream, serial};
use crate::link::Target;

/// Check the port and the radio, and say what to change
///
/// Takes the same file, variables and flags as `run`, but opens no endpoint. It sends only reads of
/// the chosen dialect, and the password if the radio asks for it. The exit status is 1 if the radio
/// cannot be used.
#[derive(clap::Args)]
pub struct DoctorArgs {
    #[command(flatten)]
    settings: settings::SettingsArgs,
    /// Write what the radio said to this file, for `radiomux sim --replay`, without passwords,
    /// serial numbers, station IDs or positions
    #[arg(long, value_name = "FILE")]
    report: Option<PathBuf>,
    /// Do not ask first on a device that may answer on the air
    #[arg(short, long)]
    yes: bool,
}

pub async fn run(args: DoctorArgs) -> Result<(), Failure> {
    let source = args.settings.source();
    let radio = source.load_radio()?;
    let (dialect, checkup) = (radio.device.name, radio.device.checkup);
    output::say(format!(
        "Sending only reads of the dialect {dialect}. Another kind of radio might take them for \
         something else."
    ))?;
    if checkup.answers_on_air {
        output::say("This device may answer on the air, so a read can key its transmitter.")?;
        if !args.yes {
            ask_first()?;
        }
    }
    let stream = open(&radio.link, &source).await?;
    let report = (args.report.as_deref()).map(|path| ReportFile::create(path, radio.device));
    let report = report.transpose()?;

    let mut printed = Ok(());
    let mut show = |finding: Finding| {
        if printed.is_ok() {
            printed = output::say(finding);
        }
    };
    let mut exam = Exam::new(radio.clone(), stream, Target::open, &mut show);
    let outcome = exam.run().await;
    let (found, transcript, differences) = (exam.radio, exam.transcript, exam.differences);
    if let Some(report) = report {
        report.write(&transcript).await?;
    }
    printed?;

    let is_usable = outcome.is_ok();
    let paragraphs = [
        is_usable.then(|| settings_to_use(&radio, &found)),
        checkup.afterwards.filter(|_| is_usable).map(String::from),
        (is_usable && differences > 0).then(|| {
            "This radio differs from what radiomux assumes, so some commands may fail. Please send \
             radiomux's authors the file that --report writes."
                .into()
        }),
        args.report
            .map(|path| format!("The report is in {}.", path.display())),
    ];
    for paragraph in paragraphs.into_iter().flatten() {
        output::say(format!("\n{paragraph}"))?;
    }
    Ok(outcome?)
}

fn ask_first() -> Result<(), Failure> {
    if !io::stdin().is_terminal() {
        return Err(Diagnosis::NoTerminal.into());
    }
    output::say("Go on? [y/N]")?;
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    match answer.trim().to_ascii_lowercase().as_str() {
        "y" | "yes" => Ok(()),
        _ => Err(Diagnosis::Declined.into()),
    }
}

/// Opening a port changes its speed, and a second connection may displace the first, so whoever has
/// the radio is looked for beforehand.
async fn open(link: &Target, source: &Source) -> Result<Box<dyn Stream>, Failure> {
    let holder = match link {
        Target::Serial { path, .. } => serial::other_user(path),
        _ => proxy_on(link, source).await,
    };
    let opened = match holder {
        Some(holder) => Err(Diagnosis::Held(holder)),
        None => link.open().await.map_err(Diagnosis::Unreachable),
    };
    output::say(match opened {
        Ok(_) => Finding(CheckResult::Ok, format!("{link} opens")),
        Err(_) => Finding(CheckResult::Failed, format!("{link} cannot be opened")),
    })?;
    Ok(opened?)
}

/// Names the radiomux that is running with these settings, if `link` is its link.
async fn proxy_on(link: &Target, source: &Source) -> Option<String> {
    let proxy = remote::running_with(source).await?;
    let asked = proxy.ask(Method::GET, "/api/status", "application/json");
    let mut response = asked.await.ok()?;
    let status: serde_json::Value = serde_json::from_str(&response.text().await.ok()?).ok()?;
    (status["link"]["address"] == link.to_string())
        .then(|| format!("the radiomux at {}", response.address))
}

fn settings_to_use(given: &RadioConfig, found: &RadioConfig) -> String {
    let quoted = |text: &str| toml::Value::from(text).to_string();
    let heading = if (&found.link, &found.options) == (&given.link, &given.options) {
        "The radio can be used with these settings, and any others that you gave:"
    } else {
        "The radio can be used, but not as it is set. Change these settings:"
    };
    let link = match &found.link {
        Target::Serial { path, line } => {
            format!("{}\nbaud = {}", quoted(&path.to_string_lossy()), line.baud)
        }
        network => quoted(&network.to_string()),
    };
    let address = match found.options.address {
        Some(address) => format!("\naddress = {}", show_radio_address(found.device, address)),
        None => String::new(),
    };
    let dialect = quoted(found.device.name);
    format!("{heading}\n\n[radio]\ndialect = {dialect}\nlink = {link}{address}")
}
