//! What valid settings come to.

use std::time::Duration;

use super::*;
use crate::dialect::Access;
use crate::endpoint::Listen;
use crate::engine::{IndicationPolicy, Rules, Settings};
use crate::secret::Secret;

fn endpoints(config: &Config) -> Vec<String> {
    let all = config.endpoints.iter();
    all.map(|it| format!("{}={}", it.rules.name, it.listen))
        .collect()
}

#[test]
fn a_link_alone_gets_the_defaults() {
    let source = Source::default().flag("--link", "radio.link", Some("/dev/ttyUSB0"));
    let config = source.load().unwrap();
    assert_eq!(config.radio.device.name, "barrett-4050");
    let settings = Settings {
        password: None,
        reply_timeout: Duration::from_secs(2),
        slow_timeout: Duration::from_secs(90),
        max_transmit: Duration::from_secs(300),
        max_ptt_wait: Duration::from_secs(2),
        lease_timeout: Duration::from_secs(60),
        resume_scan: None,
        quiet_time: Duration::ZERO,
        health_interval: Duration::from_secs(15),
        probe_interval: Duration::from_secs(5),
        byte_time: Duration::from_secs(10) / 9600,
        link_delay: Duration::ZERO,
    };
    assert_eq!(config.radio.settings, settings);
    let crate::link::Target::Serial { line, .. } = config.radio.link else {
        panic!("not a serial link");
    };
    assert!(!line.rts && !line.dtr);
    assert_eq!(endpoints(&config), ["default=tcp://127.0.0.1:58001"]);
    let rules = Rules {
        name: "default".into(),
        password: None,
        allow_from: None,
        access: Access::Full,
        deny: Vec::new(),
        indications: IndicationPolicy::All,
        weight: 1.try_into().unwrap(),
        max_wait: Duration::from_secs(90),
        cache: Duration::ZERO,
        busy_cache: Duration::ZERO,
        channel: crate::engine::ChannelPolicy::Own,
        ptt_owner: crate::engine::PttOwner::Session,
        exclusive: false,
        priority: false,
        protocol: None,
        max_sessions: 256,
    };
    assert_eq!(config.endpoints[0].rules, rules);
    assert_eq!(config.http.unwrap().listen.to_string(), "127.0.0.1:9858");
}

#[test]
fn endpoint_keys_reach_the_endpoint() {
    let keys = "allow_from = ['10.1.2.3/8', '::1', '::ffff:192.0.2.1']\naccess = 'read'\n\
        deny = ['XEC']\nindications = 'none'\nweight = 3\nmax_wait = '1M'\nmax_sessions = 2\ncache = '500ms'\n\
        busy_cache = '40s'\nchannel = 'shared'\n\
        [endpoints.pty]\nlisten = 'pty:/run/a'\nmode = '640'\ngroup = 20\nkeep_framing = true\n\
        [http]\nlisten = 'off'";
    let config = load(&file("", keys), &[]).unwrap();
    let networks = ["10.0.0.0/8", "::1/128", "192.0.2.1/32"];
    let rules = Rules {
        name: "main".into(),
        password: None,
        allow_from: Some(networks.map(|it| it.parse().unwrap()).to_vec()),
        access: Access::Read,
        deny: vec![b"XEC".to_vec()],
        indications: IndicationPolicy::None,
        weight: 3.try_into().unwrap(),
        max_wait: Duration::from_secs(60),
        cache: Duration::from_millis(500),
        busy_cache: Duration::from_secs(40),
        channel: crate::engine::ChannelPolicy::Shared,
        ptt_owner: crate::engine::PttOwner::Session,
        exclusive: false,
        priority: false,
        protocol: None,
        max_sessions: 2,
    };
    assert_eq!(config.endpoints[0].rules, rules);
    let Listen::Pty(pty) = &config.endpoints[1].listen else {
        panic!("not a pty");
    };
    let found = (pty.mode, pty.group.as_deref(), pty.keep_framing);
    assert_eq!(found, (0o640, Some("20"), true));
    assert!(config.http.is_none());
}

#[test]
fn variables_override_the_file_and_flags_override_both() {
    let folder = tempfile::tempdir().unwrap();
    let contents = file("baud = 1000", "");
    let byte_time = |variables, flag| {
        let source = source(folder.path(), &contents, variables);
        let config = source.flag("--baud", "radio.baud", flag).load().unwrap();
        config.radio.settings.byte_time.as_millis()
    };
    let variable = [("RADIOMUX_RADIO__BAUD", "2000")];
    assert_eq!(byte_time(&[("RADIOMUX_BAUD", "1"), ("A__B", "")], None), 10);
    assert_eq!(byte_time(&variable, None), 5);
    assert_eq!(byte_time(&variable, Some("5000")), 2);
}

#[test]
fn a_variable_finds_an_endpoint_whose_name_it_cannot_spell() {
    let contents = file("", "deny = ['A']").replace("main", "Wall-display");
    for list in ["XEC, XR", "['XEC', \"XR\"]"] {
        let variables = [("RADIOMUX_ENDPOINTS__WALL_DISPLAY__DENY", list)];
        let config = load(&contents, &variables).unwrap();
        assert_eq!(config.endpoints[0].rules.deny, [&b"XEC"[..], b"XR"]);
    }
}

#[test]
fn the_listen_flag_moves_or_adds_endpoints() {
    let folder = tempfile::tempdir().unwrap();
    let with = |source: Source, values: &[&str]| {
        let values: Vec<_> = values.iter().map(|it| it.to_string()).collect();
        source.listen(&values).load().map(|it| endpoints(&it))
    };
    let bare = Source::default().flag("--link", "radio.link", Some("/dev/ttyUSB0"));
    let made = with(bare, &["pty:/a=b", "pty:/c"]).unwrap();
    assert_eq!(made, ["default=pty:/a=b", "default-2=pty:/c"]);

    let one = source(folder.path(), file("", ""), &[]);
    let moved = with(one, &["pty:/a", "more=pty:/b"]).unwrap();
    assert_eq!(moved, ["main=pty:/a", "more=pty:/b"]);

    let contents = file("", "[endpoints.b]\nlisten = 'pty:/b'");
    let error = with(source(folder.path(), contents, &[]), &["pty:/a"]).unwrap_err();
    assert!(error.to_string().contains("--listen NAME=ADDRESS"));
}

#[test]
fn only_network_endpoints_inherit_the_password_and_check_shows_none() {
    let more = "[endpoints.open]\nlisten = 'tcp://0.0.0.0:0'\nopen = true\n\
        [endpoints.own]\nlisten = 'tcp://0.0.0.0:0'\npassword = 'swordfish'\n\
        [endpoints.pty]\nlisten = 'pty:/run/a'";
    let folder = tempfile::tempdir().unwrap();
    let source = source(folder.path(), file("password = 'hunter2'", more), &[]);
    let endpoints = source.load().unwrap().endpoints;
    let passwords: Vec<_> = endpoints.into_iter().map(|it| it.rules.password).collect();
    let expected = [Some("hunter2"), None, Some("swordfish"), None];
    assert_eq!(passwords, expected.map(|it| it.map(Secret::new)));

    let effective = source.effective().unwrap();
    assert_eq!(effective.matches("password = \"(hidden)\"").count(), 3);
    assert!(!effective.contains("hunter2") && !effective.contains("swordfish"));
}

#[test]
fn a_password_from_a_variable_is_taken_as_typed() {
    let contents = file("password_file = 'overridden'", "");
    for typed in ["0123", "1e3", "true", "[1, 2]", "\"a\"", " a "] {
        let config = load(&contents, &[("RADIOMUX_RADIO__PASSWORD", typed)]).unwrap();
        assert_eq!(config.radio.settings.password, Some(Secret::new(typed)));
    }
}

#[test]
fn addresses_that_only_look_alike_do_not_clash() {
    let contents = "radio.link = 'tcp://192.0.2.10:58001'\n[endpoints]\n\
        a = { listen = 'tcp://0.0.0.0:58001', open = true }\n\
        b = { listen = 'tcp://[::1]:58001' }\n\
        c = { listen = 'tcp://127.0.0.1:0' }\n\
        d = { listen = 'tcp://127.0.0.1:0' }\n\
        [http]\nlisten = '127.0.0.1:0'";
    assert_eq!(load(contents, &[]).unwrap().endpoints.len(), 4);
}

#[test]
fn hardware_flow_control_keeps_rts_raised() {
    let source = Source::default()
        .flag("--link", "radio.link", Some("/dev/ttyUSB0"))
        .flag("--flow", "radio.flow_control", Some("hardware"));
    let crate::link::Target::Serial { line, .. } = source.load().unwrap().radio.link else {
        panic!("not a serial link");
    };
    assert!(line.rts && !line.dtr);
}
