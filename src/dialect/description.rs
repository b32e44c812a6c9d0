//! What never changes about a device while the proxy runs.

use std::sync::Arc;
use std::time::Duration;

use super::control::RigControl;
use super::{Command, KeyRule, Redactor, ScanLines};

pub struct Description {
    /// Several devices can share the line, so that `radio.address` means something.
    pub has_addresses: bool,
    /// It answers within a moment as a rule, and its replies say what they answer. So a probe can be
    /// written behind a reply that is overdue, to show whether that is still to come.
    pub is_prompt: bool,
    /// The default of `radio.probe_interval`.
    pub probe_interval: Duration,
    /// How long it may be too busy for the next command after it has answered one.
    pub longest_busy_time: Duration,
    /// Goes before each probe while the link is down, on a device that a dead proxy can have left
    /// in a mode where it swallows probes. A [stored](Command::is_stored) one goes ever more seldom.
    pub escape: Option<Command>,
    /// Reads that tell of its own health.
    pub meters: Vec<Command>,
    /// Reads that teach its dialect which calls are [for this station](super::Fact::Called).
    pub identity: Vec<Command>,
    /// Present if it can say whether it scans.
    pub scan: Option<ScanControl>,
    /// Commands that hand it back to its front panel when the proxy stops.
    pub teardown: Vec<Command>,
    /// How its keys depend on each other. A key that is not here stands alone.
    pub keys: Vec<KeyRule>,
    /// A session that is sent a report has seen the change, just as if it had asked.
    pub reports_show: bool,
    /// Indications of this kind may hold a password, and so stay out of logs and captures.
    pub secret_kind: Option<&'static str>,
    /// Replaces its framing's [redactor](super::Framing::redactor), if it has other secrets.
    pub redactor: Option<fn() -> Box<dyn Redactor>>,
    /// What a `rigctl://` endpoint needs, if it is tuned.
    pub control: Option<Arc<dyn RigControl>>,
    pub transmitter: Option<TransmitControl>,
}

impl Default for Description {
    fn default() -> Self {
        Self {
            has_addresses: false,
            is_prompt: false,
            probe_interval: Duration::from_secs(5),
            longest_busy_time: Duration::ZERO,
            escape: None,
            meters: Vec::new(),
            identity: Vec::new(),
            scan: None,
            teardown: Vec::new(),
            keys: Vec::new(),
            reports_show: false,
            secret_kind: None,
            redactor: None,
            control: None,
            transmitter: None,
        }
    }
}

/// How to watch, stop and start the scan that a station rests in.
pub struct ScanControl {
    pub lines: ScanLines,
    /// Draws [`Fact::Scanning`](super::Fact::Scanning).
    pub query: Command,
    /// The device says so whenever a scan stops.
    pub is_announced: bool,
}

/// How to watch and stop a transmitter.
#[derive(Clone)]
pub struct TransmitControl {
    pub unkey: Command,
    /// The form in which it is written while the link is out of step, where no answer to it may
    /// pass for a probe's.
    pub blind_unkey: Command,
    /// Another make would take `unkey` for something else, so only probes are sent to a radio that
    /// has yet to answer them.
    pub needs_identity: bool,
    /// Draws [`Fact::Transmitting`](super::Fact::Transmitting). Missing where the device cannot be
    /// asked; it is then unkeyed to be sure.
    pub query: Option<Command>,
    /// Stops a call whose command has yet to be answered.
    pub cancel: Option<Command>,
    /// Present if it announces its calls. Otherwise `query` and `unkey` serve for them too.
    pub calls: Option<CallControl>,
    /// Draws [`Fact::KeyerSpeed`](super::Fact::KeyerSpeed).
    pub keyer_speed: Option<Command>,
}

impl TransmitControl {
    pub fn new(unkey: Command, query: Option<Command>) -> Self {
        Self {
            blind_unkey: unkey.clone(),
            unkey,
            needs_identity: false,
            query,
            cancel: None,
            calls: None,
            keyer_speed: None,
        }
    }
}

/// How to watch and stop a call that outlasts its command.
#[derive(Clone)]
pub struct CallControl {
    /// Draws [`Fact::Calling`](super::Fact::Calling).
    pub query: Command,
    pub abort: Command,
}
