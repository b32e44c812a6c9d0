//! What `radiomux doctor` asks an SRS controller: only the probes. Every other read needs a code,
//! which would unlock the port for five minutes.

use crate::dialect::checkup::Checkup;

pub const CHECKUP: Checkup = Checkup {
    speeds: &[9600],
    answers_on_air: true,
    when_silent: "A controller that was switched off with C002 answers nothing until it gets C003.",
    ..Checkup::USUAL
};
