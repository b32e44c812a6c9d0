//! The binary that users get. The one that `cargo bench` builds has the features of the
//! dev-dependencies too, among them tokio's test clock, which every wake-up passes through.

use std::env;
use std::path::PathBuf;
use std::process::{Command, Stdio};

use serde_json::{Deserializer, Value};

pub fn build() -> PathBuf {
    let mut cargo = Command::new(env!("CARGO"));
    cargo.args(["build", "--release", "--bin", "radiomux"]);
    cargo.arg("--message-format=json-render-diagnostics");
    // Cargo set these for this program, and would take them for a reason to build ring again.
    for (name, _) in env::vars_os() {
        let text = name.to_string_lossy();
        if text.starts_with("CARGO_PKG_") || text.starts_with("CARGO_MANIFEST_") {
            cargo.env_remove(name);
        }
    }
    let output = cargo.stderr(Stdio::inherit()).output().expect("cargo");
    assert!(output.status.success(), "the release build failed");
    (Deserializer::from_slice(&output.stdout).into_iter::<Value>())
        .find_map(|message| Some(message.ok()?["executable"].as_str()?.into()))
        .expect("the path of the release binary")
}
