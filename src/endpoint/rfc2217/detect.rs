//! Finds out from a client's first bytes whether it speaks Telnet.
//!
//! PuTTY opens with a negotiation unless it is set to Raw, and that would join its first command.
//! No text command begins like one. Any other client's bytes pass untouched, both ways.

use std::io;
use std::pin::Pin;
use std::task::{Context, Poll, Waker, ready};

use bytes::{Buf, BytesMut};
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf, empty};

use super::codec::Codec;
use super::parser::{IAC, SB};
use super::relay::TelnetStream;
use crate::io::{Stream, pass_through};

pub struct TelnetDetector {
    stream: Box<dyn Stream>,
    /// What has been read from the start of the stream, and not passed on.
    opening: BytesMut,
    is_decided: bool,
    /// A write has to be tried again on the stream that put it off, so Telnet waits for it.
    is_write_waiting: bool,
    reader: Option<Waker>,
}

impl TelnetDetector {
    pub fn new(stream: Box<dyn Stream>) -> Self {
        Self {
            stream,
            opening: BytesMut::new(),
            is_decided: false,
            is_write_waiting: false,
            reader: None,
        }
    }

    /// Borrows the free space in `buf`.
    fn poll_decide(&mut self, cx: &mut Context, buf: &mut ReadBuf) -> Poll<io::Result<()>> {
        while matches!(self.opening[..], [] | [IAC]) {
            let mut space = ReadBuf::new(buf.initialize_unfilled());
            ready!(Pin::new(&mut self.stream).poll_read(cx, &mut space))?;
            if space.filled().is_empty() {
                break;
            }
            self.opening.extend_from_slice(space.filled());
        }
        // A subnegotiation, WILL, WONT, DO or DONT.
        if matches!(self.opening[..], [IAC, SB..=254, ..]) {
            if self.is_write_waiting {
                self.reader = Some(cx.waker().clone());
                return Poll::Pending;
            }
            let socket = std::mem::replace(&mut self.stream, Box::new(empty()));
            let opening = std::mem::take(&mut self.opening);
            self.stream = Box::new(TelnetStream::new(socket, Codec::new(false), &opening));
        }
        self.is_decided = true;
        Poll::Ready(Ok(()))
    }
}

impl AsyncRead for TelnetDetector {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        if !self.is_decided && buf.remaining() > 0 {
            ready!(self.poll_decide(cx, buf))?;
        }
        if self.opening.is_empty() {
            return Pin::new(&mut self.stream).poll_read(cx, buf);
        }
        let len = self.opening.len().min(buf.remaining());
        buf.put_slice(&self.opening[..len]);
        self.opening.advance(len);
        Poll::Ready(Ok(()))
    }
}

impl AsyncWrite for TelnetDetector {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        let written = Pin::new(&mut self.stream).poll_write(cx, bytes);
        self.is_write_waiting = written.is_pending();
        if let Some(reader) = self.reader.take_if(|_| written.is_ready()) {
            reader.wake();
        }
        written
    }

    pass_through!(stream: poll_flush, poll_shutdown);
}

#[cfg(test)]
mod tests {
    use tokio::io::{AsyncReadExt, AsyncWriteExt, duplex, split};
    use tokio::net::TcpStream;

    use super::*;
    use crate::dialect::COUNTED;
    use crate::dialect::text::LINES;
    use crate::endpoint::{Listen, Listener};

    /// What the session reads and what the client reads, if the session speaks first. The pipe
    /// between them holds `size` bytes.
    async fn exchange(sent: &'static [u8], size: usize) -> (Vec<u8>, Vec<u8>) {
        let (client, socket) = duplex(size);
        let (mut from_session, mut to_session) = split(client);
        let session = tokio::spawn(async move {
            let (mut reader, mut writer) = split(TelnetDetector::new(Box::new(socket)));
            let mut read = Vec::new();
            tokio::try_join!(biased; writer.write_all(b"hi"), reader.read_to_end(&mut read))
                .unwrap();
            writer.write_all(b"\xff").await.unwrap();
            read
        });
        let mut heard = Vec::new();
        let send = async {
            to_session.write_all(sent).await?;
            to_session.shutdown().await
        };
        tokio::try_join!(send, from_session.read_to_end(&mut heard)).unwrap();
        (session.await.unwrap(), heard)
    }

    #[tokio::test]
    async fn only_an_opening_negotiation_turns_telnet_on() {
        for size in [1, 2, 64] {
            let (read, heard) = exchange(b"\xff\xfd\x01A\xff\xff\r\0", size).await;
            assert_eq!(read, b"A\xff\r");
            assert!(heard.windows(3).any(|it| it == b"\xff\xfc\x01"));
            assert!(heard.starts_with(b"h") && heard.ends_with(b"\xff\xff"));

            for sent in [&b""[..], b"\xff", b"\xff\xff\r", b"TM\xff\xfd\x01\r\0"] {
                let (read, heard) = exchange(sent, size).await;
                assert_eq!((&read[..], &heard[..]), (sent, &b"hi\xff"[..]));
            }
        }
    }

    #[tokio::test]
    async fn a_binary_request_is_never_taken_for_a_negotiation() {
        let sent = b"\xff\xfd\x01A\xff\xff\r\0";
        for (framing, expected) in [(COUNTED, &sent[..]), (LINES, b"A\xff\r")] {
            let listen = Listen::Tcp(([127, 0, 0, 1], 0).into());
            let mut listener = Listener::bind(&listen, framing).await.unwrap();
            let &Listen::Tcp(address) = listener.address() else {
                unreachable!()
            };
            let mut client = TcpStream::connect(address).await.unwrap();
            client.write_all(sent).await.unwrap();
            client.shutdown().await.unwrap();
            let (mut connection, mut read) = (listener.accept().await, Vec::new());
            connection.stream.read_to_end(&mut read).await.unwrap();
            assert_eq!(read, expected);
        }
    }
}
