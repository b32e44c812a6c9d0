//! Where each station was last heard from.

use std::collections::VecDeque;
use std::time::Instant;

use super::record::wall_time;
use super::status::PositionStatus;
use crate::dialect::meaning::Sighting;

/// Anybody on the air can make up stations, so the list is bounded: the least recent is evicted.
const MAX_STATIONS: usize = 256;

/// Newest first.
#[derive(Clone, Default)]
pub(super) struct Positions(VecDeque<(Instant, Sighting)>);

impl Positions {
    /// An implausible position is ignored, so that it cannot replace an older one that is right.
    pub fn record(&mut self, now: Instant, new: &Sighting) {
        if new.position.is_implausible() {
            return;
        }
        self.0
            .retain(|(_, old)| old.station != new.station || old.candidates != new.candidates);
        self.0.truncate(MAX_STATIONS - 1);
        self.0.push_front((now, new.clone()));
    }

    pub fn list(&self) -> Vec<PositionStatus> {
        let status = |(at, sighting): &(Instant, Sighting)| PositionStatus {
            station: sighting.station.clone(),
            candidates: sighting.candidates.clone(),
            latitude: sighting.position.latitude,
            longitude: sighting.position.longitude,
            time: wall_time(*at),
            raw: sighting.raw.clone(),
        };
        self.0.iter().map(status).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::dialect::DEVICES;

    #[test]
    fn the_least_recently_heard_station_is_evicted() {
        let mut positions = Positions::default();
        for station in (0..MAX_STATIONS).chain([0, 9999]) {
            let line = format!("S0001{station:04}1000GL03157.138S11551.684E");
            let sighting = (DEVICES[0].interpreter.locate)(None, line.as_bytes());
            positions.record(Instant::now(), &sighting.unwrap());
        }
        let stations = Vec::from_iter(positions.list().into_iter().filter_map(|it| it.station));
        assert_eq!(stations.len(), MAX_STATIONS);
        assert_eq!(stations[..3], ["9999", "0000", "0255"]);
        assert_eq!(stations.last().unwrap(), "0002");
    }
}
