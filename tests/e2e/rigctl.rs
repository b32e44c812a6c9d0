//! `rigctl://` endpoints. `tests/outside` tries them with Hamlib's own clients.

use std::io::{BufRead, BufReader, Write};
use std::net::{TcpStream, ToSocketAddrs};

use crate::support::{Address, BARRETT, PATIENCE, Process, Setup, Station, frame, radiomux};

struct RigctlClient(BufReader<TcpStream>);

impl RigctlClient {
    fn connect(station: &Station) -> Self {
        let Address::Tcp(address) = station.address("rig") else {
            panic!("it listens on the network");
        };
        Self::at(address)
    }

    fn at(address: impl ToSocketAddrs) -> Self {
        let stream = TcpStream::connect(address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        Self(BufReader::new(stream))
    }

    fn ask(&mut self, line: &str) -> String {
        writeln!(self.0.get_ref(), "{line}").unwrap();
        let mut answer = String::new();
        self.0.read_line(&mut answer).unwrap();
        answer
    }
}

fn station(settings: &str) -> Station {
    let setup = Setup::new(&BARRETT).tcp("net", "");
    (setup.endpoint("rig", "rigctl://127.0.0.1:0", settings)).start()
}

#[test]
fn a_client_tunes_and_keys_beside_a_native_one_and_is_unkeyed_as_it_goes() {
    let station = station("");
    let (mut client, mut native) = (RigctlClient::connect(&station), station.connect("net"));
    assert_eq!(client.ask("F 7074000"), "RPRT 0\n");
    assert_eq!(native.ask("IR"), frame("07074000"));
    assert_eq!(client.ask("T 1"), "RPRT 0\n");
    station.wait_for_metric("radiomux_transmitting", &[], 1.0);
    assert_eq!(native.ask("XP0"), frame("EU"));

    drop(client);
    station.tap.wait_for_command("XP0");
    assert_eq!(native.ask("IP"), frame("0"));
}

#[test]
fn ptt_that_an_endpoint_owns_passes_between_connections_and_ends_with_the_endpoint() {
    let station = station(r#"ptt_owner = "endpoint""#);
    let mut native = station.connect("net");
    for (command, ptt) in [("T 1", "1"), ("T 0", "0"), ("T 1", "1")] {
        assert_eq!(RigctlClient::connect(&station).ask(command), "RPRT 0\n");
        station.wait_for_metric("radiomux_sessions", &[("endpoint", "rig")], 0.0);
        assert_eq!(native.ask("IP"), frame(ptt));
    }
    station.reload("reloaded", |text| {
        text.replace("endpoints.rig", "endpoints.other")
    });
    station.wait_for_metric("radiomux_transmitting", &[], 0.0);
    assert_eq!(native.ask("IP"), frame("0"));
}

#[test]
fn the_demo_has_one() {
    let mut command = radiomux(["demo", "--idle", "--http", "127.0.0.1:0"]);
    command.args(["--listen", "tcp://127.0.0.1:0"]);
    let demo = Process::spawn_with(&mut command, |it| it);
    let line = demo.wait_for_line("endpoint=rigctl address=rigctl://");
    demo.wait_for_line("link up");
    let mut client = RigctlClient::at(line.rsplit("//").next().unwrap());
    assert_eq!(client.ask("F 7074000"), "RPRT 0\n");
    assert_eq!(client.ask("f"), "7074000\n");
}
