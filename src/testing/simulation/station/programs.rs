//! The station's programs. Each has a channel of its own, and its edits and calls name that channel,
//! so the bytes show whose they are and where they belong.

use std::collections::VecDeque;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use fastrand::Rng;

use super::super::{millis, one_in};
use super::oracle::Oracle;
use crate::engine::{Rules, SessionId};
use crate::testing::lines::ProxiedLine;

const XON: u8 = 0x11;

/// The number is its channel.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Role {
    /// Restarts the scan only if it found it running.
    Tracker = 10,
    /// Always starts the scan.
    SecondTracker,
    Editor,
    Restorer,
    Ale,
    Voice,
    Poller,
}

impl Role {
    pub const ALL: [Self; 7] = [
        Self::Tracker,
        Self::SecondTracker,
        Self::Editor,
        Self::Restorer,
        Self::Ale,
        Self::Voice,
        Self::Poller,
    ];

    /// Whose select, edit of the current channel or transmission this is.
    pub fn of(command: &str) -> Option<Self> {
        let channel = match command.as_bytes() {
            b"XP1" => return Some(Self::Voice),
            [b'X', b'C', ..] | [b'X', b'Z', b'N', ..] | [b'A', b'X', b'N', b'M', ..] => {
                &command[command.len() - 2..]
            }
            [b'P' | b'T', b'R', ..] => &command[4..6],
            _ => return None,
        };
        (Self::ALL.into_iter()).find(|it| channel.parse() == Ok(*it as u32))
    }

    fn task(self, rng: &mut Rng) -> String {
        let own = self as u32;
        match self {
            Self::Tracker | Self::SecondTracker => format!("IS XN0 XC{own} XZN12{own} XN1"),
            Self::Editor if rng.bool() => format!("XN0 XC{own} PR05{own}1000 PR05{own}2000"),
            Self::Editor => "XN0 ES3C ES3A0002 ES3A0003".into(),
            Self::Restorer => {
                let channels = (1..=4).chain(10..=15).chain(20..=22);
                let writes = channels.map(|it| format!("PC{it:04}R04{it:02}0000T04{it:02}0000 "));
                let table = "ES1A0001 ES1A0002 ES1A0003 ES1A0004";
                format!("XN0 XEC {}{table}", String::from_iter(writes))
            }
            Self::Ale => format!("XC{own} AXNMSG010002{own} AXTLNK99"),
            Self::Voice => format!("XC{own} XP1 XP0 XP1 XP0"),
            Self::Poller => "IS IC IP IR".into(),
        }
    }
}

pub struct Program {
    role: Role,
    rules: Rules,
    rng: Rng,
    /// The longest gap between its tasks, in milliseconds.
    rest: u64,
    session: Option<SessionId>,
    task: VecDeque<String>,
    /// Present while the task's first command waits for its reply.
    reply: Option<Vec<u8>>,
    wakes: Instant,
}

impl Program {
    pub fn new(role: Role, rules: Rules, now: Instant, rest: u64, mut rng: Rng) -> Self {
        let rest = match role {
            Role::Poller => 3000,
            Role::Restorer => rest * 4,
            _ => rest,
        };
        Self {
            role,
            rules,
            wakes: now + millis(&mut rng, 0..=rest),
            rng,
            rest,
            session: None,
            task: VecDeque::new(),
            reply: None,
        }
    }

    pub fn step(&mut self, line: &mut ProxiedLine, oracle: &Mutex<Oracle>) {
        let (now, mut bytes) = (line.radio.now, String::new());
        if now < self.wakes {
            return;
        }
        let session = *(self.session).get_or_insert_with(|| line.connect(self.rules.clone()));
        if self.task.is_empty() {
            let task = self.role.task(&mut self.rng);
            self.task.extend(task.split(' ').map(String::from));
        }
        if self.reply.is_none() {
            (oracle.lock().unwrap()).handle_request(now, self.role, &self.task[0]);
            bytes = format!("{}\r", self.task[0]);
        }
        let reply = self.reply.get_or_insert_default();
        reply.extend(line.exchange_as(session, bytes.as_bytes(), Duration::ZERO));
        if !reply.contains(&XON) {
            return;
        }
        let reply = String::from_utf8_lossy(reply).replace(char::is_control, "");
        (oracle.lock().unwrap()).handle_reply(now, self.role, &reply);
        self.go_on(now, &reply);
        let dies = !matches!(self.role, Role::Restorer | Role::Ale) && one_in(&mut self.rng, 20);
        if dies || (self.task.is_empty() && self.rng.bool()) {
            oracle.lock().unwrap().handle_leaving(now, self.role);
            line.disconnect(session);
            self.session = None;
            self.task.clear();
        }
        if self.task.is_empty() {
            self.wakes = now + millis(&mut self.rng, 0..=self.rest);
        }
    }

    fn go_on(&mut self, now: Instant, reply: &str) {
        let command = self.task.pop_front().unwrap();
        let odds = if self.role == Role::Restorer { 20 } else { 3 };
        let mut pauses = one_in(&mut self.rng, odds);
        match (self.role, &*command, reply) {
            (Role::Tracker, "IS", "N") => self.task.retain(|it| it != "XN1"),
            // Channels must not stay erased, nor a link up.
            (Role::Restorer, _, _) | (_, "AXTLNK99", _) if reply.starts_with('E') => {
                self.task.push_front(command);
                pauses = true;
            }
            _ if command.starts_with("XC") && reply != "OK" => self.task.clear(),
            _ => {}
        }
        self.reply = None;
        self.wakes = now + millis(&mut self.rng, 0..=if pauses { 6000 } else { 100 });
    }
}
