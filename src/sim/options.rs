//! How a simulated device starts out.

use std::time::{Duration, SystemTime};

use crate::secret::Secret;

/// A device ignores the options that mean nothing to it.
#[derive(Clone, Debug)]
pub struct SimOptions {
    /// What each new controller must unlock the device with.
    pub password: Option<Secret>,
    /// The same seed gives the same traffic and quirks.
    pub seed: u64,
    /// The mean gap between signals from other stations, or `None` for a quiet band.
    pub traffic: Option<Duration>,
    /// How long a call or a tune takes.
    pub call_time: Duration,
    /// How long the device is silent after a reset or a power cycle.
    pub boot_time: Duration,
    /// The time on each channel of a scan, in place of the device's own setting.
    pub scan_step: Option<Duration>,
    /// Start with a scan running.
    pub scanning: bool,
    /// Start with indications on, as if set from the front panel.
    pub indications: bool,
    /// Start with PTT held, as a controller that crashed would leave it.
    pub keyed: bool,
    /// Whether the ALE option is fitted.
    pub ale: bool,
    /// Programs channels 1 to this. Channel `n` receives on 2,000,000 + 2,500 `n` Hz and
    /// transmits 1,000 Hz above that.
    pub channels: u16,
    /// Its address on a bus, in place of the one that it is made with.
    pub address: Option<u8>,
    /// Send every request back, as a one-wire bus does.
    pub echo: bool,
    /// Arm one of the model's quirks every few seconds.
    pub awkward: bool,
    /// What the device's calendar clock reads when it is built.
    pub wall_clock: SystemTime,
}

impl Default for SimOptions {
    fn default() -> Self {
        /// 2024-01-01T00:00:00Z. A fixed date keeps runs repeatable.
        const START: Duration = Duration::from_secs(1_704_067_200);
        Self {
            password: None,
            seed: 0,
            traffic: None,
            call_time: Duration::from_secs(3),
            boot_time: Duration::from_secs(2),
            scan_step: None,
            scanning: false,
            indications: false,
            keyed: false,
            ale: true,
            channels: 0,
            address: None,
            echo: false,
            awkward: false,
            wall_clock: SystemTime::UNIX_EPOCH + START,
        }
    }
}
