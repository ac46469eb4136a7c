//! Looks a host's addresses up once for many requests.
//!
//! The HTTP library's own resolver asks the system for every request, on a new thread each time, and panics if it
//! gets none. This one asks on the calling thread, within the system's own time limit.

use std::collections::HashMap;
use std::io;
use std::net::{SocketAddr, ToSocketAddrs};
use std::sync::Mutex;
use std::time::{Duration, Instant};

use ureq::http::Uri;
use ureq::unversioned::resolver::{DefaultResolver, ResolvedSocketAddrs, Resolver};
use ureq::unversioned::transport::NextTimeout;

use crate::client::lock;

const ANSWER_LIFETIME: Duration = Duration::from_secs(60);
/// Long enough for the requests that waited for a failure to share it, and shorter than the pause before a retry.
const FAILURE_LIFETIME: Duration = Duration::from_millis(200);
/// As many as the HTTP library takes.
const MAX_ADDRESSES: usize = 16;

type Answer = Result<Vec<SocketAddr>, String>;

/// By `HOST:PORT`, the answer and when it expires.
#[derive(Debug, Default)]
pub(super) struct CachingResolver(Mutex<HashMap<String, (Instant, Answer)>>);

impl CachingResolver {
    fn addresses(&self, host: String) -> Answer {
        let mut known = lock(&self.0);
        if let Some((_, answer)) = known.get(&host).filter(|(expiry, _)| Instant::now() < *expiry) {
            return answer.clone();
        }
        let found = host.to_socket_addrs().map_err(|error| error.to_string());
        let answer: Answer = found.map(|all| all.take(MAX_ADDRESSES).collect());
        let lifetime = if answer.is_ok() { ANSWER_LIFETIME } else { FAILURE_LIFETIME };
        known.insert(host, (Instant::now() + lifetime, answer.clone()));
        answer
    }
}

impl Resolver for CachingResolver {
    fn resolve(
        &self,
        uri: &Uri,
        _: &ureq::config::Config,
        _: NextTimeout,
    ) -> Result<ResolvedSocketAddrs, ureq::Error> {
        let host = uri
            .scheme()
            .zip(uri.authority())
            .and_then(|(scheme, at)| DefaultResolver::host_and_port(scheme, at));
        let mut all = self.empty();
        for address in self.addresses(host.ok_or(ureq::Error::HostNotFound)?).map_err(io::Error::other)? {
            all.push(address);
        }
        if all.is_empty() { Err(ureq::Error::HostNotFound) } else { Ok(all) }
    }
}
