//! Showing tokens to a provider's gateway, to learn when a revocation has taken effect.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::{bail, ensure};
use coalition_tests::{Call, text};
use serde_json::Value;

const PAUSE: Duration = Duration::from_millis(5);
/// A token that still passes after this long counts as a wrong answer.
const LONGEST_WAIT: Duration = Duration::from_secs(60);

/// Whether the gateway lets the token in an answer through. Anything but a 200 or a 401 is a wrong answer.
pub(crate) fn passes(answer: &Value) -> anyhow::Result<bool> {
    let url = format!("{}/items/17", text(&answer["gateway"]));
    let response = Call::new("GET", &url).token(text(&answer["access_token"])).try_send()?;
    match response.status {
        200 => Ok(true),
        401 => Ok(false),
        status => bail!("the gateway answered {status}: {}", response.body),
    }
}

pub(crate) fn wait_until_refused(answer: &Value) -> anyhow::Result<()> {
    let started = Instant::now();
    while passes(answer)? {
        ensure!(started.elapsed() < LONGEST_WAIT, "a revoked token still passes after {LONGEST_WAIT:?}");
        thread::sleep(PAUSE);
    }
    Ok(())
}

/// The seconds from sending the calls, one after the other, until the gateway has refused every token.
/// It does not wait for the last call's reply before it starts to look.
pub(crate) fn seconds_to_revoke(calls: Vec<Call>, answers: &[&Value]) -> anyhow::Result<f64> {
    for answer in answers {
        ensure!(passes(answer)?, "a token was refused before it was revoked");
    }
    let started = Instant::now();
    thread::scope(|scope| {
        scope.spawn(|| {
            for call in calls {
                call.ok();
            }
        });
        answers.iter().copied().try_for_each(wait_until_refused)?;
        Ok(started.elapsed().as_secs_f64())
    })
}
