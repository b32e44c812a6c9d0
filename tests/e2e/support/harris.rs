//! A line of Harris RF-590A receivers, as far as tests need it.

use super::Device;
use super::device::Kind;

const RECEIVERS: [u8; 4] = [1, 2, 3, 9];
const REQUESTS: [&str; 10] = ["G", "H", "T", "X", "S5", "S6", "S16", "S17", "S18", "S19"];

pub static HARRIS: Device = Device {
    dialect: "harris-rf590",
    ending: b'\r',
    split: |bytes, _| Some((Kind::Reply, bytes.iter().position(|&it| it == b'\r')? + 1)),
    draws_reply,
    inside: |_| Vec::new(),
    busy_sim: &[],
    query: |n| format!("${} H{}", RECEIVERS[n % 4], n / 4),
    queries: 400,
    chatter: None,
};

fn draws_reply(command: &[u8]) -> bool {
    let command = String::from_utf8_lossy(command);
    let after_address = command.trim_start_matches(|c: char| c == '$' || c.is_ascii_digit());
    !after_address.starts_with(',') && REQUESTS.iter().any(|it| command.contains(it))
}
