//! A client of the proxy: one that sends anything, with every bad habit, or one that runs a task.

use std::collections::VecDeque;
use std::time::Instant;

use fastrand::Rng;

use super::device::{Order, OrderKind, Profile};
use super::task::Task;
use super::{below, millis, one_in, pick};
use crate::dialect::Access;
use crate::engine::Rules;

/// The shortest line that is too long.
const TOO_LONG: usize = 1025;

pub struct SimulatedClient {
    password: Option<Vec<u8>>,
    unsent: VecDeque<Packet>,
    has_spoken: bool,
    task: Option<Task>,
    /// When it next does something.
    pub wakes: Option<Instant>,
    /// The engine has asked for its next bytes.
    pub is_read: bool,
    pub is_stalled: bool,
    /// A write to it that will end when the stall does.
    pub unread: Option<Vec<u8>>,
    pub has_left: bool,
}

/// What one read brings, and the commands that it completes.
#[derive(Default)]
pub struct Packet {
    pub bytes: Vec<u8>,
    pub orders: Vec<Order>,
}

pub enum Move {
    Wait,
    Send(Packet),
    Stall,
    Resume,
    HalfClose,
    Vanish,
}

impl SimulatedClient {
    pub fn new(now: Instant, rules: &Rules, task: Option<Task>) -> Self {
        Self {
            password: rules.password.as_ref().map(|word| word.expose().to_vec()),
            unsent: VecDeque::new(),
            has_spoken: false,
            task,
            wakes: Some(now),
            is_read: false,
            is_stalled: false,
            unread: None,
            has_left: false,
        }
    }

    pub fn act(&mut self, now: Instant, device: &dyn Profile, rng: &mut Rng) -> Move {
        if self.task.is_some() {
            return self.work(device, rng);
        }
        let longest = if self.unsent.is_empty() { 900 } else { 40 };
        self.wakes = Some(now + millis(rng, 1..=longest));
        match rng.u32(..100) {
            0..20 if self.is_stalled => Move::Resume,
            _ if self.has_left => Move::Wait,
            20..22 => Move::Stall,
            22..24 => Move::HalfClose,
            24..26 => Move::Vanish,
            _ if !self.is_read => Move::Wait,
            _ => {
                if self.unsent.is_empty() {
                    self.compose(device, rng);
                }
                self.unsent.pop_front().map_or(Move::Wait, Move::Send)
            }
        }
    }

    /// Sends the task's next command, and sleeps until that has had its outcome.
    fn work(&mut self, device: &dyn Profile, rng: &mut Rng) -> Move {
        self.wakes = None;
        let is_first = !std::mem::replace(&mut self.has_spoken, true);
        let order = match (rng.u32(..200), &self.password, &mut self.task) {
            _ if self.has_left => return Move::Wait,
            (0, ..) => return Move::HalfClose,
            (1, ..) | (.., None) => return Move::Vanish,
            (_, Some(password), _) if is_first => Order::unlock(password),
            (.., Some(task)) => task.next_order(rng),
        };
        Move::Send(Packet {
            bytes: device.framed(&order.line),
            orders: vec![order],
        })
    }

    /// Every command that it has sent has had its outcome.
    pub fn handle_answered(&mut self, now: Instant, rng: &mut Rng) {
        if let Some(task) = &self.task
            && self.wakes.is_none()
            && self.is_read
            && !self.has_left
        {
            self.wakes = Some(now + task.pause(rng));
        }
    }

    /// From now on it only reads.
    pub fn calm(&mut self) {
        (self.wakes, self.task) = (None, None);
    }

    fn compose(&mut self, device: &dyn Profile, rng: &mut Rng) {
        let count = if one_in(rng, 400) {
            300
        } else {
            pick(rng, &[1, 1, 1, 2, 3, 8])
        };
        let in_pieces = count < 8 && one_in(rng, 4);
        let mut packet = Packet::default();
        for _ in 0..count {
            let order = self.choose(device, rng);
            let (preamble, endings) = device.framing();
            let mut line = &[preamble, &order.line].concat()[..];
            let mut unasked = Some(order.clone());
            if in_pieces {
                let split = 1 + below(rng, line.len().min(TOO_LONG - 1));
                packet.bytes.extend(&line[..split]);
                line = &line[split..];
                if line.is_empty() && device.needs_no_ending(&order.line) {
                    packet.orders.extend(unasked.take());
                }
                self.unsent.push_back(std::mem::take(&mut packet));
            }
            packet.bytes.extend(line);
            packet.bytes.extend(pick(rng, endings));
            packet.orders.extend(unasked);
        }
        self.unsent.push_back(packet);
    }

    fn choose(&mut self, device: &dyn Profile, rng: &mut Rng) -> Order {
        let is_first = !std::mem::replace(&mut self.has_spoken, true);
        match (rng.u32(..200), &self.password) {
            _ if !device.has_login() => device.order(rng),
            (0..150, Some(password)) if is_first => Order::unlock(password),
            (0..10, Some(password)) => Order::unlock(password),
            (10..13, _) => Order::unlock(pick(rng, &[&b"word"[..], b"word1", b"guess"])),
            (13, _) => Order::new([b'A'; TOO_LONG], Access::Read).of_kind(OrderKind::TooLong),
            _ => device.order(rng),
        }
    }
}
