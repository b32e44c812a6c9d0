//! The serial port that a client believes it is setting up. It remembers what it is told and is
//! connected to nothing: the radio's speed and modem lines are not one client's to change.

const SIGNATURE: u8 = 0;
pub const SET_BAUD: u8 = 1;
pub const SET_DATA_SIZE: u8 = 2;
pub const SET_PARITY: u8 = 3;
pub const SET_STOP_SIZE: u8 = 4;
pub const SET_CONTROL: u8 = 5;
const NOTIFY_LINE_STATE: u8 = 6;
const NOTIFY_MODEM_STATE: u8 = 7;
const SUSPEND: u8 = 8;
const RESUME: u8 = 9;
const SET_LINE_STATE_MASK: u8 = 10;
const SET_MODEM_STATE_MASK: u8 = 11;
const PURGE: u8 = 12;
/// A server's code is the client's plus this.
pub const FROM_SERVER: u8 = 100;

/// Both transmit registers are empty, and there are no errors.
const LINE_STATE: u8 = 0x60;
/// DCD, DSR and CTS are on.
const MODEM_STATE: u8 = 0xb0;

/// For each of the things that [`SET_CONTROL`] covers: the value that asks about it, and the values
/// that set it, the default first.
const CONTROLS: [(u8, &[u8]); 5] = [
    (0, &[1, 2, 3, 17, 19]), // flow control
    (4, &[6, 5]),            // break
    (7, &[8, 9]),            // DTR
    (10, &[11, 12]),         // RTS
    (13, &[14, 15, 16, 18]), // inbound flow control
];

pub struct ComPort {
    baud: [u8; 4],
    data_size: u8,
    parity: u8,
    stop_size: u8,
    controls: [u8; CONTROLS.len()],
    line_state_mask: u8,
    modem_state_mask: u8,
    is_announced: bool,
    is_suspended: bool,
}

impl Default for ComPort {
    /// 9600 baud, 8N1.
    fn default() -> Self {
        Self {
            baud: 9600_u32.to_be_bytes(),
            data_size: 8,
            parity: 1,
            stop_size: 1,
            controls: CONTROLS.map(|(_, values)| values[0]),
            line_state_mask: 0,
            modem_state_mask: 0xff,
            is_announced: false,
            is_suspended: false,
        }
    }
}

impl ComPort {
    pub fn is_suspended(&self) -> bool {
        self.is_suspended
    }

    /// Reports the modem lines, once: they never change, and clients wait to hear of them.
    pub fn announce(&mut self, mut send: impl FnMut(u8, &[u8])) {
        if !std::mem::replace(&mut self.is_announced, true) {
            send(FROM_SERVER + NOTIFY_MODEM_STATE, &[self.modem_state()]);
        }
    }

    /// Carries out one command. Those that are unknown or malformed are ignored, and so are a
    /// server's own, which a peer might echo.
    pub fn handle(&mut self, code: u8, value: &[u8], mut send: impl FnMut(u8, &[u8])) {
        let mut answer = |value: &[u8]| send(FROM_SERVER + code, value);
        match (code, value) {
            // With text, it is the client's own signature.
            (SIGNATURE, []) => answer(b"radiomux"),
            (SET_BAUD, &[a, b, c, d]) => {
                if value != [0; 4] {
                    self.baud = [a, b, c, d];
                }
                answer(&self.baud);
            }
            (SET_DATA_SIZE, &[size]) => answer(&[set(&mut self.data_size, size, &[5, 6, 7, 8])]),
            (SET_PARITY, &[parity]) => answer(&[set(&mut self.parity, parity, &[1, 2, 3, 4, 5])]),
            (SET_STOP_SIZE, &[size]) => answer(&[set(&mut self.stop_size, size, &[1, 2, 3])]),
            (SET_CONTROL, &[value]) => {
                for (control, (query, values)) in self.controls.iter_mut().zip(CONTROLS) {
                    if value == query || values.contains(&value) {
                        answer(&[set(control, value, values)]);
                    }
                }
            }
            (NOTIFY_LINE_STATE, _) => answer(&[LINE_STATE & self.line_state_mask]),
            (NOTIFY_MODEM_STATE, _) => answer(&[self.modem_state()]),
            // Not acknowledged: from a server, the same codes tell the client to stop and start.
            (SUSPEND | RESUME, _) => self.is_suspended = code == SUSPEND,
            (SET_LINE_STATE_MASK, &[mask]) => {
                self.line_state_mask = mask;
                answer(value);
            }
            (SET_MODEM_STATE_MASK, &[mask]) => {
                self.modem_state_mask = mask;
                answer(value);
                // A driver may start listening for the lines only now.
                if self.modem_state() != 0 {
                    send(FROM_SERVER + NOTIFY_MODEM_STATE, &[self.modem_state()]);
                }
            }
            // Nothing is thrown away here, since half a command or half a reply would be worse than
            // a whole one. The client discards what reaches it ahead of the acknowledgement.
            (PURGE, [1..=3]) => answer(value),
            _ => {}
        }
    }

    fn modem_state(&self) -> u8 {
        MODEM_STATE & self.modem_state_mask
    }
}

/// Gives the value in force afterwards. A question, like any other value that is not `valid`,
/// changes nothing.
fn set(setting: &mut u8, value: u8, valid: &[u8]) -> u8 {
    if valid.contains(&value) {
        *setting = value;
    }
    *setting
}
