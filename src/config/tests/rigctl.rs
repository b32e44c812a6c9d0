//! `rigctl://` endpoints, whose clients are impatient and cannot log in.

use std::time::Duration;

use super::mistakes::assert_refused;
use super::*;

fn rigctl(radio: &str, host: &str, endpoint: &str) -> Result<Config, String> {
    let endpoint = format!("[endpoints.rig]\nlisten = 'rigctl://{host}:4532'\n{endpoint}");
    load(
        &format!("[radio]\nlink = '/dev/ttyUSB0'\n{radio}\n{endpoint}"),
        &[],
    )
}

#[test]
fn reads_are_answered_throughout_a_call() {
    let config = rigctl("slow_timeout = '70s'", "127.0.0.1", "").unwrap();
    assert_eq!(
        config.endpoints[0].rules.busy_cache,
        Duration::from_secs(70)
    );
}

#[test]
fn it_goes_without_a_password_only_where_the_operator_says_so() {
    for (radio, host) in [("password = '7342'", "127.0.0.1"), ("", "192.0.2.1")] {
        assert_refused(
            rigctl(radio, host, ""),
            "endpoints.rig.listen",
            "set open = true",
        );
        let config = rigctl(radio, host, "open = true").unwrap();
        assert_eq!(config.endpoints[0].rules.password, None);
    }
    let loaded = rigctl("", "127.0.0.1", "password = '7342'");
    assert_refused(loaded, "endpoints.rig.password", "`allow_from`");
}

#[test]
fn what_does_not_fit_the_device_is_refused() {
    for (radio, key, hint) in [
        (
            "dialect = 'srs-controller'",
            "endpoints.rig.listen",
            "use tcp://",
        ),
        ("tune_channel = 10000", "radio.tune_channel", "1 to 9999"),
        ("tune_channel = 0", "radio.tune_channel", "from 1"),
        (
            "dialect = 'aor-ar8200'\ntune_channel = 5",
            "radio.tune_channel",
            "remove this",
        ),
    ] {
        assert_refused(rigctl(radio, "127.0.0.1", ""), key, hint);
    }
}
