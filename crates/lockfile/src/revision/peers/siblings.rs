//! Packages that are installed side by side, and which of them serves as a peer.

use super::{Instance, Link};
use crate::semver;

pub(super) struct Siblings<'s, 'a> {
    /// Sorted by name.
    links: &'s [Link<'a>],
    /// The real names of those under an alias, sorted, each with the position of its highest version.
    aliased: Vec<Link<'a>>,
}

impl<'s, 'a> Siblings<'s, 'a> {
    pub fn new(instances: &[Instance<'a>], links: &'s [Link<'a>]) -> Self {
        let real_names = links.iter().enumerate().map(|(at, link)| (instances[link.1].name, at));
        let mut aliased: Vec<Link<'a>> = real_names.filter(|&(name, at)| name != links[at].0).collect();
        let version = |at: usize| instances[links[at].1].version;
        aliased.sort_by(|a, b| {
            a.0.cmp(b.0).then_with(|| semver::compare(version(b.1), version(a.1))).then(b.1.cmp(&a.1))
        });
        aliased.dedup_by_key(|alias| alias.0);
        Self { links, aliased }
    }

    /// The position of the link that serves as the peer `name`: the one so named, or else an alias of it.
    pub fn provider(&self, name: &str) -> Option<usize> {
        self.links
            .binary_search_by_key(&name, |link| link.0)
            .ok()
            .or_else(|| super::find(&self.aliased, name))
    }
}
