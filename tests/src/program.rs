//! The built programs, and running their commands.

use std::env;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use serde_json::Value;

#[derive(Clone, Copy, Debug)]
pub enum Program {
    Coalition,
    Agent,
}

impl Program {
    /// Settings in the caller's environment do not reach it.
    pub fn command(self) -> Command {
        self.command_in(env::current_exe().unwrap().parent().unwrap().parent().unwrap())
    }

    /// The same, for another build of the program.
    pub fn command_in(self, folder: &Path) -> Command {
        let name = match self {
            Self::Coalition => "coalition",
            Self::Agent => "member-agent",
        };
        let path = folder.join(format!("{name}{}", env::consts::EXE_SUFFIX));
        assert!(path.exists(), "{} is missing: run `cargo build --workspace`", path.display());

        let mut command = Command::new(path);
        for (variable, _) in env::vars_os() {
            if ["COALITION_", "MEMBER_AGENT_"].iter().any(|it| variable.to_string_lossy().starts_with(it)) {
                command.env_remove(variable);
            }
        }
        command.stdin(Stdio::null());
        command
    }
}

/// Sends a signal, such as `TERM`, and does not wait.
pub(crate) fn signal(process: &Child, name: &str) {
    Finished::of(Command::new("sh").args(["-c", &format!("kill -{name} {}", process.id())])).ok();
}

/// A command that has run to its end.
#[derive(Debug)]
pub struct Finished {
    pub code: Option<i32>,
    pub stdout: String,
    pub stderr: String,
}

impl Finished {
    pub fn of(command: &mut Command) -> Self {
        let output = command.output().unwrap();
        let [stdout, stderr] = [output.stdout, output.stderr].map(|bytes| String::from_utf8(bytes).unwrap());
        Self { code: output.status.code(), stdout, stderr }
    }

    /// The standard output of a command that must have succeeded.
    #[track_caller]
    pub fn ok(self) -> String {
        self.exited(0).stdout
    }

    #[track_caller]
    pub fn json(self) -> Value {
        serde_json::from_str(&self.ok()).unwrap()
    }

    #[track_caller]
    pub fn exited(self, code: i32) -> Self {
        assert_eq!(self.code, Some(code), "{self:#?}");
        self
    }
}
