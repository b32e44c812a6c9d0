use super::bench::*;
use super::toy;
use crate::dialect::Access;
use crate::engine::*;

/// A bench whose link is held by an `IB`, and three idle sessions.
fn busy(mut bench: Bench) -> (Bench, [SessionId; 3]) {
    let blocker = bench.client();
    bench.says(blocker, "IB\r");
    let sessions = [(); 3].map(|()| bench.client());
    (bench, sessions)
}

fn caching(bench: &mut Bench) -> SessionId {
    let client = bench.client_with(Rules {
        cache: millis(1000),
        ..Rules::open("caching")
    });
    bench.says(client, "IC\r");
    bench.exchange("IC", "<0001|>");
    bench.heard(client);
    client
}

fn saved(bench: &Bench, how: Saving) -> usize {
    bench
        .events
        .iter()
        .filter(|&event| *event == Event::TripSaved(how))
        .count()
}

#[test]
fn identical_reads_that_wait_together_make_one_trip() {
    let (mut bench, sessions) = busy(Bench::new());
    sessions.iter().for_each(|&id| bench.says(id, "IC\r"));
    bench.exchange("IB", "<U|>");
    bench.exchange("IC", "<0022|SS|>");
    assert!(bench.serve().is_empty());
    assert_eq!(sessions.map(|id| bench.heard(id)), ["<0022|SS|>"; 3]);
    assert_eq!(saved(&bench, Saving::Shared), 2);
}

#[test]
fn a_read_joins_none_already_sent_and_overtakes_nothing_of_its_own() {
    let (mut bench, [late, changer, reader]) = busy(Bench::new());
    bench.says(reader, "IC\r");
    bench.says(late, "IB\r");
    bench.says(changer, "XC2\rIC\r");
    assert_eq!(bench.serve(), ["IB", "IC", "IB", "XC2", "IC"]);
}

#[test]
fn commands_that_change_something_are_never_shared() {
    let (mut bench, sessions) = busy(Bench::new());
    sessions.iter().for_each(|&id| bench.says(id, "XMA\r"));
    assert_eq!(bench.serve(), ["IB", "XMA", "XMA", "XMA"]);
}

#[test]
fn all_who_share_a_read_get_its_failure_and_none_depends_on_another() {
    let (mut bench, [first, second, third]) = busy(Bench::new());
    [first, second, third]
        .iter()
        .for_each(|&id| bench.says(id, "IC\r"));
    bench.exchange("IB", "<U|>");
    bench.input(|engine, now| engine.handle_write_failed(now, first));
    bench.exchange("IC", "<00");
    bench.pass(REPLY_TIMEOUT);
    assert_eq!([second, third].map(|id| bench.heard(id)), ["<EU|>"; 2]);
}

#[test]
fn the_same_bytes_in_another_context_are_another_read() {
    let mut bench = toy::bench();
    let [one, two] = [(); 2].map(|()| {
        bench.client_with(Rules {
            cache: millis(9000),
            ..Rules::open("caching")
        })
    });
    bench.says(one, "UNIT1\r");
    bench.says(two, "UNIT2\r");
    bench.serve();
    let (mut bench, _) = busy(bench);
    [one, two].iter().for_each(|&id| bench.says(id, "IWHO\r"));
    assert_eq!(
        bench
            .serve()
            .iter()
            .filter(|command| *command == "IWHO")
            .count(),
        2
    );
}

#[test]
fn the_cache_answers_up_to_its_age_and_only_where_it_is_asked_for() {
    let mut bench = Bench::new();
    let (client, strict) = (caching(&mut bench), bench.client());
    bench.pass(millis(1000));
    bench.says(client, "IC\r");
    assert_eq!(
        (bench.sent(), bench.heard(client)),
        (vec![], "<0001|>".into())
    );
    assert_eq!(saved(&bench, Saving::Cached), 1);
    bench.pass(millis(1));
    bench.says(client, "IC\r");
    bench.exchange("IC", "<0002|>");
    bench.says(strict, "IC\r");
    bench.exchange("IC", "<0003|>");
}

#[test]
fn any_sign_of_a_change_empties_the_cache() {
    let changes: [fn(&mut Bench); 3] = [
        |bench| {
            let other = bench.client();
            bench.says(other, "XC2\r");
            bench.exchange("XC2", "<OK|>");
        },
        |bench| bench.radio_says("CH0002|"),
        |bench| {
            bench.input(Engine::handle_link_lost);
            bench.input(Engine::handle_link_opened);
            bench.serve();
        },
    ];
    for change in changes {
        let mut bench = Bench::new();
        let client = caching(&mut bench);
        change(&mut bench);
        bench.says(client, "IC\r");
        assert_eq!(bench.sent(), ["IC"]);
    }
}

#[test]
fn neither_an_error_nor_a_reply_that_crossed_an_indication_is_kept() {
    let mut bench = Bench::new();
    let client = caching(&mut bench);
    bench.says(client, "IR\rIR\rIR\rIR\r");
    for reply in ["<E0|>", "CH0002|<01000000|>", "<02000000|>"] {
        bench.exchange("IR", reply);
    }
    assert_eq!(
        bench.heard(client),
        "<E0|>CH0002|<01000000|><02000000|><02000000|>"
    );
}

#[test]
fn the_cache_is_no_way_round_an_endpoints_rules() {
    let mut bench = Bench::new();
    caching(&mut bench);
    let rules = Rules {
        cache: millis(1000),
        access: Access::Read,
        deny: vec![b"IC".into()],
        ..Rules::open("denied")
    };
    let denied = bench.client_with(rules);
    bench.says(denied, "IC\r");
    assert_eq!(bench.heard(denied), "<EO|>");
}
