//! The table, and the arithmetic behind it.

use std::fmt;
use std::fs;
use std::path::Path;
use std::process::Command;

use crate::rig::Programs;

pub struct Row {
    pub measure: String,
    pub figure: String,
    /// What the figure is compared with.
    pub beside: String,
    pub ratio: Option<f64>,
    pub target: &'static str,
    pub verdict: Verdict,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Verdict {
    Met,
    /// The target is missed, but the figure is no worse than the floor that the row names.
    AboveFloor,
    /// The benchmark fails.
    Missed,
}

impl Verdict {
    pub fn of(is_met: bool) -> Self {
        if is_met { Self::Met } else { Self::Missed }
    }
}

impl fmt::Display for Row {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ratio = self.ratio.map(|ratio| format!("{ratio:.3}"));
        let verdict = match self.verdict {
            Verdict::Met => "met",
            Verdict::AboveFloor => "missed",
            Verdict::Missed => "**missed**",
        };
        let cells = [
            &self.measure,
            &self.figure,
            &self.beside,
            ratio.as_deref().unwrap_or_default(),
            self.target,
            verdict,
        ];
        write!(f, "| {} |", cells.join(" | "))
    }
}

pub fn print_heading(programs: &Programs) {
    let read = |path| fs::read_to_string(path).unwrap_or_default();
    let (cpus, kernel, load) = (
        read("/proc/cpuinfo"),
        read("/proc/sys/kernel/osrelease"),
        read("/proc/loadavg"),
    );
    let model = cpus
        .lines()
        .find_map(|line| line.strip_prefix("model name")?.split_once(": "))
        .map_or(std::env::consts::ARCH, |(_, model)| model);
    println!(
        "{model}, {} cores, Linux {}, socat {}, ser2net {}, Hamlib {}; \
         load average {} at the start.\n",
        std::thread::available_parallelism().map_or(1, usize::from),
        kernel.trim(),
        version(&programs.socat, "-V", "version"),
        version(&programs.ser2net, "-v", "version"),
        version(&programs.rigctld, "-V", "Hamlib"),
        load.split(' ').next().unwrap_or_default(),
    );
    println!("| Measure | radiomux | Beside | Ratio | Target | Verdict |");
    println!("|---|---|---|---|---|---|");
}

fn version(program: &Path, flag: &str, word_before: &str) -> String {
    let output = Command::new(program).arg(flag).output().expect("a version");
    let text = String::from_utf8_lossy(&output.stdout);
    let mut words = text.split_whitespace().skip_while(|&it| it != word_before);
    words.nth(1).unwrap_or("of unknown version").to_owned()
}

/// The smallest sample that at least `percent` of them do not exceed.
pub fn percentile(samples: impl IntoIterator<Item = f64>, percent: usize) -> f64 {
    let mut samples = Vec::from_iter(samples);
    samples.sort_by(f64::total_cmp);
    samples[(samples.len() * percent).div_ceil(100) - 1]
}

pub fn median(samples: impl IntoIterator<Item = f64>) -> f64 {
    percentile(samples, 50)
}
