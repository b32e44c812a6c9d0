//! What is special about each device.

mod aor;
mod harris;
mod srs;
mod transceivers;
mod uniden;
