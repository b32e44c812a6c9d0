//! The station that a seed describes.

use std::num::NonZeroU32;
use std::time::Duration;

use fastrand::Rng;

use super::device::Profile;
use super::fault::Fault;
use super::{millis, one_in, pick};
use crate::dialect::Access;
use crate::endpoint::RIGCTL;
use crate::engine::{ChannelPolicy, IndicationPolicy, PttOwner, Rules, Settings};
use crate::secret::Secret;
use crate::sim;

pub struct Plan {
    pub settings: Settings,
    /// The first restricts nothing that the radio has.
    pub endpoints: Vec<Rules>,
    pub radio: sim::SimOptions,
    pub baud: u32,
    /// How long the port gathers bytes before it hands them over.
    pub latency: Duration,
    /// A serial radio does not notice that its port was reopened; a networked one does.
    pub is_serial: bool,
    /// Each seed has only some, so that rare pairs meet often. A few seeds have none.
    pub faults: Vec<Fault>,
    pub longest_lull_ms: u64,
    pub clients: usize,
    /// How many clients in four run a task, on average.
    pub tasks_in_four: u8,
    /// How long clients and faults keep coming.
    pub length: Duration,
    /// How long the proxy may take the device to be busy after an answer.
    pub busy_time: Duration,
}

impl Plan {
    pub fn draw(rng: &mut Rng, device: &dyn Profile) -> Self {
        let password = (rng.bool() && device.has_login()).then(|| Secret::new("radio"));
        let baud = pick(rng, &[9600, 38_400, 115_200, 115_200]);
        // Against each of the wire's faults, and against each of the device's quirks.
        let odds = [pick(rng, &[1, 2, 4, 12, 60]), pick(rng, &[1, 2, 4, 30])];
        // Some are shorter than a call.
        let longest_transmit_ms = pick(rng, &[1500, 30_000, 30_000, 30_000]);
        let max_transmit = millis(rng, 500..=longest_transmit_ms);
        let mut plan = Self {
            settings: Settings {
                password: password.clone(),
                reply_timeout: millis(rng, 400..=2000),
                slow_timeout: Duration::from_secs(5),
                max_transmit,
                max_ptt_wait: pick(rng, &[300, 2000, 2000, 20_000].map(Duration::from_millis)),
                lease_timeout: Duration::from_secs(2),
                resume_scan: None,
                quiet_time: Duration::ZERO,
                probe_interval: millis(rng, 3000..=10_000),
                health_interval: Duration::ZERO,
                byte_time: Duration::from_secs(10) / baud,
                link_delay: Duration::ZERO,
            },
            endpoints: (0..4).map(|index| endpoint(rng, device, index)).collect(),
            radio: sim::SimOptions {
                password,
                seed: rng.u64(..),
                traffic: (!one_in(rng, 4)).then(|| millis(rng, 300..=3000)),
                call_time: millis(rng, 100..=3000),
                boot_time: millis(rng, 100..=3000),
                scan_step: Some(millis(rng, 150..=1000)),
                scanning: rng.bool(),
                keyed: one_in(rng, 8),
                ale: !one_in(rng, 4),
                ..sim::SimOptions::default()
            },
            baud,
            latency: pick(
                rng,
                &[0, 4, 16, 16, 16, 16, 16, 16].map(Duration::from_millis),
            ),
            is_serial: rng.bool(),
            faults: (device.faults().into_iter())
                .filter(|it| one_in(rng, odds[usize::from(matches!(it, Fault::Quirk(_)))]))
                .collect(),
            longest_lull_ms: pick(rng, &[1500, 5000, 12_000]),
            clients: rng.u8(2..=6).into(),
            tasks_in_four: pick(rng, &[0, 1, 2, 4]),
            length: millis(rng, 10_000..=30_000),
            busy_time: Duration::ZERO,
        };
        for rules in &mut plan.endpoints {
            rules.deny.extend(device.missing_switches(&plan.radio));
        }
        plan
    }

    /// The longest that a sound wire may take to bring the link back and the transmitter off:
    /// a slow command, a restart, and a few rounds of probes.
    pub fn recovery_time(&self) -> Duration {
        self.settings.slow_timeout + self.radio.boot_time + self.settings.reply_timeout * 6
    }
}

fn endpoint(rng: &mut Rng, device: &dyn Profile, index: u8) -> Rules {
    let open = Rules::open(&format!("endpoint{index}"));
    if index == 0 {
        return open;
    }
    let modes = [
        IndicationPolicy::All,
        IndicationPolicy::Subscribed,
        IndicationPolicy::None,
    ];
    let rules = Rules {
        ptt_owner: if one_in(rng, 4) {
            PttOwner::Endpoint
        } else {
            PttOwner::Session
        },
        password: (rng.bool() && device.has_login()).then(|| Secret::new(format!("word{index}"))),
        access: pick(rng, &[Access::Read, Access::Operate, Access::Full]),
        deny: (0..rng.u8(..3))
            .map(|_| device.order(rng).line.into_iter().take(3).collect())
            .collect(),
        indications: pick(rng, &modes),
        weight: NonZeroU32::MIN.saturating_add(rng.u32(..8)),
        max_wait: pick(rng, &[200, 2000, 90_000].map(Duration::from_millis)),
        max_sessions: pick(rng, &[2, 256]),
        cache: pick(rng, &[0, 300, 5000].map(Duration::from_millis)),
        busy_cache: pick(rng, &[0, 0, 1500, 60_000].map(Duration::from_millis)),
        channel: pick(
            rng,
            &[
                ChannelPolicy::Own,
                ChannelPolicy::Own,
                ChannelPolicy::Shared,
            ],
        ),
        ..open
    };
    if device.hamlib_modes().is_empty() || rng.u8(..6) >= index {
        return rules;
    }
    Rules {
        protocol: Some(&RIGCTL),
        password: None,
        access: pick(rng, &[rules.access, Access::Operate, Access::Full]),
        deny: Vec::new(),
        ..rules
    }
}
