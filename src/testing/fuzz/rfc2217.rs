//! The target for the RFC 2217 codec.

use bytes::BytesMut;

use crate::endpoint::Rfc2217Codec as Codec;

/// Where packets end makes no difference, answers are in proportion to questions, a peer that
/// echoes cannot start a loop, and any data survives being escaped.
pub fn rfc2217(input: &[u8]) {
    let (&size, input) = input.split_first().unwrap_or((&0, &[]));
    let (data, answers) = feed(&mut Codec::default(), input, usize::MAX);
    let split = feed(&mut Codec::default(), input, usize::from(size % 16) + 1);
    assert_eq!((&data, &answers), (&split.0, &split.1));
    assert!(data.len() <= input.len() && answers.len() <= 4 * input.len() + 16);

    let (mut echoing, mut echo) = (Codec::default(), answers);
    for _ in 0..100 {
        let (data, answers) = feed(&mut echoing, &echo, usize::MAX);
        assert!(data.is_empty(), "an answer reads as data");
        echo = answers;
    }
    assert!(echo.is_empty(), "negotiation does not end");

    // A NUL after a CR is dropped on purpose.
    let payload: Vec<u8> = input.iter().copied().filter(|&it| it != b'\r').collect();
    let mut sender = Codec::default();
    sender.send(&payload);
    let received = feed(&mut Codec::default(), sender.outgoing(), usize::MAX);
    assert_eq!(received, (payload, Vec::new()));
}

/// The data in `input`, and the answers to the rest.
fn feed(codec: &mut Codec, input: &[u8], packet_size: usize) -> (Vec<u8>, Vec<u8>) {
    let mut data = BytesMut::new();
    for packet in input.chunks(packet_size) {
        codec.receive(packet, &mut data);
    }
    let answers = codec.outgoing().to_vec();
    codec.advance(answers.len());
    (data.into(), answers)
}

#[test]
fn it_passes_on_seeded_telnet() {
    let words: [&[u8]; 12] = [
        b"\xff",
        b"\xff\xfb",
        b"\xff\xfc",
        b"\xff\xfd",
        b"\xff\xfe",
        b"\xff\xfa,",
        b"\xff\xf0",
        b",",
        b"\0",
        b"\r",
        b"IC",
        &[b'x'; 100],
    ];
    for seed in 0..2000 {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut input = vec![rng.u8(..)];
        for _ in 0..rng.usize(..60) {
            match rng.u8(..8) {
                0 => input.push(rng.u8(..20)),
                1 => input.extend([255, 250, 44, rng.u8(..14), rng.u8(..20), 255, 240]),
                _ => input.extend(words[rng.usize(..words.len())]),
            }
        }
        rfc2217(&input);
    }
}
