//! What has crossed the link, from the proxy's side of the tap.

use super::Toward;
use crate::support::device::Splitter;
use crate::support::{Device, Message, Text};

#[derive(Clone)]
pub struct Record {
    /// Both directions as they happened, in runs.
    pub traffic: Vec<(Toward, Text)>,
    /// Every line that the proxy sent, its own included, without its ending.
    pub commands: Vec<Text>,
    /// Every indication, those inside replies included.
    pub indications: Vec<Text>,
    /// The commands that began before the reply to the one before had ended. After a time-out or
    /// a reset, that is no fault.
    pub overlaps: Vec<Text>,
    /// The command being received, and whether it began too soon.
    partial: Option<(Vec<u8>, bool)>,
    reply_due: bool,
    splitter: Splitter,
    device: &'static Device,
}

impl Record {
    pub(super) fn new(device: &'static Device) -> Self {
        Self {
            traffic: Vec::new(),
            commands: Vec::new(),
            indications: Vec::new(),
            overlaps: Vec::new(),
            partial: None,
            reply_due: false,
            splitter: Splitter::new(device),
            device,
        }
    }

    pub fn times_sent(&self, command: &str) -> usize {
        self.commands
            .iter()
            .filter(|sent| **sent == command)
            .count()
    }

    /// The commands that begin with `prefix`, which leaves out the proxy's own probes.
    pub fn commands_starting(&self, prefix: &str) -> Vec<Text> {
        let wanted = |command: &&Text| command.starts_with(prefix.as_bytes());
        self.commands.iter().filter(wanted).cloned().collect()
    }

    pub fn bytes(&self, toward: Toward) -> usize {
        let runs = self.traffic.iter().filter(|(way, _)| *way == toward);
        runs.map(|(_, run)| run.len()).sum()
    }

    pub fn in_flight(&self) -> Option<&Text> {
        self.commands.last().filter(|_| self.reply_due)
    }

    pub(super) fn sent(&mut self, bytes: &[u8]) {
        self.note(Toward::Radio, bytes);
        for &byte in bytes {
            if byte != self.device.ending {
                let (command, _) = self.partial.get_or_insert((Vec::new(), self.reply_due));
                command.push(byte);
            } else if let Some((command, too_soon)) = self.partial.take() {
                if too_soon {
                    self.overlaps.push(Text::new(&command));
                }
                self.splitter.asked(&command);
                self.reply_due = (self.device.draws_reply)(&command);
                self.commands.push(Text(command));
            }
        }
    }

    pub(super) fn received(&mut self, bytes: &[u8]) {
        self.note(Toward::Proxy, bytes);
        self.splitter.push(bytes);
        while let Some(message) = self.splitter.pop() {
            match message {
                Message::Reply(reply) => {
                    self.reply_due = false;
                    self.indications.extend((self.device.inside)(&reply));
                }
                Message::Indication(indication) => self.indications.push(indication),
            }
        }
    }

    /// How many of `coming` it takes to finish a reply, if they do.
    pub(super) fn bytes_to_end_of_reply(&self, coming: &[u8]) -> Option<usize> {
        let mut ahead = self.splitter.clone();
        ahead.push(coming);
        std::iter::from_fn(|| ahead.pop()).find(|message| matches!(message, Message::Reply(_)))?;
        Some(coming.len() - ahead.rest().len())
    }

    /// Whatever was under way will never be finished.
    pub(super) fn hung_up(&mut self) {
        self.partial = None;
        self.reply_due = false;
        self.splitter.clear();
    }

    pub(super) fn tail(&self) -> String {
        let recent = &self.traffic[self.traffic.len().saturating_sub(30)..];
        let show = |(toward, bytes): &(Toward, Text)| format!("to {toward:?}: {bytes:?}\n");
        recent.iter().map(show).collect()
    }

    fn note(&mut self, toward: Toward, bytes: &[u8]) {
        match self.traffic.last_mut() {
            _ if bytes.is_empty() => {}
            Some((last, run)) if *last == toward => run.0.extend(bytes),
            _ => self.traffic.push((toward, Text::new(bytes))),
        }
    }
}
