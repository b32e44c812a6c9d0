use super::{file, load};
use crate::io::os::host_name;
use crate::observe::mqtt::MqttSettings;

fn mqtt(lines: &str) -> Result<Option<MqttSettings>, String> {
    load(&format!("{}[mqtt]\n{lines}", file("", "")), &[]).map(|config| config.mqtt)
}

#[test]
fn only_the_broker_is_needed() {
    assert_eq!(mqtt(""), Ok(None));
    let settings = mqtt("broker = 'mqtt://[::1]'").unwrap().unwrap();
    assert_eq!(settings.broker.to_string(), "mqtt://[::1]:1883");
    assert_eq!(settings.station, host_name());
    assert_eq!((&*settings.prefix, settings.buffer), ("radiomux", 1000));
}

#[test]
fn each_mistake_names_its_key_and_no_password() {
    let beside_a_broker = [
        ("station = 'a/b'", "station"),
        ("station = '+'", "station"),
        ("station = ' '", "station"),
        (r#"station = "a\u0000""#, "station"),
        (r#"station = "a\uffff""#, "station"),
        ("prefix = 'a//b'", "prefix"),
        ("prefix = 'a/#'", "prefix"),
        ("prefix = '$SYS'", "prefix"),
        ("password = 'sesame'", "username"),
        ("buffer = 0", "buffer"),
        ("tls_ca = 'ca.pem'", "tls_ca"),
    ]
    .map(|(line, key)| (format!("broker = 'mqtt://host'\n{line}"), key));
    let of_the_broker = [
        ("station = 'north'", "broker"),
        ("broker = 'host:1883'", "broker"),
        ("broker = 'mqtt://me:sesame@host'", "broker"),
        ("broker = 'mqtt://host:sesame'", "broker"),
        ("broker = 'mqtts://host'", "tls_ca"),
    ]
    .map(|(line, key)| (line.to_owned(), key));
    for (lines, key) in beside_a_broker.into_iter().chain(of_the_broker) {
        let error = mqtt(&lines).unwrap_err();
        assert!(error.starts_with(&format!("mqtt.{key}: ")), "{error}");
        assert!(!error.contains("sesame"), "{error}");
    }
}
