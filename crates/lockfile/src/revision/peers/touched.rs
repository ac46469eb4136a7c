//! The part of a locked project that a revision touches. Only that is laid out again.

use foldhash::{HashMap, HashSet};

use super::{Instance, InstanceId, Link};
use crate::revision::{Id, Job, Package, Revision};

pub(super) struct Touched<'a> {
    /// The roots that reach a change, and the project's own, which provides peers to them.
    pub roots: Vec<(Id, Vec<Link<'a>>)>,
    /// By position among all roots.
    pub is_root_touched: Vec<bool>,
    /// What the other roots reach.
    pub others_reach: Vec<InstanceId>,
}

impl<'a> Touched<'a> {
    pub fn of(
        job: &Job<'_>,
        instances: &[Instance<'a>],
        roots: &[(Id, Vec<Link<'a>>)],
        keeps_its_links: impl Fn(&Package) -> bool,
    ) -> Self {
        let packages = &job.revision.packages;
        // A package that loses a dependent may have served as a peer through that one.
        let moved = packages.iter().flat_map(|package| &package.dependencies).filter(|own| job.is_moved(own));
        let losing: HashSet<_> = moved.filter_map(|own| Some(job.edge(own)?.to().id())).collect();
        let is_losing = |package: &Package| package.node.is_some_and(|node| losing.contains(&node));
        let is_changed: Vec<bool> =
            packages.iter().map(|own| !keeps_its_links(own) || is_losing(own)).collect();

        let below: Vec<Vec<InstanceId>> = instances.iter().map(|own| targets(own).collect()).collect();
        let mut above = vec![Vec::new(); instances.len()];
        for (id, targets) in below.iter().enumerate() {
            targets.iter().for_each(|&target| above[target].push(id));
        }
        // A link to a workspace is the same whatever that one depends on.
        let is_start =
            |&id: &Id| is_changed[id] && !(packages[id].is_workspace() && packages[id].is_locked());
        let leads_to_change = spread((0..instances.len()).filter(is_start).collect(), &above);
        let is_touched = |(id, links): &(Id, Vec<Link<'a>>)| {
            *id == Revision::ROOT || is_changed[*id] || links.iter().any(|link| leads_to_change[link.1])
        };
        let (touched, others): (Vec<_>, Vec<_>) = roots.iter().partition(|root| is_touched(root));
        let reached = spread(others.iter().flat_map(|(_, links)| links).map(|link| link.1).collect(), &below);
        Self {
            roots: touched.into_iter().cloned().collect(),
            is_root_touched: roots.iter().map(is_touched).collect(),
            others_reach: (0..instances.len()).filter(|&id| reached[id]).collect(),
        }
    }
}

fn targets(instance: &Instance<'_>) -> impl Iterator<Item = InstanceId> {
    instance
        .dependencies
        .iter()
        .map(|link| link.1)
        .chain(instance.peers.iter().filter_map(|peer| peer.previous))
}

/// By instance, whether a layout from these roots could have it: by a link, or as the choice for a required peer.
pub(super) fn reachable(instances: &[Instance<'_>], roots: &[Vec<Link<'_>>]) -> Vec<bool> {
    let mut hoistable: HashMap<&str, Vec<InstanceId>> = HashMap::default();
    for (id, instance) in instances.iter().enumerate().filter(|(_, instance)| instance.is_hoistable) {
        hoistable.entry(instance.name).or_default().push(id);
    }
    let mut reached = vec![false; instances.len()];
    let mut pending: Vec<InstanceId> = roots.iter().flatten().map(|link| link.1).collect();
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut reached[id], true) {
            let required = instances[id].peers.iter().filter(|peer| !peer.is_optional);
            pending.extend(required.filter_map(|peer| hoistable.remove(peer.name)).flatten());
            pending.extend(targets(&instances[id]));
        }
    }
    reached
}

/// By position, whether `next` leads there from what is `pending`.
pub(super) fn spread(mut pending: Vec<usize>, next: &[Vec<usize>]) -> Vec<bool> {
    let mut reached = vec![false; next.len()];
    while let Some(id) = pending.pop() {
        if !std::mem::replace(&mut reached[id], true) {
            pending.extend(&next[id]);
        }
    }
    reached
}
