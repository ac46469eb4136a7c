//! Peer variants: one copy of a package for each way in which its dependents provide its peers.
//!
//! pnpm and Deno lock such copies. Ordinary dependencies are given and never change here.

mod budget;
pub(crate) mod cycles;
mod expand;
mod instances;
mod merge;
mod naming;
mod provide;
mod rewire;
mod siblings;
#[cfg(test)]
mod tests;
mod touched;

use crate::Result;
pub(crate) use instances::{instances_of, note_twins};
pub(crate) use naming::{Keys, Spelling};
pub(crate) use rewire::{Format, Rewired, rewire};

/// A position in the list of [`Instance`]s.
pub(crate) type InstanceId = usize;
/// A position in [`Layout::variants`].
pub(crate) type VariantId = usize;
/// A dependency's name, and what it leads to.
pub(crate) type Link<'a> = (&'a str, usize);

/// A package with its ordinary dependencies. A linked folder is an instance without any.
#[derive(Clone, Debug, Default)]
pub(crate) struct Instance<'a> {
    /// Equal for copies of one package; the start of its variants' keys.
    pub id: String,
    pub name: &'a str,
    pub version: &'a str,
    /// Whether it may serve as a peer of packages whose dependents do not provide one.
    pub is_hoistable: bool,
    /// Of several with one name the first counts.
    pub dependencies: Vec<Link<'a>>,
    pub peers: Vec<Peer<'a>>,
}

/// A peer that is also among the dependencies always gets that dependency's version.
/// No package is its own peer.
#[derive(Clone, Debug)]
pub(crate) struct Peer<'a> {
    pub name: &'a str,
    pub range: &'a str,
    pub is_optional: bool,
    /// Whether, being optional, it makes [`OptionalPeers::AnyLocked`] look for a package.
    pub seeks: bool,
    /// What served as this peer before. It is installed where no dependent provides the peer.
    pub previous: Option<InstanceId>,
}

/// What serves as an optional peer that no dependent provides.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum OptionalPeers {
    Nothing,
    Previous,
    /// The highest fitting version anywhere in the project.
    AnyLocked,
}

#[derive(Clone, Debug)]
pub(crate) struct Variant<'a> {
    pub instance: InstanceId,
    /// Dependencies and resolved peers, sorted by name.
    pub links: Vec<Link<'a>>,
    /// The peers, its own and its dependencies', that it is given from outside. Sorted by name.
    pub given: Vec<Link<'a>>,
    /// The peers that its dependencies want from outside, given or not, and that it has not itself.
    pub transitive_peers: Vec<&'a str>,
    /// Whether it is a peer of one of its own peers.
    pub is_in_peer_cycle: bool,
}

pub(crate) struct Layout<'a> {
    pub variants: Vec<Variant<'a>>,
    /// Each workspace's dependencies, sorted by name.
    pub workspaces: Vec<Vec<Link<'a>>>,
}

/// Gives every peer the package of that name that the nearest dependent has.
///
/// `workspaces` lists the dependencies of each, the root first. The root's also serve as its members' peers.
pub(crate) fn resolve<'a>(
    instances: &[Instance<'a>],
    workspaces: &[Vec<Link<'a>>],
    optional: OptionalPeers,
) -> Result<Layout<'a>> {
    let workspaces: Vec<_> = workspaces.iter().map(|links| sorted(links)).collect();
    let mut needs = provide::Needs::new(instances);
    let budget = budget::Budget::for_links(instances, &workspaces);
    // Each round that does not end pins at least one more peer to the version that it had.
    loop {
        needs.propagate(instances, budget)?;
        let scopes = needs.complete(instances, &workspaces, optional);
        let mut layout = expand::variants(instances, &needs, &workspaces, &scopes, budget)?;
        if !needs.pin_displaced_peers(instances, &layout) {
            merge::lesser_variants(&mut layout);
            return Ok(layout);
        }
    }
}

fn sorted<'a>(links: &[Link<'a>]) -> Vec<Link<'a>> {
    let mut links = links.to_vec();
    links.sort_by_key(|link| link.0);
    links.dedup_by_key(|link| link.0);
    links
}

pub(crate) fn find(sorted: &[Link<'_>], name: &str) -> Option<usize> {
    sorted.binary_search_by_key(&name, |link| link.0).ok().map(|at| sorted[at].1)
}
