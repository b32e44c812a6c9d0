use super::*;

#[test]
fn hamlib_opens_and_tunes() {
    let mut radio = radio();
    expect(
        &mut radio,
        "IV=1.7.0.22277 IDC9999=99990710000007100000 XC9999=OK IC=9999 IR=07100000 IT=07100000 IB=BU
         XC9994=OK PC9994R14074000T14074000=OK IDC9994=99941407400014074000 IR=14074000",
    );
    assert_eq!(radio.write("TBL\r\rTT14076000\r\r"), "<OK;>".repeat(4));
    expect(&mut radio, "IB=BL IT=14076000");
}

#[test]
fn numbered_channels_follow_the_formula() {
    let mut radio = radio_with(|options| options.channels = 9999);
    expect(&mut radio, "IE=9999");
    for n in 1..=9999 {
        let receive = 2_000_000 + 2_500 * n;
        expect(
            &mut radio,
            &format!("IDC{n:04}={n:04}{receive:08}{:08}", receive + 1000),
        );
    }
}

#[test]
fn programming_follows_the_manuals_examples() {
    expect(
        &mut radio(),
        "PL015=E8 EL015T_Hello_World=OK PC0001R12365000T06850000ZYSNHHBAl015A1=OK
         IDC0001=00011236500006850000 IB=BA IL=Hello_World IDS0=000200030004
         PL003T3265=OK IT=03265000 IL=MARINE
         PR08932500ZNS3HLBU=OK IR=08932500 IHC=L IDS2=0001 XZN1234=EQ EHH=E4 EHL=OK IH=L",
    );
}

#[test]
fn bad_programming_changes_nothing() {
    expect(
        &mut radio(),
        "P=E0 PR07000000T00000001=E7 PR31000000=E7 PR070000000=E6 PR07000000BX=E0 PC1=E0
         PC0050BU=E5 PC9901BL=EW PR07000000S9=E0 IR=06850000 IDC0050=E5",
    );
}

#[test]
fn settings_read_back() {
    expect(
        &mut radio(),
        "EAL=OK IAR=L EAD3=OK IAD=03 ED10=OK IAD=10 ED11=E0 EF+0856=OK IF=+0358 EF-1001=EA
         XC2=OK IF=+0000 EGH=OK IGA=H ELMU=OK ILM=U EMH=OK EMN=OK INR=N EMY=OK INL=H ENY=OK INB=Y
         EP1=OK IPA=1 EVL=OK IVM=L XMS=OK IM=S XBC=OK IB=BC XC1=OK IB=BU EZP7=OK IZP=0700
         EZ0012=OK EZ654321=OK EZT4321=OK EZT000001=OK IZ=0012 IZ6=654321 IZ2=4321 IZ62=000001
         EZ12345=E0 EZC=OK EBTL=OK EKY=OK ELI4=OK ELI5=E0 ELO5=OK EOY=OK EXD=OK EW13=E0 XF1=OK
         EU_New=OK IDL=PRIVATE;BASE;MOBILE;MARINE;LOCAL;TIME_SIGNAL;ALE;New",
    );
}

#[test]
fn scan_tables_hold_thirty_channels() {
    let mut radio = radio_with(|options| options.channels = 40);
    for channel in 1..=30 {
        expect(&mut radio, &format!("ES6A{channel:04}=1OK"));
    }
    expect(
        &mut radio,
        "ES6A0030=1OK ES6A0031=0OK PC0031S6=EZ ES0A0031=11111011OK ES2A0050=E5 ES9A0002=E0
         ES0R0031=11111011OK ES6C=OK IDS5= XST6=EL ES0C=E0 XN1=OK ES1C=E0",
    );
}

#[test]
fn erasing_spares_the_ale_channels() {
    expect(
        &mut radio(),
        "XEC=OK IE=3 XC1=E5 XN1=EL XP1=EB PC0103R05940000T05940000=OK
         IDFA=IDFA99010535700005357000US99021014550010145500US99031810600018106000US",
    );
    expect(
        &mut radio_with(|options| options.ale = false),
        "XEC=OK IDF=E5 PC0104R03776000T06850000ZR=OK IDF=01040377600006850000
         IDFS=IDFS01040377600006850000R",
    );
}

#[test]
fn the_clock_runs_and_knows_the_calendar() {
    let mut radio = radio();
    expect(
        &mut radio,
        "IST=000000010124 XD8720020618=E0 XD1245300218=E0 XD12450206181=E0",
    );
    expect(
        &mut radio,
        "XTD1245020618=OK IST=124500020618 XD2359280220=OK",
    );
    radio.wait(89 * SECOND);
    expect(&mut radio, "IST=000029290220");
}

#[test]
fn ptt_needs_a_transmit_frequency_and_excludes_other_transmissions() {
    let mut radio = radio();
    expect(
        &mut radio,
        "XC8=OK XP1=EB XC1=OK XP1=OK IP=1 IOL=SSL00 XT=EB XZN1234=EU XN1=EU",
    );
    assert!(radio.radio.is_keyed());
    expect(&mut radio, "XP0=OK IP=0");
    assert!(!radio.radio.is_keyed());
}

#[test]
fn the_examples_all_work() {
    let mut radio = radio();
    for (command, _) in MODEL.examples {
        let reply = radio.write(format!("{command}\r")) + &radio.wait(3 * SECOND);
        assert!(
            reply.ends_with('>') && !reply.starts_with("<E"),
            "{command}: {reply}"
        );
    }
}
