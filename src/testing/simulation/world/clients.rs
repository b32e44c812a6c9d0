//! The connections between the clients and the engine.

use super::World;
use crate::engine::{Peer, SessionId};
use crate::testing::simulation::client::{Move, Packet, SimulatedClient};
use crate::testing::simulation::oracle::{SessionCheck, Verdict};
use crate::testing::simulation::sabotage::Sabotage;
use crate::testing::simulation::task::Task;
use crate::testing::simulation::trace::TraceStep;
use crate::testing::simulation::{below, one_in};

impl World<'_> {
    pub(super) fn admit_client(&mut self) -> Verdict {
        if self.clients.len() < self.plan.clients {
            let peer = if one_in(&mut self.rng, 3) {
                Peer::Local
            } else {
                Peer::Network(([192, 0, 2, self.rng.u8(1..4)], 1000).into())
            };
            let endpoint = below(&mut self.rng, self.plan.endpoints.len());
            let is_hamlib = self.plan.endpoints[endpoint].protocol.is_some();
            let runs_task = is_hamlib || self.rng.u8(..4) < self.plan.tasks_in_four;
            let task = Task::draw(self.device, is_hamlib, &mut self.rng).filter(|_| runs_task);
            self.connect(endpoint, peer, task)?;
        }
        Ok(())
    }

    pub(super) fn connect(
        &mut self,
        endpoint: usize,
        peer: Peer,
        task: Option<Task>,
    ) -> Verdict<Option<SessionId>> {
        let rules = &self.plan.endpoints[endpoint];
        let id = self.engine.handle_connect(self.now, &rules.name, peer);
        if let Some(id) = id {
            self.clients
                .insert(id, SimulatedClient::new(self.now, rules, task));
            let mut session = SessionCheck::new(self.now, self.device, rules, &self.plan.settings);
            session.has_left = self.exits_at.is_some();
            self.oracle.sessions.insert(id, session);
        }
        self.drain().map(|()| id)
    }

    pub(super) fn move_clients(&mut self) -> Verdict {
        let now = self.now;
        while let Some((&id, client)) =
            (self.clients.iter_mut()).find(|(_, c)| c.wakes.is_some_and(|at| at <= now))
        {
            match client.act(now, self.device, &mut self.rng) {
                Move::Wait => {}
                Move::Send(packet) => {
                    client.is_read = false;
                    self.send(id, packet)?;
                }
                Move::Stall => {
                    client.is_stalled = true;
                    self.note_client(id, "stalls");
                }
                Move::Resume => self.resume(id)?,
                Move::LeaveBacklog => {
                    self.oracle.session(id)?.has_left = true;
                    self.note_client(id, "leaves a backlog");
                }
                Move::HalfClose => self.leave(id, false)?,
                Move::Vanish => self.leave(id, true)?,
            }
        }
        Ok(())
    }

    /// From now on the clients only read.
    pub(super) fn calm_clients(&mut self) -> Verdict {
        self.clients.values_mut().for_each(SimulatedClient::calm);
        let ids = Vec::from_iter(self.clients.keys().copied());
        ids.into_iter().try_for_each(|id| self.resume(id))
    }

    pub(super) fn send(&mut self, id: SessionId, Packet { bytes, orders }: Packet) -> Verdict {
        let (now, session) = (self.now, self.oracle.session(id)?);
        orders.into_iter().for_each(|order| session.ask(now, order));
        self.engine.handle_client_bytes(now, id, &bytes);
        self.note(TraceStep::FromClient(id, bytes));
        self.drain()
    }

    fn resume(&mut self, id: SessionId) -> Verdict {
        if let Some(client) = self.clients.get_mut(&id) {
            client.is_stalled = false;
            if let Some(bytes) = client.unread.take() {
                self.note_client(id, "reads again");
                self.write_to_client(id, bytes)?;
            }
        }
        self.drain()
    }

    pub(super) fn leave(&mut self, id: SessionId, is_deaf: bool) -> Verdict {
        let Some(client) = self.clients.get_mut(&id) else {
            return Ok(());
        };
        (client.has_left, client.is_closing) = (true, false);
        let session = self.oracle.session(id)?;
        session.has_left = true;
        session.is_deaf |= is_deaf;
        if is_deaf {
            client.unread = None;
            self.engine.handle_write_failed(self.now, id);
        }
        self.note_client(id, if is_deaf { "vanishes" } else { "half-closes" });
        self.engine.handle_end_of_input(self.now, id);
        self.drain()
    }

    pub(super) fn write_to_client(&mut self, id: SessionId, bytes: Vec<u8>) -> Verdict {
        if let Some(client) = self.clients.get_mut(&id).filter(|c| c.is_stalled) {
            client.unread = Some(bytes);
            return Ok(());
        }
        let reader = match (self.sabotage, id.0) {
            (Some(Sabotage::SwappedSessions), 1 | 2) => SessionId(3 - id.0),
            _ => id,
        };
        let reader = Some(reader).filter(|r| self.clients.contains_key(r));
        (self.oracle.session(reader.unwrap_or(id))?).receive(self.device, &bytes);
        self.note(TraceStep::ToClient(id, bytes));
        self.engine.handle_written(self.now, id);
        Ok(())
    }

    pub(super) fn check_clients(&mut self) -> Verdict {
        self.oracle.note_streams();
        for (client, session) in self
            .clients
            .values_mut()
            .zip(self.oracle.sessions.values_mut())
        {
            session.note_stall(self.now, client.unread.is_some());
            if client.unread.is_none() && !session.is_deaf && session.check(self.device)? > 0 {
                self.tally.count("client", "gets a broken stream");
            }
            if !session.is_waiting() {
                client.handle_answered(self.now, &mut self.rng);
            }
        }
        Ok(())
    }

    fn note_client(&mut self, id: SessionId, what: &'static str) {
        self.tally.count("client", what);
        self.note(TraceStep::Client(id, what));
    }
}
