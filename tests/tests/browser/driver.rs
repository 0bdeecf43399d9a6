//! One Chromium, started through ChromeDriver and spoken to in the W3C WebDriver protocol.

use std::fs::{self, File};
use std::os::unix::fs::MetadataExt;
use std::path::Path;
use std::process::{Child, Command, Stdio};

use coalition_tests::{Call, eventually, text};
use serde_json::{Value, json};
use tempfile::TempDir;

const FLAGS: [&str; 10] = [
    "--headless",
    "--disable-gpu",
    "--disable-dev-shm-usage",
    "--no-first-run",
    "--disable-quic",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
];

/// Dropping it ends the browser and the driver.
pub(crate) struct Driver {
    process: Child,
    session: Option<String>,
    folder: TempDir,
}

impl Driver {
    pub(crate) fn start() -> Self {
        let folder = TempDir::new().unwrap();
        let log = folder.path().join("log");
        let mut command = Command::new("chromedriver");
        command.arg("--port=0").env("TMPDIR", folder.path()).stdin(Stdio::null()).stderr(Stdio::null());
        let process =
            command.stdout(File::create(&log).unwrap()).spawn().expect("`chromedriver` on the PATH");
        let (mut driver, mut port) = (Self { process, session: None, folder }, None);
        eventually("ChromeDriver says its port", || {
            let said = fs::read_to_string(&log).unwrap();
            let rest = said.split_once("successfully on port ").and_then(|(_, rest)| rest.split_once('.'));
            port = rest.map(|(port, _)| port.to_owned());
            port.is_some()
        });

        // Chromium refuses to run as root with its sandbox on.
        let is_root = fs::metadata(&log).unwrap().uid() == 0;
        let flags: Vec<_> = FLAGS.into_iter().chain(is_root.then_some("--no-sandbox")).collect();
        let wish = json!({"capabilities": {"alwaysMatch": {"goog:chromeOptions": {"args": flags}}}});
        let sessions = format!("http://127.0.0.1:{}/session", port.unwrap());
        let opened = Call::new("POST", &sessions).json(wish).ok();
        driver.session = Some(format!("{sessions}/{}", text(&opened["value"]["sessionId"])));
        driver
    }

    /// For files that the browser is to read.
    pub(crate) fn folder(&self) -> &Path {
        self.folder.path()
    }

    pub(crate) fn try_send(&self, command: &str, body: Value) -> Result<Value, String> {
        let url = format!("{}/{command}", self.session.as_ref().unwrap());
        let response = Call::new("POST", &url).json(body).send();
        let value = response.json()["value"].take();
        if response.status == 200 { Ok(value) } else { Err(value["message"].to_string()) }
    }

    #[track_caller]
    pub(crate) fn send(&self, command: &str, body: Value) -> Value {
        self.try_send(command, body).unwrap()
    }

    /// The driver's scripts are not subject to a page's content security policy.
    #[track_caller]
    pub(crate) fn run(&self, script: &str, arguments: Value) -> Value {
        self.send("execute/sync", json!({"script": script, "args": arguments}))
    }

    /// `element` is as a script returned it.
    #[track_caller]
    pub(crate) fn act_on(&self, element: &Value, command: &str, body: Value) {
        let id = text(&element["element-6066-11e4-a52e-4f735466cecf"]);
        self.send(&format!("element/{id}/{command}"), body);
    }
}

impl Drop for Driver {
    fn drop(&mut self) {
        if let Some(session) = &self.session {
            let _ = Call::new("DELETE", session).try_send();
        }
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}
