//! The packages of a revision as instances.

use super::{Instance, Keys, Layout, Peer};
use crate::revision::{Id, Job, Origin, Package, Revision};

/// One instance for each package, at the same position.
///
/// `id_of` gives a package's id in the target's lockfile, or `None` if the target cannot install it.
/// `is_link` tells the folders that are only linked, and whose dependencies are their own affair.
pub(crate) fn instances_of<'a>(
    revision: &'a Revision,
    id_of: impl Fn(&'a Package) -> Option<String>,
    is_link: impl Fn(&Package) -> bool,
) -> Vec<Instance<'a>> {
    let ids: Vec<_> = revision.packages.iter().map(id_of).collect();
    let exists = |id: &Id| ids[*id].is_some();
    let instance = |(package, id): (&'a Package, &Option<String>)| {
        let mut instance = Instance {
            id: id.clone().unwrap_or_default(),
            name: &package.name,
            version: &package.version,
            is_hoistable: id.is_some() && matches!(package.origin, Origin::Registry { .. }),
            ..Instance::default()
        };
        if id.is_none() || is_link(package) {
            return instance;
        }
        let installed =
            package.dependencies.iter().filter(|dependency| !dependency.bundled || dependency.edge.is_some());
        instance.dependencies = installed
            .filter_map(|dependency| Some((&*dependency.name, dependency.to.filter(exists)?)))
            .collect();
        for peer in package.peers.iter().filter(|peer| peer.name != package.name && peer.effective != "-") {
            let own = instance.dependencies.iter().find(|link| link.0 == peer.name).map(|link| link.1);
            let previous = own.or(peer.fallback.filter(exists));
            instance.peers.push(Peer {
                name: &peer.name,
                range: &peer.effective,
                is_optional: peer.optional,
                seeks: true,
                previous,
            });
        }
        instance
    };
    revision.packages.iter().zip(&ids).map(instance).collect()
}

/// Tells the user about copies of one version that differ in more than their peers.
pub(crate) fn note_twins(job: &Job<'_>, layout: &Layout<'_>, keys: &Keys) {
    let mut names: Vec<_> = keys
        .told_apart
        .iter()
        .map(|&id| format!("`{}`", job.revision[layout.variants[id].instance]))
        .collect();
    names.sort_unstable();
    names.dedup();
    if !names.is_empty() {
        job.note(format!(
            "copies of {} have different dependencies; the lockfile keeps them apart, but {} merges them when it \
             next resolves",
            names.join(", "),
            job.target.manager()
        ));
    }
}
