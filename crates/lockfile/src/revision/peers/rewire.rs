//! The variants of a revised lockfile. Those that the revision does not touch keep their keys.

use foldhash::HashSet;

use super::budget::Budget;
use super::provide::Needs;
use super::touched::{self, Touched, spread};
use super::{Instance, InstanceId, Keys, Layout, Link, OptionalPeers, Spelling, Variant, VariantId};
use super::{find, resolve, sorted};
use crate::revision::{Entry, Id, Job, Package};
use crate::{Node, Result};

/// A revision's packages as variants.
pub(crate) struct Rewired<'a> {
    pub layout: Layout<'a>,
    pub keys: Keys,
    /// By variant: whether some link at or below it leads elsewhere than before.
    pub is_relinked: Vec<bool>,
    /// How many packages the revision has.
    count: usize,
}

/// What a format knows of its variants.
pub(crate) struct Format<'f, S> {
    pub spelling: S,
    pub optional: OptionalPeers,
    /// The key that a locked entry has as long as its peers stay.
    pub old_key: &'f dyn Fn(Node<'_>) -> String,
}

/// Lays out the `instances`, one for each package. `roots` are the packages that have no peers but provide them,
/// the workspaces first, each with its links.
pub(crate) fn rewire<'a>(
    job: &Job<'a>,
    instances: &[Instance<'a>],
    roots: &[(Id, Vec<Link<'a>>)],
    format: &Format<'_, impl Spelling>,
) -> Result<Rewired<'a>> {
    let (packages, count) = (&job.revision.packages, instances.len());
    let old_key = |id: Id| match job.node(&packages[id]) {
        Some(node) if !instances[id].id.starts_with("link:") => (format.old_key)(node),
        _ => instances[id].id.clone(),
    };
    let links: Vec<Vec<Link<'a>>> = roots.iter().map(|(_, links)| sorted(links)).collect();
    if job.base.is_none() {
        let layout = resolve(instances, &links, format.optional)?;
        let (keys, is_relinked) =
            (layout.keys(instances, &format.spelling)?, vec![true; layout.variants.len()]);
        return Ok(Rewired { layout, keys, is_relinked, count });
    }
    if packages.iter().all(|package| keeps_its_links(job, package)) {
        let layout =
            Layout { variants: instances.iter().enumerate().map(as_locked).collect(), workspaces: links };
        let keys =
            Keys { of: (0..count).map(old_key).collect(), written: (0..count).collect(), ..Keys::default() };
        return Ok(Rewired { layout, keys, is_relinked: vec![false; count], count });
    }
    let touched = Touched::of(job, instances, roots, |package| keeps_its_links(job, package));
    let (as_locked_links, (mut doubled, links)) = (links, with_pinned_copies(job, instances, &touched.roots));
    let is_reachable = touched::reachable(&doubled, &links);
    for (instance, _) in doubled.iter_mut().zip(&is_reachable).filter(|(_, is_reachable)| !**is_reachable) {
        *instance = Instance::default();
    }
    let mut layout = resolve(&doubled, &links, OptionalPeers::Previous)?;
    // Absent peers were left out so that they stay absent, but they too count as transitive ones.
    doubled[count..]
        .iter_mut()
        .zip(instances)
        .zip(&is_reachable[count..])
        .filter(|(_, is_reachable)| **is_reachable)
        .for_each(|((pinned, free), _)| pinned.peers.clone_from(&free.peers));
    let mut needs = Needs::new(&doubled);
    needs.propagate(&doubled, Budget::for_links(&doubled, &links))?;
    for variant in &mut layout.variants {
        variant.transitive_peers = needs.transitive_peers(&doubled, variant.instance);
    }
    let mut rewired = Rewired { layout, keys: Keys::default(), is_relinked: Vec::new(), count };
    let changed = rewired.find_changes(job, instances, &old_key);
    let kept = changed.iter().enumerate().map(|(id, &changed)| match changed {
        true => String::new(),
        false => old_key(rewired.package(id)),
    });
    rewired.keys = rewired.layout.keys_besides(kept.collect(), false, &doubled, &format.spelling)?;
    rewired.add_untouched(&touched, instances, as_locked_links, &old_key);
    Ok(rewired)
}

/// A workspace may lose dependencies, since the peers that they provided stay locked.
fn keeps_its_links(job: &Job<'_>, package: &Package) -> bool {
    let had = |node: Node<'_>, name: &str, to: Id| {
        node.dependencies().any(|edge| edge.name() == name && job.node(&job.revision[to]) == Some(edge.to()))
    };
    let Some(node) = job.node(package).filter(|_| package.is_locked()) else { return false };
    let mut peers = package.peers.iter().filter_map(|peer| Some((&peer.name, peer.fallback?)));
    !package.dependencies.iter().any(|dependency| job.is_moved(dependency))
        && peers.all(|(name, to)| had(node, name, to))
        && (package.entry == Entry::Kept || package.path().is_some())
}

fn as_locked<'a>((instance, own): (InstanceId, &Instance<'a>)) -> Variant<'a> {
    let peers = own.peers.iter().filter_map(|peer| Some((peer.name, peer.previous?)));
    let links = sorted(&own.dependencies.iter().copied().chain(peers).collect::<Vec<_>>());
    Variant { instance, links, given: Vec::new(), transitive_peers: Vec::new(), is_in_peer_cycle: false }
}

/// Each instance, and then a copy of each whose peers stay as they are locked. The copies serve until a link moves;
/// below that, peers are free to change.
fn with_pinned_copies<'a>(
    job: &Job<'a>,
    instances: &[Instance<'a>],
    roots: &[(Id, Vec<Link<'a>>)],
) -> (Vec<Instance<'a>>, Vec<Vec<Link<'a>>>) {
    let packages = &job.revision.packages;
    let moved = packages.iter().flat_map(|package| &package.dependencies).filter(|own| job.is_moved(own));
    let losing: HashSet<_> = moved.filter_map(|own| Some(job.edge(own)?.to().id())).collect();
    let locked = packages.iter().enumerate().filter(|(_, package)| package.is_locked());
    let ids: foldhash::HashMap<_, Id> =
        locked.filter_map(|(id, package)| Some((package.node?, id))).collect();
    let old_links = |id: Id| -> HashSet<Link<'a>> {
        let edges = job
            .node(&packages[id])
            .filter(|_| packages[id].is_locked())
            .into_iter()
            .flat_map(Node::dependencies);
        edges.filter_map(|edge| Some((edge.name(), *ids.get(&edge.to().id())?))).collect()
    };
    let pin = |old: &HashSet<Link<'a>>, link: Link<'a>| {
        (link.0, link.1 + usize::from(old.contains(&link)) * instances.len())
    };
    let (mut free, mut pinned) = (instances.to_vec(), Vec::new());
    for (id, instance) in free.iter_mut().enumerate() {
        let old = old_links(id);
        for peer in instance.peers.iter_mut().filter(|_| packages[id].is_locked()) {
            peer.previous = peer.previous.map(|to| pin(&old, (peer.name, to)).1);
            (peer.is_optional, peer.seeks) =
                (peer.is_optional || peer.previous.is_none(), peer.previous.is_some());
        }
        let mut copy = Instance { is_hoistable: false, ..instance.clone() };
        copy.dependencies.iter_mut().for_each(|link| *link = pin(&old, *link));
        copy.peers.retain(|peer| peer.previous.is_some());
        let stays = |&(_, to): &Link<'a>| {
            to >= instances.len()
                && packages[to - instances.len()].node.is_some_and(|node| !losing.contains(&node))
        };
        copy.dependencies
            .extend(copy.peers.iter().filter_map(|peer| Some((peer.name, peer.previous?))).filter(stays));
        pinned.push(copy);
    }
    let links = roots.iter().map(|(id, links)| {
        let old = old_links(*id);
        links.iter().map(|&link| pin(&old, link)).collect()
    });
    (free.into_iter().chain(pinned).collect(), links.collect())
}

impl<'a> Rewired<'a> {
    /// The package that a variant is of.
    pub fn package(&self, variant: VariantId) -> Id {
        self.layout.variants[variant].instance % self.count
    }

    /// Adds what the other roots reach, as it is locked. `links` are those of all roots.
    fn add_untouched(
        &mut self,
        touched: &Touched<'_>,
        instances: &[Instance<'a>],
        mut links: Vec<Vec<Link<'a>>>,
        old_key: &dyn Fn(Id) -> String,
    ) {
        let (first, mut laid_out) =
            (self.layout.variants.len(), std::mem::take(&mut self.layout.workspaces).into_iter());
        for (links, &is_touched) in links.iter_mut().zip(&touched.is_root_touched) {
            links.iter_mut().for_each(|link| link.1 += first);
            if is_touched {
                *links = laid_out.next().unwrap_or_default();
            }
        }
        self.layout.workspaces = links;
        for mut variant in instances.iter().enumerate().map(as_locked) {
            variant.links.iter_mut().for_each(|link| link.1 += first);
            self.keys.of.push(old_key(variant.instance));
            self.is_relinked.push(false);
            self.layout.variants.push(variant);
        }
        let Keys { of, written, .. } = &mut self.keys;
        let staying: HashSet<&str> = touched.others_reach.iter().map(|id| &*of[first + id]).collect();
        written.retain(|&variant| !staying.contains(&*of[variant]));
        written.extend(touched.others_reach.iter().map(|id| first + id));
    }

    /// Sets `is_relinked`, and tells the variants whose peers, or whose dependencies' peers, have changed.
    fn find_changes(
        &mut self,
        job: &Job<'_>,
        instances: &[Instance<'_>],
        old_key: &dyn Fn(Id) -> String,
    ) -> Vec<bool> {
        let variants = &self.layout.variants;
        let (mut changed, mut affected) = (Vec::new(), vec![Vec::new(); variants.len()]);
        let (mut relinked, mut dependents) = (Vec::new(), affected.clone());
        for (id, variant) in variants.iter().enumerate() {
            let (package, instance) = (&job.revision[self.package(id)], &instances[self.package(id)]);
            let node = job.node(package).filter(|_| package.is_locked());
            let old: foldhash::HashMap<&str, Node<'_>> =
                node.into_iter().flat_map(Node::dependencies).map(|edge| (edge.name(), edge.to())).collect();
            let has_peers = node.is_some() && old_key(self.package(id)) != instance.id;
            let has_lost = !instance.id.starts_with("link:")
                && old.keys().any(|name| find(&variant.links, name).is_none());
            if node.is_none() || has_lost {
                relinked.push(id);
                changed.extend((node.is_none() || has_peers).then_some(id));
            }
            for &(name, target) in &variant.links {
                let is_peer = instance.peers.iter().any(|peer| peer.name == name);
                let passes_peers_up =
                    variants[target].given.iter().any(|link| find(&variant.given, link.0).is_some());
                if is_peer || passes_peers_up {
                    affected[target].push(id);
                }
                dependents[target].push(id);
                let (before, now) = (old.get(name), &job.revision[self.package(target)]);
                if !now.is_locked() || before.map(|node| node.id()) != now.node {
                    relinked.push(id);
                    changed.extend((is_peer || passes_peers_up || has_peers).then_some(id));
                }
            }
        }
        self.is_relinked = spread(relinked, &dependents);
        spread(changed, &affected)
    }
}
