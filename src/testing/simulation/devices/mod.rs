//! The devices that the simulation runs. A new one is a file here and an entry in [`DEVICES`].

mod aor;
mod barrett;
mod cat;
mod civ;
mod harris;
mod srs;
mod uniden;

use super::device::Profile;

pub const DEVICES: &[&dyn Profile] = &[
    &barrett::BarrettProfile,
    &aor::AorProfile,
    &harris::HarrisProfile,
    &srs::SrsProfile,
    &uniden::UnidenProfile,
    &cat::KENWOOD,
    &cat::ELECRAFT,
    &cat::YAESU,
    &civ::CivProfile,
];
