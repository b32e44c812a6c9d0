//! The fuzz target for decoded indications.

use crate::dialect::meaning::{Meaning, Sighting};

/// Whatever a line is taken to say is safe to print, survives JSON, and lies on the globe.
pub fn meaning(input: &[u8]) {
    let (device, _, line) = super::choose(input);
    let is_printable = |text: String| text.bytes().all(|byte| matches!(byte, b' '..=b'~'));
    for kind in device.indication_kinds {
        let Some(meaning) = (device.interpreter.decode)(kind, line) else {
            continue;
        };
        let json = serde_json::to_string(&meaning).expect("it has a JSON form");
        assert_eq!(
            serde_json::from_str::<Meaning>(&json).ok().as_ref(),
            Some(&meaning)
        );
        assert!(is_printable(meaning.to_string()) && is_printable(json));
    }
    for command in [None, Some(&b"XZG1234R"[..]), Some(line)] {
        if let Some(Sighting { position, raw, .. }) = (device.interpreter.locate)(command, line) {
            assert!(position.latitude.abs() <= 90.0 && position.longitude.abs() <= 180.0);
            assert!(is_printable(raw));
        }
    }
}

#[test]
fn damaged_indications_pass() {
    let lines = [
        "S00011234567890GL03157.138SL11551.684E ",
        "S000112345678T03555",
        "S000112345678PHI",
        "L08959.999N17959.999W",
        "AIAMDM010202HI",
        "AILTBL000102",
        "AISTAT33100207",
        "LC185 VA RF0145500000",
        "[01 00 00 00 00]",
        "{0f 01}",
    ];
    let mut rng = fastrand::Rng::with_seed(0);
    for line in lines.iter().cycle().take(10_000) {
        let mut input = [&[rng.u8(..)], line.as_bytes()].concat();
        let place = rng.usize(1..input.len());
        match rng.u8(..4) {
            0 => input.truncate(place),
            1 => _ = input.remove(place),
            2 => input[place] = rng.u8(b'0'..=b'9'),
            _ => input[place] = rng.u8(..),
        }
        meaning(&input);
    }
}
