//! One indication on its way to many sessions.

use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::client::Client;
use crate::report::{Row, Verdict, median, percentile};
use crate::rig::{Programs, Proxy, Rig};

const INDICATIONS: usize = 400;
const GAP: Duration = Duration::from_millis(10);

/// 1,000 sessions that listen, and one that changes channel.
pub struct Crowd {
    listeners: Vec<Client>,
    tuner: Client,
    channel: u8,
    pub proxy: Proxy,
}

impl Crowd {
    pub fn gather(rig: &Rig) -> Self {
        let query = rig.learn("IR");
        let proxy = rig.proxy(&["endpoints.net.max_sessions = 1001"]);
        Self {
            listeners: Vec::from_iter((0..1000).map(|_| proxy.session(&query))),
            tuner: proxy.session(&query),
            channel: 1,
            proxy,
        }
    }

    /// How long it takes from sending the command until the last listener has read of it.
    pub fn change_channel(&mut self) -> Duration {
        self.channel = self.channel % 2 + 1;
        let indication = format!("CH{:04}\r\n", self.channel);
        let start = Instant::now();
        self.tuner.send(format!("XC{}\r", self.channel).as_bytes());
        for listener in &mut self.listeners {
            listener.expect(indication.as_bytes());
        }
        let took = start.elapsed();
        let reply = format!("\x13OK\r\n{indication}\x11");
        self.tuner.expect(reply.as_bytes());
        took
    }
}

pub fn one_indication(programs: &Programs) -> Vec<Row> {
    let rig = Rig::start(programs, None);
    let mut crowd = Crowd::gather(&rig);
    let milliseconds = [(); INDICATIONS].map(|()| {
        sleep(GAP);
        crowd.change_channel().as_secs_f64() * 1e3
    });
    let p99 = percentile(milliseconds, 99);
    vec![Row {
        measure: "One indication to 1,000 sessions, p99".to_owned(),
        figure: format!("{p99:.1} ms"),
        beside: format!("median {:.1} ms", median(milliseconds)),
        ratio: None,
        target: "at most 25 ms",
        verdict: Verdict::of(p99 <= 25.0),
    }]
}
