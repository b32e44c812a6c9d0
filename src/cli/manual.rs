//! `radiomux completions` and `radiomux man`, both made from the definition of the command line.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use clap::{CommandFactory, ValueHint};
use clap_complete::Shell;
use clap_mangen::Man;
use clap_mangen::roff::{Roff, bold, roman};

use super::{Cli, Failure, examples, output};

const FILES: &str = "\
Files:
  /etc/radiomux/radiomux.toml               The settings of radiomux.service
  /etc/radiomux/NAME.toml                   The settings of radiomux@NAME.service
  /run/radiomux/, /run/radiomux-NAME/       Their ptys and control sockets
  /usr/share/doc/radiomux/docs/             The manual; begin with install.md";

/// Print a script that completes radiomux's commands in a shell
///
/// For bash, save it as ~/.local/share/bash-completion/completions/radiomux.
#[derive(clap::Args)]
pub struct CompletionsArgs {
    /// The shell that will load the script
    shell: Shell,
}

/// Write a man page for each command
#[derive(clap::Args)]
pub struct ManArgs {
    /// Where to put them, such as ~/.local/share/man/man1
    #[arg(value_hint = ValueHint::DirPath)]
    folder: PathBuf,
}

#[derive(Debug, thiserror::Error)]
#[error("cannot write the man pages to {folder:?}: {source}")]
struct ManError {
    folder: PathBuf,
    source: io::Error,
}

pub fn completions(args: CompletionsArgs) -> Result<(), Failure> {
    // Not straight to stdout: the generator panics if that is a closed pipe.
    let mut script = Vec::new();
    clap_complete::generate(args.shell, &mut Cli::command(), "radiomux", &mut script);
    Ok(output::say(String::from_utf8_lossy(&script).trim_end())?)
}

pub fn man(ManArgs { folder }: ManArgs) -> Result<(), Failure> {
    let mut command = Cli::command()
        .after_help(format!("{}\n\n{FILES}", examples()))
        .disable_help_subcommand(true);
    command.build();
    fs::create_dir_all(&folder)
        .and_then(|()| write_pages(&command, &folder))
        .map_err(|source| ManError { folder, source }.into())
}

fn write_pages(command: &clap::Command, folder: &Path) -> io::Result<()> {
    let man = Man::new(command.clone().after_help(None))
        .source(concat!("radiomux ", env!("CARGO_PKG_VERSION")));
    let mut page = File::create(folder.join(man.get_filename()))?;
    man.render(&mut page)?;
    if let Some(text) = command.get_after_help() {
        sections(&text.to_string()).to_writer(&mut page)?;
    }
    let mut shown = command.get_subcommands().filter(|it| !it.is_hide_set());
    shown.try_for_each(|it| write_pages(it, folder))
}

/// Turns the help's headings and two-column lists into man's, which would run the columns together.
fn sections(text: &str) -> Roff {
    let mut roff = Roff::new();
    for line in text.lines().filter(|line| !line.is_empty()) {
        if let Some(heading) = line.strip_suffix(':') {
            roff.control("SH", [&*heading.to_uppercase()]);
        } else {
            let (term, meaning) = line.trim().split_once("  ").unwrap_or((line.trim(), ""));
            roff.control("TP", []).text([bold(term)]);
            roff.text([roman(meaning.trim())]);
        }
    }
    roff
}
