//! What all threads know of a host: whether it asked for a pause, and whether it has stopped answering.

use std::collections::HashMap;
use std::sync::Mutex;
use std::time::{Duration, Instant};

use lockwright_lockfile::{Error, Result};

use crate::client::lock;

/// A host is left alone once its failures in a row weigh this much, so that thousands of packages do not
/// each wait out their retries.
const PATIENCE: u32 = 64;
const LEFT_ALONE_FOR: Duration = Duration::from_secs(60);

/// How a request failed for good. The value is the failure's weight.
#[derive(Clone, Copy)]
#[repr(u32)]
pub(super) enum Outcome {
    /// With a status, which may concern one package only.
    Declined = 1,
    /// Without any answer.
    Silent = 4,
    /// With a request to stay away for longer than we wait.
    Closed = PATIENCE,
}

#[derive(Default)]
pub(super) struct Health(Mutex<HashMap<String, Host>>);

#[derive(Default)]
struct Host {
    paused_until: Option<Instant>,
    failures: u32,
    given_up: Option<(Instant, Error)>,
}

impl Health {
    /// Returns once the host may be asked, or with the reason why it is not.
    pub fn wait_for(&self, host: &str) -> Result<()> {
        loop {
            let pause = self.with(host, |host| match &host.given_up {
                Some((since, error)) if since.elapsed() < LEFT_ALONE_FOR => Err(error.clone()),
                _ => Ok(host.paused_until.and_then(|until| until.checked_duration_since(Instant::now()))),
            })?;
            let Some(pause) = pause else { return Ok(()) };
            std::thread::sleep(pause);
        }
    }

    /// Returns how much longer the host is paused for than it already was.
    pub fn pause(&self, host: &str, wait: Duration) -> Duration {
        self.with(host, |host| {
            let now = Instant::now();
            let left = host.paused_until.map_or(Duration::ZERO, |until| until.saturating_duration_since(now));
            host.paused_until = host.paused_until.max(now.checked_add(wait));
            wait.saturating_sub(left)
        })
    }

    pub fn answered(&self, host: &str) {
        self.with(host, |host| host.failures = 0);
    }

    pub fn failed(&self, host: &str, outcome: Outcome, last: &Error) {
        self.with(host, |host| {
            host.failures = host.failures.saturating_add(outcome as u32);
            if host.failures >= PATIENCE {
                let error = Error::new(last.code(), format!("not asked, since {}", last.message()));
                host.given_up =
                    Some((Instant::now(), error.with_hint(last.hint().unwrap_or("try again later"))));
            }
        });
    }

    fn with<T>(&self, host: &str, work: impl FnOnce(&mut Host) -> T) -> T {
        work(lock(&self.0).entry(host.to_owned()).or_default())
    }
}
