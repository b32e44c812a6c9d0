//! One client's round trip to a radio that answers at once.

use std::thread::sleep;
use std::time::{Duration, Instant};

use crate::client::Query;
use crate::report::{Row, Verdict, median, percentile};
use crate::rig::{Programs, Rig, Route};

/// Many short rounds, since where the kernel happens to put each process matters more than
/// anything the relays do.
const ROUNDS: usize = 20 * ROUTES.len();
/// Trips that follow an idle spell are slower by any route, for longer than the warm-up lasts.
/// radiomux idles while it finds the radio, so every route is given such a spell.
const REST: Duration = Duration::from_millis(200);
const WARM_UP: usize = 200;
const TRIPS: usize = 1000;
const ROUTES: [Route; 5] = [
    Route::Direct,
    Route::Bare,
    Route::Socat,
    Route::Ser2net,
    Route::Radiomux,
];

pub fn round_trip(programs: &Programs) -> Vec<Row> {
    let rig = Rig::start(programs, None);
    let query = rig.learn("IR");
    let mut rounds = vec![ROUTES.map(|_| Vec::new()); ROUNDS];
    for (number, round) in rounds.iter_mut().enumerate() {
        for route in (0..ROUTES.len()).map(|turn| ROUTES[(number + turn) % ROUTES.len()]) {
            round[route as usize] = microseconds(&rig, route, &query);
        }
    }
    let row = |name, percent, target, limit| {
        let of = |round: &[Vec<f64>; ROUTES.len()], route: Route| {
            percentile(round[route as usize].iter().copied(), percent)
        };
        let [direct, bare, socat, ser2net, radiomux] =
            ROUTES.map(|route| median(rounds.iter().map(|round| of(round, route))));
        let ratios =
            |route| (rounds.iter()).map(move |round| of(round, route) / of(round, Route::Ser2net));
        let [low, ratio, high] =
            [25, 50, 75].map(|percent| percentile(ratios(Route::Radiomux), percent));
        let floor = median(ratios(Route::Bare));
        Row {
            measure: format!("Round trip, {name}"),
            figure: format!("{radiomux:.0} µs"),
            beside: format!(
                "ser2net {ser2net:.0}, socat {socat:.0}, bare relay {bare:.0} (ratio {floor:.3}), \
                 direct {direct:.0} µs; half the rounds within {low:.2} to {high:.2}"
            ),
            ratio: Some(ratio),
            target,
            verdict: Verdict::of(ratio <= limit),
        }
    };
    vec![
        row("median", 50, "at most 1.1 × ser2net", 1.1),
        row("p99", 99, "at most 1.2 × ser2net", 1.2),
    ]
}

fn microseconds(rig: &Rig, route: Route, query: &Query) -> Vec<f64> {
    let (mut client, _relay) = rig.reach(route);
    sleep(REST);
    let mut trips = Vec::from_iter((0..WARM_UP + TRIPS).map(|_| {
        let start = Instant::now();
        client.ask(query);
        start.elapsed().as_secs_f64() * 1e6
    }));
    trips.split_off(WARM_UP)
}
