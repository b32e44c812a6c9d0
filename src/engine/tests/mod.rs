//! The engine in virtual time, with the test playing both the radio and the clients.
//!
//! These use the Barrett dialect, which exercises the most. In their strings `<` stands for XOFF,
//! `>` for XON and `|` for CR LF.

mod awkward;
mod barrett;
mod bench;
mod busy_cache;
mod calls;
mod cat;
mod civ;
mod context;
mod control;
mod devices;
mod fairness;
mod faults;
mod framings;
mod indications;
mod leases;
mod locks;
mod lone_client;
mod odd_radios;
mod people;
mod routing;
mod selection;
mod shares;
mod sharing;
mod srs;
mod station;
mod toy;
mod transceiver;
mod transmit;
mod urgent;
