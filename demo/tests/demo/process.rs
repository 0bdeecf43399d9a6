//! The demo as a child process.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, ExitStatus, Output};
use std::thread::sleep;
use std::time::{Duration, Instant};

use coalition_service::DataFolder;
use coalition_service::cli::Remote;
use tempfile::TempDir;

const DEMO: &str = env!("CARGO_BIN_EXE_coalition-demo");
const PATIENCE: Duration = Duration::from_secs(120);

/// Where the workspace's programs are built.
pub(crate) fn programs() -> &'static Path {
    let folder = Path::new(DEMO).parent().unwrap();
    assert!(folder.join("member-agent").exists(), "run `cargo build --workspace` first");
    folder
}

pub(crate) fn run_to_end(arguments: &[&str]) -> Output {
    Command::new(DEMO).arg("--exit").args(arguments).output().unwrap()
}

/// A demo that has given its tour and stays up. Killed when dropped.
pub(crate) struct Demo {
    child: Child,
    scratch: TempDir,
}

impl Demo {
    /// As `cargo run` does.
    pub(crate) fn start() -> Self {
        Self::start_by(Command::new(DEMO).env("CARGO_MANIFEST_DIR", env!("CARGO_MANIFEST_DIR")))
    }

    pub(crate) fn start_as_installed() -> Self {
        Self::start_by(Command::new(DEMO).env_remove("CARGO_MANIFEST_DIR"))
    }

    fn start_by(command: &mut Command) -> Self {
        // The name makes sure that the printed commands quote their paths.
        let scratch = TempDir::with_prefix("a visitor's ").unwrap();
        let file = |name| fs::File::create(scratch.path().join(name)).unwrap();
        command.env("TMPDIR", scratch.path()).stdout(file("stdout")).stderr(file("stderr"));
        let mut demo = Self { child: command.spawn().unwrap(), scratch };
        wait_for("the tour to end", || {
            assert_eq!(demo.child.try_wait().unwrap(), None, "{}{}", demo.stdout(), demo.stderr());
            demo.stdout().contains("Press Ctrl-C").then_some(())
        });
        demo
    }

    pub(crate) fn stdout(&self) -> String {
        fs::read_to_string(self.scratch.path().join("stdout")).unwrap()
    }

    pub(crate) fn stderr(&self) -> String {
        fs::read_to_string(self.scratch.path().join("stderr")).unwrap()
    }

    /// The temporary folder that the demo made for itself.
    pub(crate) fn folder(&self) -> PathBuf {
        let mut entries = fs::read_dir(self.scratch.path()).unwrap().map(|entry| entry.unwrap().path());
        entries.find(|path| path.is_dir()).unwrap()
    }

    /// Calls a server with the URL and the admin token that were printed for it.
    pub(crate) fn admin(&self, server: &str) -> Remote {
        let url = DataFolder::at(self.folder().join(server)).url().unwrap();
        let stdout = self.stdout();
        let token = stdout.lines().find_map(|line| match line.split_whitespace().collect::<Vec<_>>()[..] {
            [name, printed, token] if name == server && printed == url.to_string() => Some(token),
            _ => None,
        });
        Remote::new(url, token.unwrap().to_owned(), &Default::default()).unwrap()
    }

    pub(crate) fn stop_with(&mut self, signal: &str) -> ExitStatus {
        let kill = format!("kill -s {signal} {}", self.child.id());
        assert!(Command::new("sh").args(["-c", &kill]).status().unwrap().success());
        wait_for("the demo to stop", || self.child.try_wait().unwrap())
    }
}

impl Drop for Demo {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

fn wait_for<T>(what: &str, mut condition: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + PATIENCE;
    loop {
        if let Some(value) = condition() {
            return value;
        }
        assert!(Instant::now() < deadline, "gave up waiting for {what}");
        sleep(Duration::from_millis(20));
    }
}
