//! Takes passwords out of the link's traffic, and leaves its shape.

/// Stands for any bytes that were taken out.
pub const WILDCARD: u8 = b'*';

/// Follows both directions of a link. It holds nothing back, so it keeps the timing, and it
/// decides byte by byte, so it does not matter how reads are split.
pub trait Redactor: Send {
    /// Takes a request. If it cannot be kept whole, returns it with a
    /// [`WILDCARD`] for each part that must go.
    fn sent(&mut self, line: &[u8], secret: bool) -> Option<Vec<u8>>;

    /// What may be kept in place of a byte from the radio.
    fn received(&mut self, byte: u8) -> Option<u8>;
}

/// For a device that has no secrets.
pub struct KeepAll;

impl Redactor for KeepAll {
    fn sent(&mut self, _request: &[u8], _secret: bool) -> Option<Vec<u8>> {
        None
    }

    fn received(&mut self, byte: u8) -> Option<u8> {
        Some(byte)
    }
}

/// What is kept of a command, and of what the radio then says.
#[cfg(test)]
pub fn kept(redactor: &mut dyn Redactor, line: &str, secret: bool, said: &str) -> [String; 2] {
    let sent = redactor
        .sent(line.as_bytes(), secret)
        .unwrap_or(line.into());
    let received = said.bytes().filter_map(|byte| redactor.received(byte));
    [sent, received.collect()].map(|bytes| String::from_utf8(bytes).unwrap())
}
