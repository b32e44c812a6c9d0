//! Runs a [`Codec`] between a socket and a session.
//!
//! It has a task of its own, because a session touches its stream only when the engine wants a read
//! or a write, and a client gives up on negotiation within seconds.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, ready};

use bytes::{Buf, Bytes, BytesMut};
use tokio::io::{
    AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, DuplexStream, ReadBuf, duplex, split,
};
use tokio::sync::mpsc;
use tokio::time::timeout;
use tokio_util::sync::{CancellationToken, DropGuard, PollSender};

use super::codec::Codec;
use crate::io::{PEER_TIMEOUT, Stream, no_op};

const READ_SIZE: usize = 1024;

/// How far to read past what the session has taken, to find negotiation that is behind commands.
pub const READ_AHEAD: usize = 16 * 1024;

/// What the session reads and writes: the client's bytes without the Telnet layer.
pub struct TelnetStream {
    commands: DuplexStream,
    /// Each write travels whole, so that the acknowledgement of a purge cannot land inside it.
    replies: PollSender<Bytes>,
    /// Started on first use, so that a client who is turned away is told nothing.
    unstarted: Option<(Relay, Box<dyn Stream>)>,
    _dropped: DropGuard,
}

impl TelnetStream {
    /// `opening` has already been read from `socket`.
    pub fn new(socket: Box<dyn Stream>, mut codec: Codec, opening: &[u8]) -> Self {
        let mut backlog = BytesMut::new();
        codec.receive(opening, &mut backlog);
        let (commands, to_session) = duplex(READ_SIZE);
        let (replies, from_session) = mpsc::channel(1);
        let session_ended = CancellationToken::new();
        let relay = Relay {
            codec,
            backlog,
            to_session,
            from_session,
            session_ended: session_ended.clone(),
        };
        Self {
            commands,
            replies: PollSender::new(replies),
            unstarted: Some((relay, socket)),
            _dropped: session_ended.drop_guard(),
        }
    }

    fn start(&mut self) {
        if let Some((relay, socket)) = self.unstarted.take() {
            tokio::spawn(relay.run(socket));
        }
    }
}

impl AsyncRead for TelnetStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        self.start();
        Pin::new(&mut self.commands).poll_read(cx, buf)
    }
}

impl AsyncWrite for TelnetStream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.start();
        let sent = ready!(self.replies.poll_reserve(cx))
            .and_then(|()| self.replies.send_item(Bytes::copy_from_slice(bytes)));
        Poll::Ready(match sent {
            Ok(()) => Ok(bytes.len()),
            Err(_) => Err(io::ErrorKind::BrokenPipe.into()),
        })
    }

    no_op!(poll_flush, poll_shutdown);
}

struct Relay {
    codec: Codec,
    /// Commands that the session has yet to take.
    backlog: BytesMut,
    to_session: DuplexStream,
    from_session: mpsc::Receiver<Bytes>,
    session_ended: CancellationToken,
}

impl Relay {
    async fn run(mut self, mut socket: Box<dyn Stream>) {
        self.serve(&mut socket).await;
        // The session was told that its last writes were done.
        while let Ok(bytes) = self.from_session.try_recv() {
            self.codec.send(&bytes);
        }
        let _ = timeout(PEER_TIMEOUT, socket.write_all(self.codec.outgoing())).await;
        // This task shares the thread of whoever reads the session.
        tokio::task::spawn_blocking(move || drop(socket));
    }

    /// Returns when the session has ended.
    async fn serve(&mut self, socket: &mut Box<dyn Stream>) {
        let (mut from_client, mut to_client) = split(socket);
        let mut space = [0; READ_SIZE];
        let mut input_ended = false;
        loop {
            if input_ended && self.backlog.is_empty() {
                let _ = self.to_session.shutdown().await;
            }
            let has_room = !input_ended && self.backlog.len() < READ_AHEAD;
            // A pause is kept only while we could hear the request to resume.
            let is_paused = self.codec.is_suspended() && has_room;
            let outgoing = self.codec.outgoing();
            tokio::select! {
                // Output comes first, so that a purge is acknowledged after what it is to discard.
                biased;
                () = self.session_ended.cancelled() => return,
                written = to_client.write(outgoing), if !outgoing.is_empty() => match written {
                    Ok(len @ 1..) => self.codec.advance(len),
                    // The client has gone, but what it sent is still to be read.
                    Ok(0) | Err(_) => {
                        self.from_session.close();
                        self.codec.advance(outgoing.len());
                    }
                },
                Some(bytes) = self.from_session.recv(), if outgoing.is_empty() && !is_paused => {
                    self.codec.send(&bytes);
                }
                Ok(len) = self.to_session.write(&self.backlog), if !self.backlog.is_empty() => {
                    self.backlog.advance(len);
                }
                read = from_client.read(&mut space), if has_room && self.codec.can_receive() => {
                    match read {
                        Ok(len @ 1..) => self.codec.receive(&space[..len], &mut self.backlog),
                        Ok(0) => input_ended = true,
                        Err(_) => {
                            self.from_session.close();
                            input_ended = true;
                        }
                    }
                }
            }
        }
    }
}
