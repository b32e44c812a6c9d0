//! A run of the binary, and what it prints.

use std::ffi::OsStr;
use std::fs::{self, File};
use std::os::fd::AsRawFd;
use std::os::unix::process::CommandExt;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::LazyLock;

use rustix::process::{
    Pid, Resource, Rlimit, Signal, WaitId, WaitIdOptions, geteuid, kill_process, prlimit, waitid,
};
use tempfile::TempDir;

use super::wait_for;

/// The binary under test, shielded from the settings of whoever runs the tests.
pub fn radiomux(arguments: impl IntoIterator<Item = impl AsRef<OsStr>>) -> Command {
    let mut command = Command::new(env!("CARGO_BIN_EXE_radiomux"));
    command.args(arguments).env_clear();
    command
}

/// The same, as a user other than root.
pub fn unprivileged_radiomux(subcommand: &str) -> Command {
    // That user may be unable to enter the folders above the binary.
    static BINARY: LazyLock<File> =
        LazyLock::new(|| File::open(env!("CARGO_BIN_EXE_radiomux")).unwrap());
    let mut command = unprivileged(&format!("/proc/self/fd/{}", BINARY.as_raw_fd()));
    command.arg(subcommand).env_clear();
    command
}

/// A program that runs as `nobody` if the tests run as root, who overrides a terminal's lock.
pub fn unprivileged(program: &str) -> Command {
    const NOBODY: u32 = 65534;
    let mut command = Command::new(program);
    if geteuid().is_root() {
        command.uid(NOBODY).gid(NOBODY);
    }
    command
}

/// A run that has ended.
#[derive(Debug)]
pub struct Finished {
    /// Missing if a signal ended it.
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

#[track_caller]
pub fn finish(command: &mut Command) -> Finished {
    let mut process = Process::spawn(command);
    Finished {
        code: process.wait_for_exit().code(),
        stdout: process.stdout(),
        stderr: process.log(),
    }
}

/// Killed when dropped. Its output is printed if the test is failing.
pub struct Process {
    child: Child,
    command: String,
    /// Output goes to files, so that the process never waits for a reader.
    output: TempDir,
}

impl Process {
    pub fn spawn(command: &mut Command) -> Self {
        Self::spawn_with(command, |command| command)
    }

    /// `redirect` may send a stream elsewhere.
    pub fn spawn_with(
        command: &mut Command,
        redirect: impl FnOnce(&mut Command) -> &mut Command,
    ) -> Self {
        let output = TempDir::new().unwrap();
        let file = |name| File::create(output.path().join(name)).unwrap();
        command.stdin(Stdio::null());
        command.stdout(file("stdout")).stderr(file("stderr"));
        Self {
            child: redirect(command).spawn().unwrap(),
            command: format!("{command:?}"),
            output,
        }
    }

    pub fn id(&self) -> u32 {
        self.child.id()
    }

    pub fn stdout(&self) -> String {
        self.read("stdout")
    }

    /// Its standard error.
    pub fn log(&self) -> String {
        self.read("stderr")
    }

    /// Waits for a whole line, on either stream, that holds `text`; returns what follows `text`.
    #[track_caller]
    pub fn wait_for_line(&self, text: &str) -> String {
        wait_for(&format!("a line with {text:?}"), || {
            let exited = self.has_exited();
            let found = [self.log(), self.stdout()].iter().find_map(|output| {
                let mut lines = output.split_inclusive('\n');
                lines.find_map(|line| Some(line.strip_suffix('\n')?.split_once(text)?.1.to_owned()))
            });
            assert!(
                found.is_some() || !exited,
                "exited without printing {text:?}"
            );
            found
        })
    }

    pub fn signal(&self, signal: Signal) {
        kill_process(Pid::from_child(&self.child), signal).unwrap();
    }

    /// Lowers the hard limit too, since the proxy raises the soft one.
    pub fn limit_open_files(&self, limit: u64) {
        let (current, maximum) = (Some(limit), Some(limit));
        let pid = Pid::from_child(&self.child);
        prlimit(Some(pid), Resource::Nofile, Rlimit { current, maximum }).unwrap();
    }

    /// The CPU time that it has used, in hundredths of a second.
    pub fn cpu_ticks(&self) -> u64 {
        let times = self.stat().into_iter().skip(11).take(2);
        times.map(|ticks| ticks.parse::<u64>().unwrap()).sum()
    }

    /// Keeps it from running while `meanwhile` does, as a busy machine might.
    pub fn suspended<T>(&self, meanwhile: impl FnOnce() -> T) -> T {
        self.signal(Signal::STOP);
        wait_for("the process to stop", || {
            (self.stat()[0] == "T").then_some(())
        });
        let result = meanwhile();
        self.signal(Signal::CONT);
        result
    }

    /// The fields of proc_pid_stat(5), from the state on.
    fn stat(&self) -> Vec<String> {
        let stat = fs::read_to_string(format!("/proc/{}/stat", self.child.id())).unwrap();
        let fields = stat.rsplit_once(") ").unwrap().1;
        fields.split(' ').map(str::to_owned).collect()
    }

    #[track_caller]
    pub fn wait_for_exit(&mut self) -> ExitStatus {
        wait_for("the process to exit", || self.child.try_wait().unwrap())
    }

    /// Does not reap the child, so its pid stays ours to signal.
    fn has_exited(&self) -> bool {
        let options = WaitIdOptions::EXITED | WaitIdOptions::NOHANG | WaitIdOptions::NOWAIT;
        !matches!(
            waitid(WaitId::Pid(Pid::from_child(&self.child)), options),
            Ok(None)
        )
    }

    fn read(&self, name: &str) -> String {
        let bytes = fs::read(self.output.path().join(name)).unwrap();
        String::from_utf8_lossy(&bytes).into_owned()
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        _ = self.child.kill();
        _ = self.child.wait();
        if std::thread::panicking() {
            eprintln!("--- {}\n{}{}", self.command, self.stdout(), self.log());
        }
    }
}
