//! Gives a client its own frames back, as a one-wire CI-V bus does.
//!
//! The session writes only whole frames. So a frame is echoed once it is whole, and between two
//! of the session's writes: neither can then cut into the other.

use std::io;
use std::pin::Pin;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::task::{Context, Poll, ready};

use bytes::BytesMut;
use tokio::io::{AsyncRead, AsyncWrite, ReadBuf};

use crate::dialect::Framing;
use crate::io::{Stream, pass_through, poll_write_all};

/// Longer than any request. What never ends is no frame, and is not echoed.
const MAX_FRAME: usize = 2048;
/// A client with this much echo unread gets no more. It is still read, since it may yet unkey.
const MAX_UNSENT: usize = 64 * 1024;

/// An endpoint's `echo`, which a reload can change under its sessions.
#[derive(Clone, Default)]
pub struct EchoSwitch(Arc<AtomicBool>);

impl EchoSwitch {
    pub fn set(&self, is_on: bool) {
        self.0.store(is_on, Ordering::Relaxed);
    }

    /// Only a binary dialect has the key, so the others' clients are left as they are.
    pub fn wrap(&self, stream: Box<dyn Stream>, framing: &'static dyn Framing) -> Box<dyn Stream> {
        if !framing.is_binary() {
            return stream;
        }
        Box::new(EchoStream {
            stream,
            framing,
            is_on: Arc::clone(&self.0),
            frame: Vec::new(),
            unsent: BytesMut::new(),
            is_mid_write: false,
        })
    }
}

struct EchoStream {
    stream: Box<dyn Stream>,
    framing: &'static dyn Framing,
    is_on: Arc<AtomicBool>,
    /// What has been read since the last frame ended.
    frame: Vec<u8>,
    unsent: BytesMut,
    /// The stream has yet to take all of the session's write.
    is_mid_write: bool,
}

impl EchoStream {
    fn handle_read(&mut self, bytes: &[u8]) {
        for &byte in bytes {
            self.frame.push(byte);
            if self.framing.is_complete(&self.frame) {
                if self.is_on.load(Ordering::Relaxed) && self.unsent.len() < MAX_UNSENT {
                    self.unsent.extend_from_slice(&self.frame);
                }
                self.frame.clear();
            } else if self.frame.len() == MAX_FRAME {
                self.frame.drain(..MAX_FRAME / 2);
            }
        }
    }

    /// Ready when no echo has to go before the session's bytes. A failure is left for the session's
    /// own write to find, since what a client sent before it went must still be read.
    fn poll_echo(&mut self, cx: &mut Context) -> Poll<()> {
        if !self.is_mid_write
            && ready!(poll_write_all(&mut self.stream, cx, &mut self.unsent)).is_err()
        {
            self.unsent.clear();
        }
        Poll::Ready(())
    }
}

impl AsyncRead for EchoStream {
    fn poll_read(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        buf: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        let start = buf.filled().len();
        let read = Pin::new(&mut self.stream).poll_read(cx, buf);
        self.handle_read(&buf.filled()[start..]);
        _ = self.poll_echo(cx);
        read
    }
}

impl AsyncWrite for EchoStream {
    fn poll_write(
        mut self: Pin<&mut Self>,
        cx: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        ready!(self.poll_echo(cx));
        self.is_mid_write = true;
        let written = ready!(Pin::new(&mut self.stream).poll_write(cx, bytes))?;
        self.is_mid_write = written < bytes.len();
        _ = self.poll_echo(cx);
        Poll::Ready(Ok(written))
    }

    pass_through!(stream: poll_flush, poll_shutdown);
}

#[cfg(test)]
mod tests {
    use futures_util::FutureExt;
    use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};

    use super::*;
    use crate::dialect::Device;

    const ASKED: &[u8] = b"\xfe\xfe\x94\xe0\x03\xfd";
    const SAID: &[u8] = b"\xfe\xfe\x00\x94\x01\x01\x01\xfd";

    /// A client and its session, with room for `size` bytes each way.
    fn connect(size: usize) -> (DuplexStream, Box<dyn Stream>) {
        let ((client, socket), switch) = (duplex(size), EchoSwitch::default());
        switch.set(true);
        let framing = Device::named("icom-civ").unwrap().framing;
        (client, switch.wrap(Box::new(socket), framing))
    }

    async fn pass(client: &mut DuplexStream, session: &mut Box<dyn Stream>, bytes: &[u8]) {
        client.write_all(bytes).await.unwrap();
        let mut read = vec![0; bytes.len()];
        session.read_exact(&mut read).await.unwrap();
        assert_eq!(read, bytes);
    }

    /// All that the client gets, if the session makes these last writes and ends.
    async fn finish(
        mut client: DuplexStream,
        mut session: Box<dyn Stream>,
        writes: &[&[u8]],
    ) -> Vec<u8> {
        let mut heard = Vec::new();
        let write = async move {
            for bytes in writes {
                session.write_all(bytes).await?;
            }
            Ok(())
        };
        tokio::try_join!(write, client.read_to_end(&mut heard)).unwrap();
        heard
    }

    #[tokio::test]
    async fn an_indication_does_not_cut_into_a_frame_that_comes_in_pieces() {
        let (mut client, mut session) = connect(64);
        pass(&mut client, &mut session, &ASKED[..3]).await;
        session.write_all(SAID).await.unwrap();
        pass(&mut client, &mut session, &ASKED[3..]).await;
        let heard = finish(client, session, &[SAID]).await;
        assert_eq!(heard, [SAID, ASKED, SAID].concat());
    }

    #[tokio::test]
    async fn an_echo_waits_for_a_write_that_is_under_way() {
        let (mut client, mut session) = connect(6);
        assert_eq!(session.write(SAID).await.unwrap(), 6);
        client.read_exact(&mut [0; 6]).await.unwrap();
        pass(&mut client, &mut session, ASKED).await;
        assert!(client.read_u8().now_or_never().is_none());
        let heard = finish(client, session, &[&SAID[6..], SAID]).await;
        assert_eq!(heard, [&SAID[6..], ASKED, SAID].concat());
    }

    #[tokio::test]
    async fn a_client_that_does_not_read_is_still_read_and_loses_only_whole_frames() {
        let (mut client, mut session) = connect(7);
        for _ in 0..MAX_UNSENT {
            pass(&mut client, &mut session, ASKED).await;
        }
        let heard = finish(client, session, &[SAID]).await;
        let echo = heard.strip_suffix(SAID).unwrap();
        assert!((MAX_UNSENT..MAX_UNSENT + 20).contains(&echo.len()));
        assert!(echo.chunks(ASKED.len()).all(|frame| frame == ASKED));
    }

    #[tokio::test]
    async fn what_a_client_sent_before_it_went_is_still_read() {
        let (mut client, mut session) = connect(64);
        client.write_all(ASKED).await.unwrap();
        drop(client);
        let mut read = Vec::new();
        session.read_to_end(&mut read).await.unwrap();
        assert_eq!(read, ASKED);
        assert!(session.write_all(SAID).await.is_err());
    }
}
