//! The description of the radio that Hamlib's client asks for as it connects.

use std::ops::RangeInclusive;

use super::modes;
use crate::dialect::control::Capabilities;

const SWR: u32 = 1 << 28;
const STRENGTH: u32 = 1 << 30;

/// It claims no second VFO, since a client would then switch to that and back on connecting.
pub fn lines(radio: &Capabilities) -> Vec<String> {
    let all: u32 = modes::offered(radio).map(|(_, bit, _)| bit).sum();
    let range = |hertz: &RangeInclusive<u64>, milliwatts: &str| {
        let (from, to) = (hertz.start(), hertz.end());
        format!("{from}.000000 {to}.000000 {all:#x} {milliwatts} 0x1 0x1\n")
    };
    let receives = range(&radio.receives, "-1 -1");
    let power = format!("1000 {}", radio.max_watts * 1000);
    let transmits = String::from_iter(radio.transmits.iter().map(|it| range(it, &power)));
    let filters = modes::offered(radio).map(|(_, bit, width)| format!("{bit:#x} {width}\n"));
    let filters = String::from_iter(filters);
    let levels = u32::from(radio.has_signal_level) * STRENGTH + u32::from(radio.has_swr) * SWR;
    let resolution = radio.resolution;
    let ptt = u8::from(radio.transmits.is_some());
    // The version, model and region; four lists, each ended by zeros; RIT, XIT, IF shift,
    // announcements, preamplifiers and attenuators; then what can be read and set of functions,
    // levels and parameters.
    let text = format!(
        "1\n2\n0\n\
         {receives}0 0 0 0 0 0 0\n\
         {transmits}0 0 0 0 0 0 0\n\
         {all:#x} {resolution}\n0 0\n\
         {filters}0 0\n\
         0\n0\n0\n0\n0\n0\n\
         0x0\n0x0\n{levels:#x}\n0x0\n0x0\n0x0\n\
         vfo_ops=0x0\nptt_type={ptt:#x}\ntargetable_vfo=0x0\nhas_set_vfo=0\nhas_get_vfo=0\ndone"
    );
    text.lines().map(String::from).collect()
}
