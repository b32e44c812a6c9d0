//! What the link makes of each thing the radio says.

use bytes::Bytes;

use super::in_flight::{Attempt, Exchange};
use super::resync::Resync;
use super::{Link, LinkContext, LinkOutput};
use crate::dialect::{Decoder, Probe, ReplyClass, Token};
use crate::engine::event::{Event, Outcome, ResyncCause};

/// How much of a reply is kept to be judged and reported.
const REPLY_KEPT: usize = 256;

impl Link {
    pub fn handle_bytes(&mut self, cx: LinkContext, bytes: &[u8]) {
        if self.is_open {
            self.decode(cx, |decoder, tokens| {
                decoder.handle_bytes(cx.now, bytes, tokens)
            });
        }
    }

    pub(super) fn decode(
        &mut self,
        cx: LinkContext,
        feed: impl FnOnce(&mut dyn Decoder, &mut Vec<Token>),
    ) {
        let mut tokens = std::mem::take(&mut self.tokens);
        feed(&mut *self.decoder, &mut tokens);
        for token in tokens.drain(..) {
            self.handle_token(cx, token);
        }
        self.tokens = tokens;
    }

    fn handle_token(&mut self, cx: LinkContext, token: Token) {
        match &token {
            Token::Noise | Token::Broken => self.report(Event::FramingError),
            Token::End | Token::DoubtfulEnd => {
                self.pace.handle_answer(cx.now, self.exchange.is_none())
            }
            Token::Open(mark) => mark[..].clone_into(&mut self.reply),
            Token::Part(part) => {
                let room = REPLY_KEPT.saturating_sub(self.reply.len());
                self.reply.extend_from_slice(&part[..part.len().min(room)]);
            }
            _ => {}
        }
        match token {
            Token::Indication(indication) => {
                let enclosed = if indication.in_frame {
                    indication.line.len()
                } else {
                    0
                };
                // The reply could not pass it on the wire.
                if let Some(chase) = self.exchange.as_mut().and_then(|it| it.chase.as_mut()) {
                    chase.due +=
                        cx.settings.byte_time * u32::try_from(indication.line.len()).unwrap_or(0);
                }
                self.outputs.push_back(LinkOutput::Indication(indication));
                if self
                    .exchange
                    .as_mut()
                    .is_some_and(|e| e.count(enclosed).is_err())
                {
                    self.start_resync(cx, ResyncCause::Broken);
                }
            }
            Token::Stream(line) => self.outputs.push_back(LinkOutput::Stream(line)),
            Token::WrongRadio(reply) => {
                self.is_identified = false;
                let probe = cx.dialect.probe(Probe::First).request;
                self.report(Event::OddAnswer { probe, reply });
                self.start_resync(cx, ResyncCause::Unsolicited);
            }
            _ if self.resync.is_some() => self.handle_late(cx, &token),
            _ if self.exchange.as_ref().is_some_and(Exchange::expects_reply) => {
                self.handle_expected(cx, token);
            }
            // A frame that opens may yet hold an indication.
            Token::Open(_) | Token::Progress | Token::Noise => {}
            Token::Part(_) | Token::End | Token::DoubtfulEnd | Token::Skipped | Token::Broken => {
                self.start_resync(cx, ResyncCause::Unsolicited);
            }
        }
    }

    fn handle_late(&mut self, cx: LinkContext, token: &Token) {
        let Some(resync) = &mut self.resync else {
            return;
        };
        match token {
            Token::End => {
                let reply = Bytes::from(std::mem::take(&mut self.reply));
                self.outputs.push_back(LinkOutput::Late(reply.clone()));
                resync.handle_activity(cx.now);
                let result = resync.handle_reply(cx, &reply, &mut self.answers);
                if let Some(wire) = self.stop_awaiting_interruption() {
                    self.outputs
                        .push_back(LinkOutput::Interruption { wire, reply });
                }
                self.act_on(result);
            }
            Token::Broken => {
                if self.is_prompt {
                    resync.handle_jam(cx.now, cx.settings);
                }
                self.stop_awaiting_interruption();
                self.reply.clear();
            }
            Token::Part(_) | Token::Progress => resync.handle_activity(cx.now),
            _ => {}
        }
    }

    fn handle_expected(&mut self, cx: LinkContext, token: Token) {
        let Some(exchange) = &mut self.exchange else {
            return;
        };
        let is_for_asker = exchange.attempt != Attempt::Unlock;
        match token {
            Token::Part(_) | Token::End if exchange.implausible.is_some() => {
                self.start_resync(cx, ResyncCause::Unsolicited)
            }
            Token::Open(_) | Token::Progress if exchange.implausible.is_some() => {}
            Token::Open(mark) => {
                exchange.handle_open(cx.now, cx.settings);
                if is_for_asker {
                    self.outputs.push_back(LinkOutput::Open(mark));
                }
            }
            Token::Part(part) if exchange.count(part.len()).is_ok() => {
                exchange.handle_proof(cx.now);
                if is_for_asker {
                    self.outputs.push_back(LinkOutput::Part(part));
                }
            }
            Token::Part(_) | Token::Broken => self.start_resync(cx, ResyncCause::Broken),
            // If that was the reply, the next would be the interrupting command's.
            Token::Noise if !exchange.interruptions.is_empty() => {
                self.start_resync(cx, ResyncCause::Broken)
            }
            Token::Progress => exchange.handle_progress(cx.now),
            Token::Skipped => self.start_resync(cx, ResyncCause::Timeout),
            Token::End | Token::DoubtfulEnd => {
                if let Some(chase) = &exchange.chase {
                    (self.pace).note_reply_time(cx.now.saturating_duration_since(chase.written));
                }
                let chased = self.chased();
                self.handle_reply(cx);
                if token == Token::DoubtfulEnd && self.resync.is_none() {
                    self.confirm_step(cx);
                    self.resync = (self.resync.take()).map(|it| it.after_chase(cx.now, chased));
                }
            }
            _ => {}
        }
    }

    fn handle_reply(&mut self, cx: LinkContext) {
        let Some(exchange) = &mut self.exchange else {
            return;
        };
        let reply = Bytes::copy_from_slice(&self.reply);
        self.reply.clear();
        let interruption = exchange.interruptions.first().cloned();
        let may_unlock = cx.settings.password.is_some() && interruption.is_none();
        match (exchange.attempt, cx.dialect.classify_reply(&reply)) {
            (Attempt::First, ReplyClass::Locked) if may_unlock => {
                exchange.retry(Attempt::Unlock);
                self.outputs.push_back(LinkOutput::Retract);
            }
            (attempt, ReplyClass::Locked) => {
                // The client is not locked, and must not be told that it is.
                self.finish(Outcome::LinkDown, Bytes::new());
                self.start_resync(cx, ResyncCause::Locked);
                if let Some(resync) = self.resync.as_mut().filter(|_| attempt == Attempt::Unlock) {
                    resync.note_unlock_tried();
                }
            }
            (Attempt::Unlock, _) => exchange.retry(Attempt::Repeat),
            (_, verdict) => {
                let outcome = if verdict == ReplyClass::Done {
                    Outcome::Ok
                } else {
                    Outcome::Error
                };
                // A long one has been streamed to its end already.
                if reply.len() < REPLY_KEPT && cx.dialect.is_implausible(&exchange.command, &reply)
                {
                    exchange.hold_implausible(cx.now, outcome, reply);
                } else {
                    self.finish(outcome, reply);
                    if interruption.is_some() {
                        self.resync = Some(Resync::after_interruption(cx.now, cx.settings));
                        self.interruption = interruption;
                    }
                }
            }
        }
    }
}
