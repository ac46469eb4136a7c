//! One request, through its redirects and retries.

mod agent;
mod health;
mod resolver;
mod slots;
mod tls;
mod trust;

use std::io::{ErrorKind, Read};
use std::time::{Duration, SystemTime};

use lockwright_lockfile::{Error, Result};
use ureq::http;

use crate::address::Address;
use crate::config::Config;
use agent::Agents;
use health::{Health, Outcome};
use slots::Slots;

const MAX_REDIRECTS: usize = 10;
/// The largest answer, after decompression.
const MAX_BODY: u64 = 1 << 29;
/// A pause that would look like a hang if nobody were told of it.
const LONG_WAIT: Duration = Duration::from_secs(2);

pub(crate) struct Request<'r> {
    pub address: Address,
    /// The package asked about, whose scope may have credentials of its own.
    package: Option<&'r str>,
    accept: &'static str,
    /// Makes the request a POST.
    body: Option<&'r [u8]>,
}

impl<'r> Request<'r> {
    pub fn json(address: Address, package: &'r str) -> Self {
        Self { address, package: Some(package), accept: "application/json", body: None }
    }

    pub fn archive(address: Address, package: Option<&'r str>) -> Self {
        Self { address, package, accept: "*/*", body: None }
    }

    pub fn post(address: Address, package: &'r str, json: &'r [u8]) -> Self {
        Self { body: Some(json), ..Self::json(address, package) }
    }
}

/// An answer that asking again would not change.
pub(crate) enum Response {
    Found(Vec<u8>),
    Absent,
    Refused(Error),
}

impl Response {
    pub fn found(self) -> Result<Option<Vec<u8>>> {
        match self {
            Self::Found(body) => Ok(Some(body)),
            Self::Absent => Ok(None),
            Self::Refused(error) => Err(error),
        }
    }
}

enum Step {
    Done(Response),
    Redirect { location: String, keeps_body: bool },
}

/// A failure, and whether it may pass.
enum Failure {
    Lasting(Error),
    Passing { error: Error, outcome: Outcome, retry_after: Option<Duration> },
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        Self::Lasting(error)
    }
}

#[derive(Default)]
pub(crate) struct Transport {
    agents: Agents,
    health: Health,
    slots: Slots,
}

impl Transport {
    /// Redirects are followed here, so that each address gets its own credentials and no other's.
    pub fn send(&self, config: &Config, request: &Request<'_>, tell: &dyn Fn(&str)) -> Result<Response> {
        let _slot = self.slots.take(config.limits.concurrency);
        let mut hop = Request { address: request.address.clone(), ..*request };
        for _ in 0..=MAX_REDIRECTS {
            let (location, keeps_body) = match self.with_retries(config, &hop, tell)? {
                Step::Done(response) => return Ok(response),
                Step::Redirect { location, keeps_body } => (location, keeps_body),
            };
            let target = hop.address.join(&location).filter(|target| target.secure || !hop.address.secure);
            hop.address = target.ok_or_else(|| {
                fault(config, "redirect", &hop.address, "redirects to an insecure or invalid address")
            })?;
            hop.body = hop.body.filter(|_| keeps_body);
        }
        Err(fault(config, "redirect", &request.address, "redirects too many times"))
    }

    fn with_retries(&self, config: &Config, request: &Request<'_>, tell: &dyn Fn(&str)) -> Result<Step> {
        let (host, limits) = (&request.address.host, &config.limits);
        let mut retries = 0;
        loop {
            self.health.wait_for(host)?;
            let (error, outcome, retry_after) = match self.attempt(config, request) {
                Ok(step) => {
                    self.health.answered(host);
                    return Ok(step);
                }
                Err(Failure::Lasting(error)) => return Err(error),
                Err(Failure::Passing { error, outcome, retry_after }) => (error, outcome, retry_after),
            };
            if let Some(wait) = retry_after.filter(|wait| *wait > limits.longest_wait) {
                let message = format!("{}, and asks for a wait of {} s", error.message(), wait.as_secs());
                let error = Error::new(error.code(), message).with_hint("try again later");
                self.health.failed(host, Outcome::Closed, &error);
                return Err(error);
            }
            if let Some(wait) = retry_after
                && self.health.pause(host, wait) >= LONG_WAIT
            {
                let seconds = wait.as_secs_f64().ceil();
                tell(&format!("{}; waiting {seconds} s, as it asks", error.message()));
            }
            if retries == limits.retries {
                self.health.failed(host, outcome, &error);
                return Err(error);
            }
            std::thread::sleep(limits.wait_before_retry(retries));
            retries += 1;
        }
    }

    fn attempt(&self, config: &Config, request: &Request<'_>) -> Result<Step, Failure> {
        let address = &request.address;
        let agent = self.agents.get(config, address)?;
        let authorization = config.authorization(address, request.package)?;
        let mut head =
            http::Request::builder().uri(address.request_target()).header("accept", request.accept);
        if let Some(authorization) = &authorization {
            head = head.header("authorization", authorization);
        }
        let sent = match request.body {
            Some(body) => (head.method("POST").header("content-type", "application/json").body(body))
                .map(|request| agent.run(request)),
            None => head.body(()).map(|request| agent.run(request)),
        };
        let invalid =
            |_| fault(config, "registry-config", address, "or its credential cannot go in a request");
        let mut response = sent.map_err(invalid)?.map_err(|cause| no_answer(config, address, cause))?;

        // Reading the body of a refusal too lets its connection be used again.
        let limit = if response.status().is_success() { MAX_BODY + 1 } else { 1 << 16 };
        let mut body = Vec::new();
        let read = response.body_mut().as_reader().take(limit).read_to_end(&mut body);
        let header = |name| response.headers().get(name).and_then(|value| value.to_str().ok());
        let answers = |code| fault(config, code, address, &format!("answers {}", response.status()));
        match (response.status().as_u16(), header("location")) {
            (200 | 203, _) if body.len() as u64 > MAX_BODY => {
                Err(fault(config, "limit", address, &format!("sends more than {} MiB", MAX_BODY >> 20))
                    .into())
            }
            (200 | 203, _) => {
                read.map_err(|cause| no_answer(config, address, cause.into()))?;
                Ok(Step::Done(Response::Found(body)))
            }
            (status @ (301..=303 | 307 | 308), Some(location)) => {
                Ok(Step::Redirect { location: location.to_owned(), keeps_body: status != 303 })
            }
            (404 | 410, _) => Ok(Step::Done(Response::Absent)),
            (401 | 403, _) => {
                let hint = config.credentials_hint(address, authorization.is_some());
                Ok(Step::Done(Response::Refused(answers("unauthorized").with_hint(hint))))
            }
            (408 | 420 | 429 | 500 | 502.., _) => Err(Failure::Passing {
                error: answers("registry-unavailable").with_hint("try again later"),
                outcome: Outcome::Declined,
                retry_after: header("retry-after").and_then(|value| retry_after(value, SystemTime::now())),
            }),
            _ => Ok(Step::Done(Response::Refused(answers("registry-response")))),
        }
    }
}

/// Never holds text from the server, which could echo a credential.
fn fault(config: &Config, code: &'static str, address: &Address, what: &str) -> Error {
    Error::new(code, config.redact(&format!("{address} {what}")))
}

fn no_answer(config: &Config, address: &Address, cause: ureq::Error) -> Failure {
    let describe = |code, cause: &dyn std::fmt::Display| {
        fault(config, code, address, &format!("could not be reached: {cause}"))
    };
    let tls = match &cause {
        ureq::Error::Rustls(error) => Some(error),
        ureq::Error::Io(error) => error.get_ref().and_then(|inner| inner.downcast_ref::<rustls::Error>()),
        _ => None,
    };
    if let Some(tls) = tls {
        let hint =
            "name a private authority's certificate with `cafile` in `.npmrc`, or `NODE_EXTRA_CA_CERTS`";
        return describe("tls", tls).with_hint(hint).into();
    }
    let error = match &cause {
        ureq::Error::Io(error) if error.kind() != ErrorKind::TimedOut => describe("network", error),
        ureq::Error::Timeout(_) | ureq::Error::Io(_) => {
            describe("timeout", &"it took too long").with_hint("`fetch-timeout` in `.npmrc` sets the limit")
        }
        other => describe("network", other),
    };
    let error = error.with_hint("check the registry's address and the proxy settings");
    Failure::Passing { error, outcome: Outcome::Silent, retry_after: None }
}

/// `Retry-After` is a number of seconds, or a date.
fn retry_after(value: &str, now: SystemTime) -> Option<Duration> {
    let until = || Some(httpdate::parse_http_date(value).ok()?.duration_since(now).unwrap_or_default());
    value.trim().parse().ok().map(Duration::from_secs).or_else(until)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn retry_after_is_seconds_or_a_date() {
        let now = SystemTime::UNIX_EPOCH + Duration::from_secs(10);
        for (value, seconds) in [
            ("7", Some(7)),
            ("Thu, 01 Jan 1970 00:01:00 GMT", Some(50)),
            ("Thu, 01 Jan 1970 00:00:01 GMT", Some(0)),
            ("soon", None),
        ] {
            assert_eq!(retry_after(value, now), seconds.map(Duration::from_secs));
        }
    }
}
