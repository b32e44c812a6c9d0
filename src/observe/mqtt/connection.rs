//! One MQTT 3.1.1 connection, which only publishes.

use std::io;
use std::time::Duration;

use bytes::BytesMut;
use futures_util::StreamExt;
use rumqttc::{Codec, Connect, ConnectReturnCode, Login, Packet, Publish};
use tokio::io::{AsyncWriteExt, ReadHalf, WriteHalf};
use tokio::time::{Instant, sleep_until};
use tokio_util::codec::FramedRead;

use super::messages::Topics;
use super::settings::MqttSettings;
use crate::io::tls;
use crate::io::{Socket, Stream, dial};

/// The broker sends the will after one and a half times this much silence.
pub const KEEP_ALIVE: Duration = Duration::from_secs(60);

/// How long the broker has to answer anything. Stations are often behind a satellite.
pub const RESPONSE_TIMEOUT: Duration = Duration::from_secs(20);

/// A publisher is sent nothing longer than an acknowledgement.
const CODEC: Codec = Codec {
    max_incoming_size: 64,
    max_outgoing_size: usize::MAX,
};

/// None of these holds a packet, which could hold the password.
#[derive(Debug, thiserror::Error)]
pub enum MqttError {
    #[error("{0}; check mqtt.broker, and that the broker is running")]
    Io(#[from] io::Error),
    #[error(transparent)]
    Tls(#[from] tls::TlsError),
    #[error("it does not answer; check the broker and the network")]
    Silent,
    #[error(
        "it hung up; if this repeats, check that it uses TLS only if we do, and that no other \
         proxy has this mqtt.station"
    )]
    HungUp,
    #[error("it does not speak MQTT 3.1.1; check the scheme and port of mqtt.broker")]
    Protocol,
    #[error("it refused the login; check mqtt.username and mqtt.password")]
    Login,
    #[error("it refused the connection ({0:?}); see its log")]
    Refused(ConnectReturnCode),
}

impl From<rumqttc::Error> for MqttError {
    fn from(error: rumqttc::Error) -> Self {
        match error {
            rumqttc::Error::Io(error) => error.downcast().map_or_else(Self::Io, Self::Tls),
            _ => Self::Protocol,
        }
    }
}

pub struct MqttConnection {
    reader: FramedRead<ReadHalf<Box<dyn Stream>>, Codec>,
    writer: WriteHalf<Box<dyn Stream>>,
    unsent: BytesMut,
    /// The broker answers each packet that we send with one packet.
    answers_due: usize,
    /// When the broker last answered, or when we sent a packet with no other outstanding.
    since: Instant,
}

impl MqttConnection {
    pub async fn open(settings: &MqttSettings) -> Result<Self, MqttError> {
        let broker = &settings.broker;
        let socket = match dial((&*broker.host, broker.port), RESPONSE_TIMEOUT).await {
            Err(error) if error.kind() == io::ErrorKind::TimedOut => return Err(MqttError::Silent),
            socket => socket?,
        };
        socket.set_nodelay(true)?;
        let socket = Socket::new(socket)?;
        let stream = match &broker.tls {
            Some(client) => client.connect(&broker.host, Box::new(socket)).await?,
            None => Box::new(socket),
        };
        Self::handshake(stream, settings).await
    }

    pub async fn handshake(
        stream: Box<dyn Stream>,
        settings: &MqttSettings,
    ) -> Result<Self, MqttError> {
        let (reader, writer) = tokio::io::split(stream);
        let mut connection = Self {
            reader: FramedRead::with_capacity(reader, CODEC, CODEC.max_incoming_size),
            writer,
            unsent: BytesMut::new(),
            answers_due: 0,
            since: Instant::now(),
        };
        connection.queue(Packet::Connect(connect_packet(settings)))?;
        let Packet::ConnAck(answer) = connection.answer().await? else {
            return Err(MqttError::Protocol);
        };
        match answer.code {
            ConnectReturnCode::Success => Ok(connection),
            ConnectReturnCode::BadUserNamePassword | ConnectReturnCode::NotAuthorized => {
                Err(MqttError::Login)
            }
            code => Err(MqttError::Refused(code)),
        }
    }

    /// Only queues the message. It is written while [`MqttConnection::acknowledgement`] is awaited.
    pub fn publish(&mut self, publish: Publish) -> Result<(), MqttError> {
        self.queue(Packet::Publish(publish))
    }

    /// The identifier of the next message that the broker takes. Cancelling this loses nothing.
    pub async fn acknowledgement(&mut self) -> Result<u16, MqttError> {
        loop {
            match self.answer().await? {
                Packet::PubAck(answer) => return Ok(answer.pkid),
                Packet::PingResp => {}
                _ => return Err(MqttError::Protocol),
            }
        }
    }

    /// Disconnects cleanly, so that the broker does not publish the last will.
    pub async fn close(mut self) -> Result<(), MqttError> {
        self.queue(Packet::Disconnect)?;
        Ok(self.writer.write_all(&self.unsent).await?)
    }

    fn queue(&mut self, packet: Packet) -> Result<(), MqttError> {
        packet.write(&mut self.unsent, CODEC.max_outgoing_size)?;
        if self.answers_due == 0 {
            self.since = Instant::now();
        }
        self.answers_due += 1;
        Ok(())
    }

    async fn answer(&mut self) -> Result<Packet, MqttError> {
        loop {
            let is_idle = self.answers_due == 0;
            let deadline = self.since
                + if is_idle {
                    KEEP_ALIVE - RESPONSE_TIMEOUT
                } else {
                    RESPONSE_TIMEOUT
                };
            tokio::select! {
                biased;
                written = self.writer.write_buf(&mut self.unsent), if !self.unsent.is_empty() => {
                    written?;
                }
                packet = self.reader.next() => {
                    let packet = packet.ok_or(MqttError::HungUp)??;
                    self.answers_due = self.answers_due.checked_sub(1).ok_or(MqttError::Protocol)?;
                    self.since = Instant::now();
                    return Ok(packet);
                }
                () = sleep_until(deadline) => match is_idle {
                    true => self.queue(Packet::PingReq)?,
                    false => return Err(MqttError::Silent),
                },
            }
        }
    }
}

fn connect_packet(settings: &MqttSettings) -> Connect {
    let topics = Topics::new(settings);
    let password = settings.password.as_ref().map(|it| it.expose());
    let password = String::from_utf8_lossy(password.unwrap_or_default());
    Connect {
        keep_alive: KEEP_ALIVE.as_secs() as u16,
        last_will: Some(topics.will()),
        login: (settings.username.as_ref()).map(|name| Login::new(name, password)),
        ..Connect::new(topics.client_id())
    }
}
