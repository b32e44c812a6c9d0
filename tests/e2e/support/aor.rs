//! The AOR AR8200, as far as tests need it. Each line of a listing counts as a reply.

use super::Device;
use super::device::Kind;

const SEARCH_BANKS: &[u8] = b"ABCDEFGHIJKLMNOPQRSTabcdefghijklmnopqrst";

pub static AOR: Device = Device {
    dialect: "aor-ar8200",
    ending: b'\r',
    split,
    draws_reply: |_| true,
    inside: |_| Vec::new(),
    busy_sim: &["--scan-step", "5ms"],
    query: |n| format!("PR{}{:02}", char::from(SEARCH_BANKS[n / 50]), n % 50),
    queries: SEARCH_BANKS.len() * 50,
    chatter: Some(("MSA", "VA")),
};

fn split(bytes: &[u8], _asked: &[u8]) -> Option<(Kind, usize)> {
    let length = bytes.iter().position(|&byte| byte == b'\n')? + 1;
    let is_report = bytes.starts_with(b"LC") && length > b"LC1\r\n".len();
    Some((
        if is_report {
            Kind::Indication
        } else {
            Kind::Reply
        },
        length,
    ))
}
