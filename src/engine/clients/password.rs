//! Slows down the guessing of passwords.

use std::collections::BTreeMap;
use std::net::{IpAddr, Ipv6Addr};
use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::engine::event::Peer;

/// Wrong guesses that cost nothing: people mistype.
const FREE_GUESSES: u32 = 2;
const FIRST_DELAY: Duration = Duration::from_millis(250);
const LONGEST_DELAY: Duration = Duration::from_secs(4);
const FORGIVEN_AFTER: Duration = Duration::from_secs(600);
const MAX_ORIGINS: usize = 1024;

/// Whom guesses are counted against. It outlasts a connection.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum GuessOrigin {
    Address(IpAddr),
    Endpoint(Arc<str>),
}

impl GuessOrigin {
    pub fn new(peer: Peer, endpoint: &Arc<str>) -> Self {
        let Peer::Network(address) = peer else {
            return Self::Endpoint(endpoint.clone());
        };
        Self::Address(match address.ip().to_canonical() {
            // One host can use any address of its /64.
            IpAddr::V6(ip) => Ipv6Addr::from_bits(ip.to_bits() >> 64 << 64).into(),
            ip => ip,
        })
    }
}

/// Makes an origin wait *before* its next guess is checked. Delaying the answer instead would be
/// no brake on a client that hangs up and tries again.
#[derive(Default)]
pub struct GuessLimiter {
    records: BTreeMap<GuessOrigin, FailureCount>,
}

struct FailureCount {
    failures: u32,
    last_failure: Instant,
}

impl GuessLimiter {
    /// When this origin may guess again, unless that is now.
    pub fn blocked_until(&self, now: Instant, origin: &GuessOrigin) -> Option<Instant> {
        let record = self.records.get(origin)?;
        let doublings = record.failures.checked_sub(FREE_GUESSES + 1)?;
        let delay = FIRST_DELAY
            .saturating_mul(2u32.saturating_pow(doublings))
            .min(LONGEST_DELAY);
        Some(record.last_failure + delay).filter(|&until| until > now)
    }

    pub fn record_failure(&mut self, now: Instant, origin: GuessOrigin) {
        let earlier = self
            .records
            .remove(&origin)
            .filter(|record| now < record.last_failure + FORGIVEN_AFTER);
        if self.records.len() >= MAX_ORIGINS
            && let Some((oldest, _)) = self
                .records
                .iter()
                .min_by_key(|(_, record)| record.last_failure)
        {
            self.records.remove(&oldest.clone());
        }
        let failures = earlier.map_or(1, |record| record.failures.saturating_add(1));
        self.records.insert(
            origin,
            FailureCount {
                failures,
                last_failure: now,
            },
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_table_of_origins_is_bounded() {
        let (mut guesses, now) = (GuessLimiter::default(), Instant::now());
        for host in 0..3 * MAX_ORIGINS as u32 {
            guesses.record_failure(now, GuessOrigin::Address(IpAddr::V4(host.into())));
        }
        assert_eq!(guesses.records.len(), MAX_ORIGINS);
    }

    #[test]
    fn one_ipv6_network_is_one_origin() {
        let origin =
            |text: &str| GuessOrigin::new(Peer::Network(text.parse().unwrap()), &"e".into());
        assert_eq!(origin("[2001:db8::1]:1"), origin("[2001:db8::2]:2"));
        assert_ne!(origin("[2001:db8::1]:1"), origin("[2001:db8:0:1::1]:1"));
        assert_ne!(
            origin("[::ffff:192.0.2.1]:1"),
            origin("[::ffff:192.0.2.2]:1")
        );
    }
}
