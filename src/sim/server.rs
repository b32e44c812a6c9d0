//! A simulated device behind a socket or a pty.

use std::future::pending;
use std::io;
use std::time::Instant;

use tokio::io::{AsyncReadExt, AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::sync::mpsc;
use tokio_util::sync::CancellationToken;

use super::panel::PanelRequest;
use super::{Paced, Radio};
use crate::endpoint::{Connection, Listener};
use crate::io::Stream;

/// Commands stay unread while this much waits in the device, or for the controller to read it.
const HIGH_WATER: usize = 16 * 1024;

/// A controller that leaves this much unread misses what the device says by itself.
const MAX_UNREAD: usize = 1024 * 1024;

/// Serves one controller at a time, until `shutdown`; a new connection replaces the old one. The
/// device runs whether or not anyone is connected. `baud` paces both directions.
/// It also carries out what comes from a front panel.
pub async fn serve(
    radio: Box<dyn Radio>,
    mut listener: Listener,
    baud: Option<u32>,
    mut panel: mpsc::Receiver<PanelRequest>,
    shutdown: CancellationToken,
) {
    let mut radio = match baud {
        Some(baud) => Box::new(Paced::new(radio, baud, now())),
        None => radio,
    };
    let mut controller: Option<SimControl> = None;
    let mut output = Vec::new();
    let mut input = [0; 1024];
    let mut stopped = std::pin::pin!(shutdown.cancelled());
    loop {
        let has_room = radio.backlog() < HIGH_WATER && output.len() < HIGH_WATER;
        // While the device owes a reply, what it says is kept however full the buffer is.
        let is_full = output.len() > MAX_UNREAD && radio.backlog() == 0;
        let keep = if is_full { output.len() } else { usize::MAX };
        tokio::select! {
            // The old controller's last commands are read before a new one replaces it.
            biased;
            () = &mut stopped => return,
            progress = transfer(&mut controller, has_room.then_some(&mut input[..]), &output) => {
                match progress {
                    Progress::Read(count) => radio.handle_bytes(now(), &input[..count], &mut output),
                    Progress::Wrote(count) => _ = output.drain(..count),
                    Progress::HalfClosed => {}
                }
            }
            connection = listener.accept() => {
                controller = Some(SimControl::new(connection));
                radio.handle_connect();
                output.clear();
            }
            Some((act, reply)) = panel.recv() => {
                let _ = reply.send(radio.operate(now(), &act, &mut output));
                output.truncate(keep);
            }
            () = sleep_until(radio.poll_deadline()) => {
                radio.handle_deadline(now(), &mut output);
                output.truncate(keep);
            }
        }
        if controller
            .as_ref()
            .is_none_or(|controller| controller.writer.is_none())
        {
            output.clear();
        }
        if output.is_empty() && radio.poll_hang_up() {
            controller = None;
        }
        // One that has stopped sending, as `nc -N` does, still gets its replies.
        let answered = output.is_empty() && radio.backlog() == 0;
        controller.take_if(|controller| controller.reader.is_none() && answered);
    }
}

/// Each half is dropped when it ends.
struct SimControl {
    reader: Option<ReadHalf<Box<dyn Stream>>>,
    writer: Option<WriteHalf<Box<dyn Stream>>>,
}

impl SimControl {
    fn new(connection: Connection) -> Self {
        let (reader, writer) = tokio::io::split(connection.stream);
        Self {
            reader: Some(reader),
            writer: Some(writer),
        }
    }
}

enum Progress {
    Read(usize),
    Wrote(usize),
    HalfClosed,
}

/// Writes some of `output` or reads into `input`. Cancelling it loses nothing.
async fn transfer(
    controller: &mut Option<SimControl>,
    input: Option<&mut [u8]>,
    output: &[u8],
) -> Progress {
    let Some(SimControl { reader, writer }) = controller else {
        return pending().await;
    };
    let write = async {
        match writer.as_mut().filter(|_| !output.is_empty()) {
            Some(half) => moved(half.write(output).await, writer).map(Progress::Wrote),
            None => pending().await,
        }
    };
    let read = async {
        match reader.as_mut().zip(input) {
            Some((half, input)) => moved(half.read(input).await, reader).map(Progress::Read),
            None => pending().await,
        }
    };
    let progress = tokio::select! {
        biased;
        progress = write => progress,
        progress = read => progress,
    };
    progress.unwrap_or(Progress::HalfClosed)
}

/// How many bytes were moved, or else `None`, and that half is closed.
fn moved<T>(result: io::Result<usize>, half: &mut Option<T>) -> Option<usize> {
    let count = result.ok().filter(|&count| count > 0);
    half.take_if(|_| count.is_none());
    count
}

async fn sleep_until(deadline: Option<Instant>) {
    match deadline {
        Some(deadline) => tokio::time::sleep_until(deadline.into()).await,
        None => pending().await,
    }
}

/// Tokio's clock, which tests can pause.
fn now() -> Instant {
    tokio::time::Instant::now().into_std()
}

#[cfg(test)]
mod tests {
    use std::net::SocketAddr;
    use std::time::Duration;

    use tokio::net::TcpStream;

    use super::*;
    use crate::endpoint::Listen;
    use crate::sim::{MODELS, SimOptions};

    async fn start(baud: Option<u32>) -> SocketAddr {
        let listener = Listener::bind(
            &"tcp://127.0.0.1:0".parse().unwrap(),
            crate::dialect::text::LINES,
        )
        .await
        .unwrap();
        let &Listen::Tcp(address) = listener.address() else {
            panic!("not TCP")
        };
        let options = SimOptions {
            call_time: Duration::from_millis(20),
            ..SimOptions::default()
        };
        let radio = MODELS[0].build(&options, now());
        let (_, no_panel) = mpsc::channel(1);
        tokio::spawn(serve(
            radio,
            listener,
            baud,
            no_panel,
            CancellationToken::new(),
        ));
        address
    }

    /// Sends, half-closes, and reads until the server closes.
    async fn exchange(address: SocketAddr, commands: &[u8]) -> Vec<u8> {
        let mut stream = TcpStream::connect(address).await.unwrap();
        stream.write_all(commands).await.unwrap();
        stream.shutdown().await.unwrap();
        let mut replies = Vec::new();
        stream.read_to_end(&mut replies).await.unwrap();
        replies
    }

    #[tokio::test]
    async fn a_half_closed_controller_is_answered_and_its_changes_outlive_it() {
        for baud in [None, Some(115_200)] {
            let address = start(baud).await;
            assert_eq!(
                exchange(address, b"XT\rXC3\r").await,
                b"\x13TP11\r\n\x11\x13OK\r\n\x11"
            );
            assert_eq!(exchange(address, b"IC\r").await, b"\x130003\r\n\x11");
        }
    }

    #[tokio::test]
    async fn a_new_controller_replaces_the_old() {
        let address = start(None).await;
        let mut old = TcpStream::connect(address).await.unwrap();
        old.write_all(b"IP\rhalf a comm").await.unwrap();
        old.read_exact(&mut [0; 5]).await.unwrap();
        assert_eq!(exchange(address, b"IC\r").await, b"\x130001\r\n\x11");
        assert_eq!(old.read(&mut [0]).await.unwrap(), 0);
    }
}
