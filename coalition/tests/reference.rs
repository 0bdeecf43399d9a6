//! Shell completions and manual pages.
#![allow(clippy::unwrap_used)]

use std::process::Command;

fn run(arguments: &[&str]) -> String {
    let mut command = Command::new(env!("CARGO_BIN_EXE_coalition"));
    let output = command.args(arguments).env("COALITION_URL", "https://builder.example").output().unwrap();
    assert!(output.status.success(), "{output:?}");
    String::from_utf8(output.stdout).unwrap()
}

#[test]
fn completions_know_the_commands_and_their_flags() {
    for shell in ["bash", "zsh", "fish"] {
        let script = run(&["completions", shell]);
        assert!(script.contains("classify") && script.contains("directory-validity"), "{shell}");
    }
}

#[test]
fn a_manual_page_names_each_variable_and_not_its_value() {
    let folder = tempfile::tempdir().unwrap();
    run(&["man-pages", folder.path().join("man1").to_str().unwrap()]);
    let page = std::fs::read_to_string(folder.path().join("man1/coalition-serve.1")).unwrap();
    assert!(page.contains("COALITION_URL") && !page.contains("builder.example"), "{page}");
    assert!(folder.path().join("man1/coalition-ontology-match.1").exists());
}
