use super::*;
use crate::io::control::{ControlSocket, socket_for};

#[test]
fn an_address_may_be_a_url_or_lack_its_port() {
    for (given, expected) in [
        ("http://shack:80/", Some("shack:80")),
        ("shack", Some("shack:9858")),
        ("[::1]", Some("[::1]:9858")),
        ("https://shack", None),
        ("me:secret@shack:1", None),
        ("shack:99999", None),
        ("/run/radiomux/control", None),
        ("", None),
    ] {
        assert_eq!(authority(given).ok().as_deref(), expected, "{given}");
    }
}

#[test]
fn a_file_without_a_socket_leads_to_its_http_address_and_token() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, "[http]\nlisten = '0.0.0.0:7'\ntoken = 'its own'").unwrap();
    for (given, expected) in [(None, "its own"), (Some(Secret::new("given")), "given")] {
        let found = configured(locator(file.path()).unwrap(), given);
        let Ok(Some(ProxyAddress::Http(address, token))) = found else {
            panic!("no HTTP address");
        };
        assert_eq!(address, "127.0.0.1:7");
        assert_eq!(token, Some(Secret::new(expected)));
    }
}

#[tokio::test]
async fn the_usual_places_are_tried_in_turn_and_all_named() {
    let folders = [(); 2].map(|()| tempfile::tempdir().unwrap());
    let paths = folders.each_ref().map(|folder| socket_for(folder.path()));
    let addresses = || paths.clone().map(ProxyAddress::Socket);

    let error = first_of(addresses()).await.err().unwrap().to_string();
    let both = format!("{} or {}; start it", paths[0].display(), paths[1].display());
    assert!(error.contains(&both), "{error}");

    let _second = ControlSocket::bind(&paths[1]).await.unwrap();
    assert!(first_of(addresses()).await.is_ok());
}
