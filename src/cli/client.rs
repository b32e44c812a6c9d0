//! A lone client of an endpoint or a radio.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use bytes::Bytes;
use tokio::io::{AsyncReadExt, AsyncWriteExt};
use tokio::time::{Instant, sleep_until, timeout_at};

use crate::dialect::{Command, Decoder, Indication, Token, dialect_for_identity};
use crate::io::Stream;

/// The same as the proxy's own limit.
const MAX_REPLY: usize = 1 << 20;
const MAX_KEPT_READS: usize = 4096;

#[derive(Debug, thiserror::Error)]
pub enum ClientError {
    #[error("no reply within {}", humantime::format_duration(*.0))]
    Silent(Duration),
    #[error("the reply stopped part of the way through")]
    Cut,
    #[error("the reply is garbled; check --dialect and --baud")]
    Garbled,
    #[error("the radio is of another make; its dialect is {}", dialect_for_identity(.0).unwrap_or("unknown"))]
    WrongRadio(Bytes),
    #[error("the other end closed the connection")]
    Closed,
    #[error("the connection failed: {0}")]
    Io(#[from] io::Error),
}

pub struct DirectClient {
    stream: Box<dyn Stream>,
    decoder: Box<dyn Decoder>,
    tokens: VecDeque<Token>,
    kept_reads: Option<Vec<(std::time::Instant, Vec<u8>)>>,
}

impl DirectClient {
    pub fn new(stream: Box<dyn Stream>, decoder: Box<dyn Decoder>) -> Self {
        let tokens = VecDeque::new();
        Self {
            stream,
            decoder,
            tokens,
            kept_reads: None,
        }
    }

    /// Forgets all that has come so far.
    pub fn restart(&mut self, decoder: Box<dyn Decoder>) {
        self.decoder = decoder;
        self.tokens.clear();
    }

    /// Keeps each read and its time, until [`Self::take_reads`].
    pub fn keep_reads(&mut self) {
        self.kept_reads = Some(Vec::new());
    }

    pub fn take_reads(&mut self) -> Vec<(std::time::Instant, Vec<u8>)> {
        self.kept_reads.take().unwrap_or_default()
    }

    /// Sends a command and returns its reply. `patience` is the silence allowed before and within
    /// the reply; indications go to `heard`, and do not count as breaking it.
    pub async fn ask(
        &mut self,
        command: &Command,
        patience: Duration,
        mut heard: impl FnMut(&[u8]),
    ) -> Result<Vec<u8>, ClientError> {
        for token in self.tokens.drain(..) {
            if let Token::Indication(Indication { line, .. }) | Token::Stream(line) = token {
                heard(&line);
            }
        }
        let mut deadline = Instant::now() + patience;
        self.decoder.expect(Instant::now().into_std(), command);
        let written = timeout_at(deadline, self.stream.write_all(&command.wire)).await;
        written.map_err(|_| ClientError::Silent(patience))??;

        let mut reply = Vec::new();
        while let Ok(token) = timeout_at(deadline, self.next_token()).await {
            match token? {
                Token::Open(mark) => reply = mark.to_vec(),
                Token::Part(part) if reply.len() < MAX_REPLY => {
                    reply.extend(part);
                    deadline = Instant::now() + patience;
                }
                Token::Progress => deadline = Instant::now() + patience,
                Token::End => return Ok(reply),
                // Nothing else has been asked that a further error could be taken to answer.
                Token::DoubtfulEnd => {
                    self.decoder.in_step();
                    return Ok(reply);
                }
                Token::Skipped => {
                    self.decoder.in_step();
                    break;
                }
                Token::Part(_) | Token::Broken => return Err(ClientError::Garbled),
                Token::WrongRadio(identity) => return Err(ClientError::WrongRadio(identity)),
                Token::Indication(indication) => heard(&indication.line),
                Token::Stream(line) => heard(&line),
                Token::Noise => {}
            }
        }
        if reply.iter().any(u8::is_ascii_graphic) {
            return Err(ClientError::Cut);
        }
        Err(ClientError::Silent(patience))
    }

    pub async fn next_indication(&mut self) -> Result<Bytes, ClientError> {
        loop {
            match self.next_token().await? {
                Token::Indication(Indication { line, .. }) | Token::Stream(line) => {
                    return Ok(line);
                }
                _ => {}
            }
        }
    }

    async fn next_token(&mut self) -> Result<Token, ClientError> {
        let mut buffer = [0; 4096];
        loop {
            if let Some(token) = self.tokens.pop_front() {
                return Ok(token);
            }
            let mut tokens = Vec::new();
            let deadline = self.decoder.poll_deadline().map(Instant::from_std);
            tokio::select! {
                biased;
                read = self.stream.read(&mut buffer) => {
                    let bytes = &buffer[..read?];
                    if bytes.is_empty() {
                        return Err(ClientError::Closed);
                    }
                    let now = Instant::now().into_std();
                    if let Some(kept) = self.kept_reads.as_mut().filter(|it| it.len() < MAX_KEPT_READS) {
                        kept.push((now, bytes.into()));
                    }
                    self.decoder.handle_bytes(now, bytes, &mut tokens);
                }
                () = sleep_until(deadline.unwrap_or_else(Instant::now)), if deadline.is_some() => {
                    self.decoder.handle_deadline(Instant::now().into_std(), &mut tokens);
                }
            }
            self.tokens.extend(tokens);
        }
    }
}
