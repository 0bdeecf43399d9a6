//! The commands that the demo offers for pasting.

use std::process::Command;

use serde_json::Value;

use crate::process::{Demo, programs};

/// Runs each printed command that starts with `start`, with `instead` in its place.
fn paste(demo: &Demo, start: &str, instead: &str) -> Vec<String> {
    let run = |rest: &str| {
        let mut shell = Command::new("sh");
        shell.args(["-c", &format!("{instead}{rest}")]).env("PROGRAMS", programs()).env("no_proxy", "*");
        let output = shell.output().unwrap();
        assert!(output.status.success(), "{rest}: {}", String::from_utf8_lossy(&output.stderr));
        String::from_utf8(output.stdout).unwrap()
    };
    demo.stdout().lines().filter_map(|line| line.trim_start().strip_prefix(start)).map(run).collect()
}

/// Runs the printed `cargo` commands, with the programs that are already built.
fn paste_cargo_commands(demo: &Demo) -> Vec<String> {
    paste(demo, "cargo run -q --bin ", r#"run() { program=$1; shift 2; "$PROGRAMS/$program" "$@"; }; run "#)
}

fn lacks_curl() -> bool {
    Command::new("curl")
        .arg("--version")
        .output()
        .inspect_err(|_| eprintln!("skipped: curl is not installed"))
        .is_err()
}

#[test]
fn the_printed_cargo_commands_work() {
    let outputs = paste_cargo_commands(&Demo::start());
    let [register, ask, grants, _revoke, apply] = &outputs[..] else { panic!("{outputs:?}") };
    assert!(register.contains("bj, sd, tj, zj"), "{register}");
    assert!(ask.starts_with("sd: granted"), "{ask}");
    assert!(grants.contains("jn/alice") && !grants.contains("jn/bob"), "{grants}");
    assert!(apply.contains("7 permissions"), "{apply}");
}

#[test]
fn the_printed_curl_commands_work() {
    if lacks_curl() {
        return;
    }
    let outputs = paste(&Demo::start(), "curl ", "curl --fail ");
    let [page, search, request] = &outputs[..] else { panic!("{outputs:?}") };
    assert!(page.starts_with("The best offer"), "{page}");
    let [search, request] = [search, request].map(|it| serde_json::from_str::<Value>(it).unwrap());
    assert_eq!(search["items"][0]["concept"], "bargaining");
    assert_eq!(request["answers"][0]["member"], "bj");
    assert_eq!(request["answers"][0]["status"], "granted");
}

#[test]
fn the_printed_revocation_ends_the_printed_token() {
    if lacks_curl() {
        return;
    }
    let demo = Demo::start();
    let statuses = || paste(&demo, "curl ", "curl --output /dev/null --write-out '%{http_code}' ");
    assert_eq!(statuses(), ["200", "200", "200"]);
    paste_cargo_commands(&demo);
    assert_eq!(statuses(), ["401", "200", "200"]);
}

#[test]
fn an_installed_demo_names_the_programs_beside_it() {
    let (beside, printed) = (programs().join("member-agent"), Demo::start_as_installed().stdout());
    assert!(printed.contains(&*beside.to_string_lossy()) && !printed.contains("cargo run"), "{printed}");
}
