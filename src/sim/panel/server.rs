//! The panel's socket: a line in, and `OK` or an error out.

use std::io;

use tokio::io::{AsyncBufRead, AsyncBufReadExt, AsyncReadExt, AsyncWriteExt, BufReader};
use tokio::sync::{mpsc, oneshot};
use tokio::task::JoinSet;

use super::lines::help;
use super::{Act, PanelError};
use crate::endpoint::Listener;
use crate::io::Stream;
use crate::sim::Model;

/// With its ending.
const MAX_LINE: usize = 256;

/// An act for whoever runs the device, and where to say how it went.
pub type PanelRequest = (Act, oneshot::Sender<Result<(), PanelError>>);

/// Serves any number of connections, until it is dropped.
pub async fn serve_panel(
    mut listener: Listener,
    model: &'static Model,
    device: mpsc::Sender<PanelRequest>,
) {
    let mut connections = JoinSet::new();
    loop {
        let stream = listener.accept().await.stream;
        while connections.try_join_next().is_some() {}
        connections.spawn(converse(stream, model, device.clone()));
    }
}

async fn converse(
    stream: Box<dyn Stream>,
    model: &Model,
    device: mpsc::Sender<PanelRequest>,
) -> io::Result<()> {
    let mut stream = BufReader::new(stream);
    while let Some(line) = read_line(&mut stream).await? {
        let outcome = match line {
            Ok(line) if line.trim_ascii() == "help" => Ok(help(model)),
            Ok(line) => carry_out(&line, &device).await.map(|()| String::new()),
            Err(error) => Err(error),
        };
        let answer = outcome.map_or_else(|error| format!("ERROR: {error}\n"), |text| text + "OK\n");
        stream.write_all(answer.as_bytes()).await?;
    }
    Ok(())
}

async fn carry_out(line: &str, device: &mpsc::Sender<PanelRequest>) -> Result<(), PanelError> {
    let (reply, outcome) = oneshot::channel();
    // If the device has gone, `reply` is dropped with the request.
    let _ = device.send((line.parse()?, reply)).await;
    outcome.await.unwrap_or(Err(PanelError::Off))
}

/// Gives `None` at the end of the stream. A line that is too long is read to its end.
async fn read_line(
    stream: &mut (impl AsyncBufRead + Unpin),
) -> io::Result<Option<Result<String, PanelError>>> {
    let mut is_too_long = false;
    loop {
        let mut line = Vec::new();
        let count = (stream.take(MAX_LINE as u64).read_until(b'\n', &mut line)).await?;
        if count < MAX_LINE || line.ends_with(b"\n") {
            return Ok(match (is_too_long, count) {
                (true, _) => Some(Err(PanelError::TooLong)),
                (false, 0) => None,
                (false, _) => Some(Ok(String::from_utf8_lossy(&line).into())),
            });
        }
        is_too_long = true;
    }
}
