//! A client of the proxy: one that sends anything, with every bad habit, or one that runs a task.

use std::collections::VecDeque;
use std::time::Instant;

use fastrand::Rng;

use super::device::{Order, OrderKind, Profile};
use super::task::Task;
use super::{below, hamlib, millis, one_in, pick};
use crate::dialect::Access;
use crate::engine::Rules;

/// The shortest line that is too long.
const TOO_LONG: usize = 1025;
/// The most that the proxy takes in one read.
const READ_SIZE: usize = 1024;

pub struct SimulatedClient {
    password: Option<Vec<u8>>,
    unsent: VecDeque<Packet>,
    has_spoken: bool,
    is_hamlib: bool,
    /// It has closed its side, which the proxy learns when it has read all that is unsent.
    pub is_closing: bool,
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
    /// It has keyed, written hundreds of commands more, and closed its side.
    LeaveBacklog,
    HalfClose,
    Vanish,
}

impl SimulatedClient {
    pub fn new(now: Instant, rules: &Rules, task: Option<Task>) -> Self {
        Self {
            password: rules.password.as_ref().map(|word| word.expose().to_vec()),
            unsent: VecDeque::new(),
            has_spoken: false,
            is_hamlib: rules.protocol.is_some(),
            is_closing: false,
            task,
            wakes: Some(now),
            is_read: false,
            is_stalled: false,
            unread: None,
            has_left: false,
        }
    }

    pub fn act(&mut self, now: Instant, device: &dyn Profile, rng: &mut Rng) -> Move {
        if self.is_closing {
            self.wakes = None;
            return match self.is_read {
                true => self.unsent.pop_front().map_or(Move::HalfClose, Move::Send),
                false => Move::Wait,
            };
        }
        let is_free =
            self.unsent.is_empty() && self.has_spoken && !self.has_left && !self.is_stalled;
        if is_free && one_in(rng, 700) && self.compose_backlog(device, rng) {
            return Move::LeaveBacklog;
        }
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
        let orders = match (rng.u32(..200), &self.password, &mut self.task) {
            _ if self.has_left => return Move::Wait,
            (0, ..) => return Move::HalfClose,
            (1, ..) if self.is_hamlib => return Move::HalfClose,
            (1, ..) | (.., None) => return Move::Vanish,
            (_, Some(password), _) if is_first => vec![Order::unlock(password)],
            (.., Some(task)) => task.next_orders(device, rng),
        };
        let bytes = orders
            .iter()
            .flat_map(|it| self.framed(device, it))
            .collect();
        Move::Send(Packet { bytes, orders })
    }

    fn framed(&self, device: &dyn Profile, order: &Order) -> Vec<u8> {
        match self.is_hamlib {
            true => [&order.line[..], b"\n"].concat(),
            false => device.framed(&order.line),
        }
    }

    fn compose_backlog(&mut self, device: &dyn Profile, rng: &mut Rng) -> bool {
        let for_hamlib = self.is_hamlib.then(|| ["T 1", "f"].map(hamlib::order));
        let Some([key, filler]) = for_hamlib.or_else(|| device.key_and_filler()) else {
            return false;
        };
        let fillers = std::iter::repeat_n(filler, 300 + below(rng, 700));
        for order in [key].into_iter().chain(fillers) {
            let bytes = self.framed(device, &order);
            if (self.unsent.back()).is_none_or(|it| it.bytes.len() + bytes.len() > READ_SIZE) {
                self.unsent.push_back(Packet::default());
            }
            let packet = self.unsent.back_mut().expect("there is one");
            packet.bytes.extend(bytes);
            packet.orders.push(order);
        }
        (self.is_closing, self.task) = (true, None);
        true
    }

    pub fn handle_read(&mut self, now: Instant) {
        self.is_read = true;
        self.wakes = self.wakes.or(self.is_closing.then_some(now));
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
        self.wakes.take_if(|_| !self.is_closing);
        self.task = None;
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
