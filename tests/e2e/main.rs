//! Tests of the real binary. They are one crate so that they are linked once; [`support`] has
//! the tools.

mod access;
mod base_station;
mod calls;
mod capture;
mod cli;
mod config;
mod control;
mod devices;
mod doctor;
mod endpoints;
mod events;
mod fairness;
mod faults;
mod indications;
mod link;
mod locks;
mod monitoring;
mod panel;
mod reload;
mod remote;
mod rfc2217;
mod rigctl;
mod serial;
mod sharing;
mod support;
mod tap;
mod tasks;
