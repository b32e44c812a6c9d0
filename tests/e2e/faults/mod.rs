//! Everything that can go wrong around the proxy. Each row of the tables in `docs/guarantees.md`
//! has a test here.

mod abuse;
mod link;
mod process;
mod ptys;
mod replies;
mod slow;
mod transmit;

use std::ops::Range;
use std::thread::sleep;
use std::time::Duration;

use crate::support::{Client, Station, Text, Toward, frame, line, wait_for, wait_until};

/// For tests that have to sit out a time-out.
const IMPATIENT: &str = r#"reply_timeout = "2s""#;
const LOCKED: &str = r#"password = "sesame""#;
/// This many [`page`]s make 1 MiB.
const FLOOD: usize = 4096;

impl Station {
    /// Has a command sent and loses it on the way, so that the test can answer for the radio.
    #[track_caller]
    fn intercept(&self, client: &mut Client, command: &str) {
        let before = self.tap.record().times_sent(command);
        self.tap.discard(Toward::Radio);
        client.send(command);
        wait_until(command, || self.tap.record().times_sent(command) > before);
        self.tap.restore(Toward::Radio);
    }

    /// Sends numbered indications as fast as `reader` takes them, and checks that it gets each.
    #[track_caller]
    fn flood(&self, reader: &mut Client, numbers: Range<usize>) {
        let pages: Vec<Text> = numbers.map(page).collect();
        for burst in pages.chunks(32) {
            let bytes: Vec<u8> = burst.iter().flat_map(|page| page.to_vec()).collect();
            self.tap.inject(Toward::Proxy, bytes);
            for page in burst {
                assert_eq!(reader.indication(), *page);
            }
        }
    }

    /// A metric's value for one label.
    #[track_caller]
    fn count(&self, name: &str, label: &str, value: &str) -> f64 {
        self.metric(&format!("radiomux_{name}_total"), &[(label, value)])
    }

    #[track_caller]
    fn wait_for_no_sessions(&self, endpoint: &str) {
        self.wait_for_metric("radiomux_sessions", &[("endpoint", endpoint)], 0.0);
    }

    /// A process that spins takes far more than this, even with a small share of the machine.
    #[track_caller]
    fn assert_no_busy_loop(&self) {
        let before = self.process.cpu_ticks();
        sleep(Duration::from_secs(2));
        let used = self.process.cpu_ticks() - before;
        assert!(used < 15, "{used} CPU ticks in 2 s");
    }
}

/// A Selcall page of 256 bytes.
fn page(number: usize) -> Text {
    line(&format!("S000112345678P{number:0240}"))
}

/// Asks until the answer is other than "busy", and checks that answer.
#[track_caller]
fn assert_recovers(client: &mut Client) {
    let answer = wait_for("service to resume", || {
        Some(client.ask("IRT")).filter(|reply| *reply != frame("EU"))
    });
    assert_eq!(answer, frame("4050"));
}
