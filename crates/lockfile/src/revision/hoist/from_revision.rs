//! A revision's packages, as the hoisters take them.

use super::{Need, Package, Role};
use crate::Kind;
use crate::revision::{self, Origin, Revision};

/// The packages keep their ids. Ranges are those after catalogs and overrides.
pub(crate) fn from_revision(revision: &Revision) -> Vec<Package<'_>> {
    revision.packages.iter().map(package).collect()
}

fn package(package: &revision::Package) -> Package<'_> {
    let role = match package.origin {
        Origin::Workspace { .. } => Role::Workspace,
        Origin::Directory { linked: true, .. } => Role::Link,
        Origin::Directory { .. } => Role::Folder,
        Origin::Registry { .. } => Role::Registry,
        Origin::Tarball { .. } | Origin::Git { .. } | Origin::Module => Role::Archive,
        Origin::Bundled => Role::Bundled,
    };
    let peers = package.peers.iter().map(|peer| Need {
        optional_peer: peer.optional,
        to: peer.fallback.or(peer.provided.first().copied()),
        provided: peer.provided.clone(),
        ..Need::new(&peer.name, &peer.effective, Kind::Peer)
    });
    let dependencies = package.dependencies.iter().map(|dependency| Need {
        bundled: dependency.bundled && package.path().is_none(),
        to: dependency.to,
        ..Need::new(&dependency.name, &dependency.effective, dependency.kind)
    });
    Package {
        name: &package.name,
        version: &package.version,
        role,
        path: package.path().unwrap_or("").into(),
        needs: peers.chain(dependencies).collect(),
    }
}
