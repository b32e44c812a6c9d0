//! The calendar clock behind `IST` and `XD`.

use std::time::{Duration, Instant, SystemTime};

use super::answer::BarrettError;
use super::fields;

pub struct Clock {
    set_to: SystemTime,
    set_at: Instant,
}

impl Clock {
    pub fn new(time: SystemTime, now: Instant) -> Self {
        // Formatting panics on a year before 1970 or after 9999.
        let latest = SystemTime::UNIX_EPOCH + Duration::from_secs(u32::MAX.into());
        Self {
            set_to: time.clamp(SystemTime::UNIX_EPOCH, latest),
            set_at: now,
        }
    }

    /// From `HHMMDDMMYY`.
    pub fn parse(field: &[u8], now: Instant) -> Result<Self, BarrettError> {
        let pairs = field.chunks(2).map(|pair| fields::fixed(pair, 2));
        let [hour, minute, day, month, year] = pairs.collect::<Result<Vec<_>, _>>()?[..] else {
            return Err(BarrettError::Syntax);
        };
        let stamp = format!("20{year:02}-{month:02}-{day:02}T{hour:02}:{minute:02}:00Z");
        let time = humantime::parse_rfc3339(&stamp).map_err(|_| BarrettError::Syntax)?;
        Ok(Self::new(time, now))
    }

    /// As `HHMMSSDDMMYY`.
    pub fn read(&self, now: Instant) -> String {
        let time = self.set_to + now.saturating_duration_since(self.set_at);
        let stamp = humantime::format_rfc3339_seconds(time).to_string();
        // Where each pair of digits starts in 2018-06-02T12:45:29Z.
        [11, 14, 17, 8, 5, 2].map(|at| &stamp[at..at + 2]).concat()
    }
}
