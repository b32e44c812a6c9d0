//! What programs send to a `rigctl://` endpoint.

use fastrand::Rng;

use super::device::{Order, Profile};
use super::{one_in, pick};
use crate::dialect::Access;

/// One round of a program's work.
pub fn round(device: &dyn Profile, rng: &mut Rng) -> Vec<Order> {
    let mut hertz = || pick(rng, &[7_000_000, 14_000_000]) + rng.u32(..200_000);
    let [tune, retune, split] = ["F", "F", "I"].map(|name| format!("{name} {}", hertz()));
    let mode = format!("M {} 0", pick(rng, device.hamlib_modes()).0);
    let mut lines = match rng.u8(..10) {
        0 => vec!["s", "f", "m", "t"],
        1 => vec![pick(rng, &["s", "f", "m", "t", "T 0", "S 0 VFOA"])],
        2 => vec![&tune[..], &mode],
        3 => vec![&tune[..], "S 1 VFOB", &split],
        4 => vec![&split[..], "T 1", "T 0", "S 0 VFOA"],
        // WSJT-X's Fake It.
        5 | 6 => vec![&tune[..], "T 1", "T 0", &retune],
        _ => vec!["T 1", "t", "T 0"],
    };
    if one_in(rng, 12) {
        lines.retain(|&it| it != "T 0");
    }
    Vec::from_iter(lines.into_iter().map(order))
}

pub fn order(line: &str) -> Order {
    Order::new(line, Access::Read)
}
