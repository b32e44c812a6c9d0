//! How this radio answers the probes, which may not be how its manual says.
//!
//! Any two replies will do, errors included, if they are steady and differ. So a probe that has
//! never drawn the answer that the dialect expects is credited with whatever it draws twice running.

use crate::dialect::{Dialect, Probe};

#[derive(Default)]
pub struct ProbeAnswers([ProbeAnswer; 2]);

#[derive(Clone, Default, PartialEq, Eq)]
enum ProbeAnswer {
    #[default]
    Unheard,
    HeardOnce(Vec<u8>),
    /// It is `contradicted` by an expected answer, which may only be a late reply that looks like one.
    Learned {
        reply: Vec<u8>,
        contradicted: bool,
    },
    AsExpected,
}

impl ProbeAnswers {
    /// Which probe, if any, draws this reply. `latest` is the probe that was sent last.
    pub fn recognise(
        &mut self,
        dialect: &dyn Dialect,
        reply: &[u8],
        latest: Probe,
    ) -> Option<Probe> {
        if let Some(probe) = dialect.probe_answered(reply) {
            match &mut self.0[probe as usize] {
                ProbeAnswer::Learned {
                    contradicted: contradicted @ false,
                    ..
                } => *contradicted = true,
                answer => *answer = ProbeAnswer::AsExpected,
            }
            return Some(probe);
        }
        // Under the other probe it could be the radio's answer to everything.
        let ProbeAnswer::Learned {
            reply: learned,
            contradicted,
        } = &mut self.0[latest as usize]
        else {
            return None;
        };
        reply.starts_with(learned).then(|| {
            *contradicted = false;
            latest
        })
    }

    pub fn is_known(&self, probe: Probe) -> bool {
        matches!(
            self.0[probe as usize],
            ProbeAnswer::Learned { .. } | ProbeAnswer::AsExpected
        )
    }

    /// A probe drew this unrecognised reply and no other. Returns whether it is now its answer.
    pub fn learn(&mut self, probe: Probe, reply: &[u8]) -> bool {
        if self
            .0
            .iter()
            .any(|it| matches!(it, ProbeAnswer::Learned { reply: taken, .. } if taken == reply))
        {
            return false;
        }
        let answer = &mut self.0[probe as usize];
        *answer = match &*answer {
            ProbeAnswer::AsExpected => return false,
            ProbeAnswer::HeardOnce(earlier) if earlier == reply => ProbeAnswer::Learned {
                reply: reply.into(),
                contradicted: false,
            },
            _ => ProbeAnswer::HeardOnce(reply.into()),
        };
        self.is_known(probe)
    }

    pub fn is_as_expected(&self, probe: Probe) -> bool {
        self.0[probe as usize] == ProbeAnswer::AsExpected
    }
}
