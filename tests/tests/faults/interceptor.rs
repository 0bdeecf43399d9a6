//! A proxy before a server, which can hold back one message while all others pass.

use std::net::SocketAddr;
use std::sync::{Arc, Mutex};

use coalition_tests::{Mock, eventually};

pub(crate) struct Interceptor {
    proxy: Mock,
    server: String,
}

/// The half of an exchange that is held.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Leg {
    Request,
    Reply,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Stage {
    Watching,
    Holding,
    Released,
}

/// Dropping it lets the message go on.
pub(crate) struct Hold(Arc<Mutex<Stage>>);

impl Interceptor {
    /// Stands before the server with this URL.
    pub(crate) fn before(server: String) -> Self {
        let proxy = Mock::start();
        proxy.forward_to(server.clone());
        Self { proxy, server }
    }

    pub(crate) fn address(&self) -> SocketAddr {
        self.proxy.url().trim_start_matches("http://").parse().unwrap()
    }

    /// Holds one half of the next exchange on a path.
    pub(crate) fn hold(&self, path: &'static str, held: Leg) -> Hold {
        let stage = Arc::new(Mutex::new(Stage::Watching));
        let hold = Hold(Arc::clone(&stage));
        let server = self.server.clone();
        self.proxy.behave(move |request| {
            let pass = |leg| {
                if request.path == path && leg == held && catch(&stage) {
                    eventually("a held message is released", || *stage.lock().unwrap() == Stage::Released);
                }
            };
            pass(Leg::Request);
            let reply = request.send_to(&server);
            pass(Leg::Reply);
            Some(reply)
        });
        hold
    }
}

/// Whether this message is the first, and so the one to hold.
fn catch(stage: &Mutex<Stage>) -> bool {
    let mut stage = stage.lock().unwrap();
    let is_first = *stage == Stage::Watching;
    if is_first {
        *stage = Stage::Holding;
    }
    is_first
}

impl Hold {
    #[track_caller]
    pub(crate) fn wait_until_caught(&self) {
        eventually("the message is held", || *self.0.lock().unwrap() == Stage::Holding);
    }
}

impl Drop for Hold {
    fn drop(&mut self) {
        *self.0.lock().unwrap() = Stage::Released;
    }
}
