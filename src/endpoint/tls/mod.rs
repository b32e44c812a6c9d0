//! Clients on TLS: a TCP listener whose connections are handed on once they have shaken hands.

#[cfg(test)]
mod tests;

use std::cmp::Reverse;
use std::collections::HashMap;
use std::fmt::Display;
use std::net::SocketAddr;
use std::time::Instant;

use tokio::task::{AbortHandle, JoinSet};

use super::address::TlsSettings;
use super::connection::Connection;
use super::error::ListenError;
use super::tcp;
use crate::io::Stream;
use crate::io::tls::{TlsError, TlsServer};
use crate::log_limiter::LogLimiter;

/// As many as an endpoint has sessions by default, so that all of them can reconnect at once.
const MAX_HANDSHAKES: usize = 256;

pub struct TlsListener {
    socket: tcp::TcpEndpoint,
    /// The address as it was asked for, perhaps with port 0.
    requested: SocketAddr,
    server: TlsServer,
    handshakes: JoinSet<Result<Box<dyn Stream>, TlsError>>,
    /// Who is behind each handshake, oldest first.
    peers: Vec<(AbortHandle, SocketAddr)>,
    warnings: LogLimiter,
}

impl TlsListener {
    pub fn bind(settings: &TlsSettings) -> Result<Self, ListenError> {
        Ok(Self {
            server: settings.server.clone().ok_or(ListenError::NoCertificate)?,
            socket: tcp::TcpEndpoint::bind(settings.address)?,
            requested: settings.address,
            handshakes: JoinSet::new(),
            peers: Vec::new(),
            warnings: LogLimiter::new("failed TLS handshakes"),
        })
    }

    pub fn settings(&self) -> TlsSettings {
        TlsSettings {
            address: self.socket.address(),
            server: Some(self.server.clone()),
        }
    }

    pub fn update(&mut self, settings: &TlsSettings) -> bool {
        let is_here = [self.requested, self.socket.address()].contains(&settings.address);
        let server = settings.server.as_ref().filter(|_| is_here);
        server.inspect(|it| self.server = (*it).clone()).is_some()
    }

    pub async fn accept(&mut self) -> Connection {
        loop {
            tokio::select! {
                biased;
                Some(ended) = self.handshakes.join_next_with_id() => {
                    let id = ended.as_ref().map_or_else(|error| error.id(), |ended| ended.0);
                    let place = self.peers.iter().position(|(task, _)| task.id() == id);
                    let peer = place.map(|place| self.peers.remove(place).1);
                    match (ended, peer) {
                        (Ok((_, Ok(stream))), Some(_)) => return Connection { stream, peer },
                        (Ok((_, Err(failure))), Some(peer)) => self.warn(peer, failure),
                        _ => {}
                    }
                }
                connection = self.socket.accept() => {
                    self.begin(connection);
                    // Signing takes this thread's time: other tasks get a turn after each newcomer.
                    tokio::task::yield_now().await;
                }
            }
        }
    }

    fn begin(&mut self, Connection { stream, peer }: Connection) {
        if self.peers.len() == MAX_HANDSHAKES {
            self.make_room();
        }
        let server = self.server.clone();
        let task = (self.handshakes).spawn(async move { server.accept(stream).await });
        self.peers.extend(peer.map(|peer| (task, peer)));
    }

    /// Drops the oldest handshake of the host that has most. Refusing the newcomer instead would
    /// let silent peers shut everybody out.
    fn make_room(&mut self) {
        let mut counts = HashMap::<_, usize>::new();
        for (_, peer) in &self.peers {
            *counts.entry(peer.ip()).or_default() += 1;
        }
        let crowding = |&place: &usize| Reverse(counts[&self.peers[place].1.ip()]);
        if let Some(place) = (0..self.peers.len()).min_by_key(crowding) {
            let (task, peer) = self.peers.remove(place);
            task.abort();
            self.warn(peer, "too many TLS handshakes are under way");
        }
    }

    fn warn(&mut self, peer: SocketAddr, error: impl Display) {
        if self.warnings.admits(Instant::now()) {
            let address = self.socket.address();
            tracing::warn!(%address, %peer, %error, "TLS client turned away");
        }
    }
}
