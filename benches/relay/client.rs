//! A blocking client that checks every byte it gets.

use std::fs::File;
use std::io::{Read, Write};
use std::net::{SocketAddr, TcpStream};
use std::path::Path;

use rustix::fs::{Mode, OFlags};
use rustix::termios::{self, OptionalActions, SpecialCodeIndex};

use crate::process::{PATIENCE, wait_for};

const XON: u8 = 0x11;

/// A command, and what the radio answers on a direct connection.
pub struct Query {
    pub command: Vec<u8>,
    pub reply: Vec<u8>,
}

trait Stream: Read + Write + Send {}

impl<T: Read + Write + Send> Stream for T {}

pub struct Client {
    stream: Box<dyn Stream>,
    space: Vec<u8>,
}

impl Client {
    fn new(stream: impl Stream + 'static) -> Self {
        Self {
            stream: Box::new(stream),
            space: Vec::new(),
        }
    }

    pub fn connect(address: SocketAddr) -> Self {
        Self::new(connect(address))
    }

    pub fn open(pty: &Path) -> Self {
        Self::new(open_raw(pty))
    }

    pub fn send(&mut self, bytes: &[u8]) {
        self.stream.write_all(bytes).expect("an open connection");
    }

    pub fn expect(&mut self, bytes: &[u8]) {
        self.space.resize(bytes.len(), 0);
        let (wanted, result) = (
            bytes.escape_ascii(),
            self.stream.read_exact(&mut self.space),
        );
        assert!(
            result.is_ok() && self.space == bytes,
            "wanted {wanted}, but got {} ({result:?})",
            self.space.escape_ascii()
        );
    }

    pub fn ask(&mut self, query: &Query) {
        self.send(&query.command);
        self.expect(&query.reply);
    }

    /// Whether the right reply comes. A wrong one is read to the same number of `ending`s.
    pub fn is_answered(&mut self, query: &Query, ending: u8) -> bool {
        self.send(&query.command);
        let messages = query.reply.iter().filter(|&&byte| byte == ending).count();
        let (mut reply, mut byte) = (Vec::new(), [0]);
        while reply.iter().filter(|&&byte| byte == ending).count() < messages
            && self.stream.read_exact(&mut byte).is_ok()
        {
            reply.extend(byte);
        }
        reply == query.reply
    }

    /// Finds out what a command's reply is, which must be no error.
    pub fn learn(&mut self, command: &str) -> Query {
        let query = self.attempt(command);
        assert!(query.reply[1] != b'E', "{}", query.reply.escape_ascii());
        query
    }

    /// The same for a command that may fail.
    pub fn attempt(&mut self, command: &str) -> Query {
        let command = format!("{command}\r").into_bytes();
        self.send(&command);
        let (mut reply, mut byte) = (Vec::new(), [0]);
        while byte != [XON] {
            self.stream.read_exact(&mut byte).expect("a reply");
            reply.extend(byte);
        }
        Query { command, reply }
    }
}

pub fn connect(address: SocketAddr) -> TcpStream {
    let stream = wait_for("a connection", || TcpStream::connect(address).ok());
    stream.set_nodelay(true).expect("a socket");
    stream.set_read_timeout(Some(PATIENCE)).expect("a socket");
    stream
}

pub fn open_raw(pty: &Path) -> File {
    let flags = OFlags::RDWR | OFlags::NOCTTY | OFlags::CLOEXEC;
    let port = rustix::fs::open(pty, flags, Mode::empty()).expect("the simulator's pty");
    let mut settings = termios::tcgetattr(&port).expect("a terminal");
    settings.make_raw();
    // A read gives up after this many tenths of a second.
    settings.special_codes[SpecialCodeIndex::VMIN] = 0;
    settings.special_codes[SpecialCodeIndex::VTIME] = PATIENCE.as_secs() as u8 * 10;
    termios::tcsetattr(&port, OptionalActions::Now, &settings).expect("a terminal");
    File::from(port)
}
