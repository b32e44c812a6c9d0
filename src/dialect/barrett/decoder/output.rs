//! The tokens of one call, with neighbouring pieces of a reply joined.

use bytes::Bytes;

use crate::dialect::barrett::frame::{XOFF, XON};
use crate::dialect::barrett::indication::IndicationKind;
use crate::dialect::{Indication, Token};

#[derive(Default)]
pub struct TokenBuffer {
    tokens: Vec<Token>,
    part: Vec<u8>,
    /// `Open` has been given for the reply under way.
    pub opened: bool,
    /// The frame under way began before the command was written, so it must not pass for its reply.
    pub premature: bool,
}

impl TokenBuffer {
    pub fn open(&mut self) {
        self.push(Token::Open(Bytes::from_static(&[XOFF])));
        self.opened = true;
    }

    pub fn part(&mut self, bytes: &[u8]) {
        if self.premature {
            self.broken();
        }
        if !self.opened {
            self.open();
        }
        self.part.extend_from_slice(bytes);
    }

    pub fn end(&mut self) {
        self.part(&[XON]);
        self.push(Token::End);
        self.opened = false;
    }

    #[cold]
    pub fn broken(&mut self) {
        self.push(Token::Broken);
        self.opened = false;
        self.premature = false;
    }

    pub fn indication(&mut self, kind: IndicationKind, line: &[u8], in_frame: bool) {
        // An XOFF in a page call's text would open a frame at every client.
        let mut line = line.to_vec();
        line.retain(|&byte| byte != XOFF);
        self.push(Token::Indication(Indication {
            kind: kind.name(),
            line: line.into(),
            in_frame,
        }));
    }

    pub fn push(&mut self, token: Token) {
        self.flush();
        self.tokens.push(token);
    }

    pub fn drain_into(&mut self, tokens: &mut Vec<Token>) {
        self.flush();
        tokens.append(&mut self.tokens);
    }

    fn flush(&mut self) {
        if !self.part.is_empty() {
            self.tokens
                .push(Token::Part(Bytes::copy_from_slice(&self.part)));
            self.part.clear();
        }
    }
}
