use std::time::Duration;

use bytes::BytesMut;
use tokio::io::{AsyncReadExt, AsyncWriteExt, DuplexStream, duplex};
use tokio::time::timeout;

use super::codec::Codec;
use super::parser::MAX_SUBNEGOTIATION;
use super::relay::{READ_AHEAD, TelnetStream};

/// WILL BINARY, DO BINARY and DO COM-PORT.
const OFFERS: &[u8] = b"\xff\xfb\0\xff\xfd\0\xff\xfd,";

/// A subnegotiation of the COM port option. `body` is escaped already.
fn com(body: &[u8]) -> Vec<u8> {
    [b"\xff\xfa,", body, b"\xff\xf0"].concat()
}

/// The data in `input`, and the answers to the rest.
fn feed(codec: &mut Codec, input: &[u8]) -> (Vec<u8>, Vec<u8>) {
    let mut data = BytesMut::new();
    codec.receive(input, &mut data);
    let answers = codec.outgoing().to_vec();
    codec.advance(answers.len());
    (data.into(), answers)
}

fn negotiated() -> Codec {
    let mut codec = Codec::default();
    let expected = [b"\xff\xfd,\xff\xfb\0\xff\xfd\0", &com(&[107, 0xb0])[..]].concat();
    assert_eq!(feed(&mut codec, b"\xff\xfb,").1, expected);
    assert_eq!(feed(&mut codec, b"\xff\xfd\0\xff\xfb\0").1, b"");
    codec
}

#[test]
fn settings_are_acknowledged_and_remembered() {
    let mut codec = negotiated();
    let cases: &[(&[u8], &[u8])] = &[
        (&[0], b"\x64radiomux"),
        (&[1, 0, 0, 0, 0], &[101, 0, 0, 0x25, 0x80]),
        (&[1, 0, 0, 1, 255, 255], &[101, 0, 0, 1, 255, 255]),
        (&[1, 0, 0, 0, 0], &[101, 0, 0, 1, 255, 255]),
        (&[2, 7], &[102, 7]),
        (&[2, 0], &[102, 7]),
        (&[2, 9], &[102, 7]),
        (&[3, 2], &[103, 2]),
        (&[4, 3], &[104, 3]),
        (&[5, 3], &[105, 3]),
        (&[5, 9], &[105, 9]),
        (&[5, 0], &[105, 3]),
        (&[5, 4], &[105, 6]),
        (&[5, 7], &[105, 9]),
        (&[5, 10], &[105, 11]),
        (&[5, 13], &[105, 14]),
        (&[6], &[106, 0]),
        (&[10, 255, 255], &[110, 255, 255]),
        (&[6], &[106, 0x60]),
        (&[7], &[107, 0xb0]),
        (&[11, 0x0f], &[111, 0x0f]),
        (&[7], &[107, 0]),
        (&[12, 3], &[112, 3]),
    ];
    for (request, answer) in cases {
        assert_eq!(feed(&mut codec, &com(request)), (vec![], com(answer)));
    }
    let expected = [com(&[111, 0x10]), com(&[107, 0x10])].concat();
    assert_eq!(feed(&mut codec, &com(&[11, 0x10])).1, expected);
}

#[test]
fn what_needs_no_answer_gets_none_and_spoils_no_command() {
    let overlong = com(&[&[7][..], &[b'x'; MAX_SUBNEGOTIATION]].concat());
    let mut noises = vec![
        overlong,
        b"\xff\xf1".into(),
        b"\xff\xf0".into(),
        b"\xff\xfa\x18\0VT100\xff\xf0".into(),
        // A subnegotiation that is abandoned.
        b"\xff\xfa,\x01\xff\xf1".into(),
    ];
    let bodies: [&[u8]; 7] = [b"\0client", &[], &[1, 2], &[8], &[9], &[12, 4], &[112, 1]];
    noises.extend(bodies.map(com));
    for noise in noises {
        let input = [b"I", &noise[..], b"C\r"].concat();
        assert_eq!(feed(&mut negotiated(), &input), (b"IC\r".into(), vec![]));
    }
}

#[test]
fn data_is_the_same_however_it_is_split() {
    let input = [b"A\xff\xffB\r\0\0C\r", &com(&[12, 1])[..], b"\0D\r\n"].concat();
    for seed in 0..200 {
        let (mut rng, mut codec) = (fastrand::Rng::with_seed(seed), negotiated());
        let (mut rest, mut data) = (&input[..], BytesMut::new());
        while !rest.is_empty() {
            let packet = rest.split_off(..rng.usize(1..=rest.len().min(5)));
            codec.receive(packet.unwrap(), &mut data);
        }
        assert_eq!(data, &b"A\xffB\r\0C\rD\r\n"[..]);
        assert_eq!(codec.outgoing(), com(&[112, 1]));
    }
}

#[test]
fn echo_is_refused_and_options_can_be_turned_off_and_on() {
    let mut codec = negotiated();
    for (request, answer) in [
        (&b"\xff\xfd\x01"[..], &b"\xff\xfc\x01"[..]),
        (b"\xff\xfb\x01", b"\xff\xfe\x01"),
        (b"\xff\xfd\x03", b"\xff\xfb\x03"),
        (b"\xff\xfe\0", b"\xff\xfc\0"),
        (b"\xff\xfe\0", b""),
        (b"\xff\xfd\0", b"\xff\xfb\0"),
    ] {
        assert_eq!(feed(&mut codec, request).1, answer);
    }
}

#[test]
fn a_peer_that_acknowledges_everything_starts_no_loop() {
    // WILL and DO, and WONT and DONT, are two apart.
    let acknowledge = |answers: Vec<u8>| -> Vec<u8> {
        let verbs = answers
            .windows(3)
            .filter(|it| it[0] == 255 && (251..=254).contains(&it[1]));
        let flip = |verb| if verb < 253 { verb + 2 } else { verb - 2 };
        verbs.flat_map(|it| [255, flip(it[1]), it[2]]).collect()
    };
    for verb in 251..=254 {
        for option in 0..=255 {
            let (mut codec, mut said) = (Codec::default(), vec![255, verb, option]);
            for _ in 0..2 {
                assert!(!said.is_empty());
                said = acknowledge(feed(&mut codec, &said).1);
            }
            assert_eq!(said, b"", "{verb} {option}");
        }
    }

    let (mut codec, mut said) = (negotiated(), b"\xff\xfc\0\xff\xfb\0".to_vec());
    for _ in 0..100 {
        said = acknowledge(feed(&mut codec, &said).1);
    }
    assert_eq!(said, b"", "after a change of mind");
}

/// The session's stream, and the client's end of a socket that holds little.
async fn connected() -> (TelnetStream, DuplexStream) {
    let (socket, mut client) = duplex(64);
    let mut session = TelnetStream::new(Box::new(socket), Codec::default(), &[]);
    client.write_all(b"\xff\xfc\x01\r").await.unwrap();
    assert!(is_stuck(client.read_u8()).await, "spoke before admission");
    assert_eq!(session.read_u8().await.unwrap(), b'\r');
    expect(&mut client, OFFERS).await;
    client.write_all(b"\xff\xfb,").await.unwrap();
    expect(&mut client, &com(&[107, 0xb0])).await;
    (session, client)
}

/// Virtual time moves on only when no task can.
async fn is_stuck(future: impl Future) -> bool {
    timeout(Duration::from_secs(1), future).await.is_err()
}

async fn expect(stream: &mut (impl AsyncReadExt + Unpin), bytes: &[u8]) {
    let mut received = vec![0; bytes.len()];
    assert!(!is_stuck(stream.read_exact(&mut received)).await);
    assert_eq!(received, bytes);
}

#[tokio::test(start_paused = true)]
async fn negotiation_overtakes_commands_that_the_session_is_not_reading() {
    let (mut session, mut client) = connected().await;
    let commands = b"IC\r".repeat(READ_AHEAD / 3);
    client.write_all(&commands).await.unwrap();
    client.write_all(&com(&[2, 7])).await.unwrap();
    expect(&mut client, &com(&[102, 7])).await;
    assert!(is_stuck(client.write_all(&commands)).await);
    expect(&mut session, &commands).await;
}

#[tokio::test(start_paused = true)]
async fn a_client_that_asks_without_reading_is_held_back() {
    let (mut session, mut client) = connected().await;
    assert!(is_stuck(client.write_all(&com(&[0]).repeat(1000))).await);
    drop(client);
    assert_eq!(session.read(&mut [0]).await.unwrap(), 0);
}

#[tokio::test(start_paused = true)]
async fn a_client_that_is_behind_is_heard_and_its_purge_cuts_no_reply() {
    let (mut session, mut client) = connected().await;
    session.write_all(&[0xff; 10_000]).await.unwrap();
    expect(&mut client, b"\xff").await;
    for bytes in [&com(&[12, 3])[..], b"XP0\r"] {
        client.write_all(bytes).await.unwrap();
    }
    expect(&mut session, b"XP0\r").await;
    expect(&mut client, &[0xff; 19_999]).await;
    expect(&mut client, &com(&[112, 3])).await;
}

#[tokio::test(start_paused = true)]
async fn a_suspension_holds_data_until_it_is_lifted_or_could_not_be() {
    let flood = vec![b'\r'; READ_AHEAD + 1024];
    for ending in [&com(&[9])[..], b"\xff\xfc,", &flood] {
        let (mut session, mut client) = connected().await;
        client.write_all(&com(&[8])).await.unwrap();
        client.write_all(&com(&[2, 7])).await.unwrap();
        expect(&mut client, &com(&[102, 7])).await;
        session.write_all(b"!").await.unwrap();
        assert!(is_stuck(client.read_u8()).await);
        assert!(is_stuck(session.write_all(b"?")).await);

        client.write_all(ending).await.unwrap();
        if ending == b"\xff\xfc," {
            expect(&mut client, b"\xff\xfe,").await;
        }
        expect(&mut client, b"!").await;
    }
}

#[tokio::test(start_paused = true)]
async fn once_the_client_has_gone_a_waiting_write_fails_and_its_commands_remain() {
    let (mut session, mut client) = connected().await;
    let commands = b"IC\r".repeat(1000);
    client.write_all(&commands).await.unwrap();
    while !is_stuck(session.write_all(&[0; 100])).await {}
    let (written, ()) = tokio::join!(biased; session.write_all(b"!"), async { drop(client) });
    assert!(written.is_err());
    let mut received = Vec::new();
    session.read_to_end(&mut received).await.unwrap();
    assert_eq!(received, commands);
}

#[tokio::test(start_paused = true)]
async fn the_last_writes_outlive_the_session_but_not_for_ever() {
    for (delay, expected) in [(1, 2000), (3600, 64)] {
        let (mut session, mut client) = connected().await;
        for _ in 0..2 {
            session.write_all(&[b'x'; 1000]).await.unwrap();
        }
        drop(session);
        tokio::time::sleep(Duration::from_secs(delay)).await;
        assert_eq!(client.read_to_end(&mut Vec::new()).await.unwrap(), expected);
    }
}

#[test]
fn a_binary_dialect_gets_every_pair_of_bytes() {
    let pairs = Vec::from_iter((0..=u16::MAX).flat_map(u16::to_be_bytes));
    let mut sender = Codec::new(true);
    sender.send(&pairs);
    assert!(feed(&mut Codec::new(true), sender.outgoing()).0 == pairs);
}
