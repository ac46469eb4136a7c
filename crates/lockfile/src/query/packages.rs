//! Packages, as opposed to their installed instances, and sets of them.

use std::cmp::Ordering;

use super::{View, sort};
use crate::{Graph, Node, Scopes, Source, semver};

/// A name and version with its source. Packages compare by that alone, also across graphs.
#[derive(Clone, Copy, Debug)]
pub struct Package<'g> {
    node: Node<'g>,
    scopes: Scopes,
    direct: bool,
    patched: bool,
}

impl<'g> Package<'g> {
    /// The real name, never an alias.
    #[inline]
    pub fn name(self) -> &'g str {
        self.node.name()
    }

    /// The version, if something records it.
    #[inline]
    pub fn version(self) -> Option<&'g str> {
        self.node.version()
    }

    /// Where the package comes from.
    #[inline]
    pub fn source(self) -> Source {
        self.node.source()
    }

    /// One instance, for the metadata that all share: a fetched one with a hash, if there is such.
    pub fn node(self) -> Node<'g> {
        self.node
    }

    /// The scopes of all its instances.
    #[inline]
    pub fn scopes(self) -> Scopes {
        self.scopes
    }

    /// Whether a workspace in the view declares it, as a peer too.
    #[inline]
    pub fn is_direct(self) -> bool {
        self.direct
    }

    /// Whether any instance is patched.
    #[inline]
    pub fn is_patched(self) -> bool {
        self.patched
    }

    pub(super) fn absorb(&mut self, other: Self) {
        let rank =
            |node: Node<'_>| (node.integrity().is_some(), !node.is_patched(), node.resolved().is_some());
        if rank(other.node) > rank(self.node) {
            self.node = other.node;
        }
        self.scopes = self.scopes | other.scopes;
        self.direct |= other.direct;
        self.patched |= other.patched;
    }
}

impl Node<'_> {
    /// Orders nodes by the package that they are an instance of: name, version, source and, outside
    /// registries, address or path. `Equal` means the same package. The nodes may be of different graphs.
    #[inline]
    pub fn cmp_package(self, other: Node<'_>) -> Ordering {
        fn address(node: Node<'_>) -> Option<&str> {
            node.resolved()
                .or(node.path())
                .filter(|_| !matches!(node.source(), Source::Registry | Source::Jsr))
        }
        (self.name().cmp(other.name()))
            .then_with(|| semver::compare(self.version().unwrap_or(""), other.version().unwrap_or("")))
            .then_with(|| (self.source(), address(self)).cmp(&(other.source(), address(other))))
            .then_with(|| self.registry().map(|(name, _)| name).cmp(&other.registry().map(|(name, _)| name)))
    }
}

impl Ord for Package<'_> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.node.cmp_package(other.node)
    }
}

impl PartialOrd for Package<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Package<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Package<'_> {}

/// Distinct packages, sorted by name and version. Sets from different graphs can be combined.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct PackageSet<'g>(Vec<Package<'g>>);

impl<'g> View<'g> {
    /// The packages in the view. Workspaces and local folders are not packages.
    pub fn packages(&self) -> PackageSet<'g> {
        let mut direct = vec![false; self.graph.nodes.len()];
        for edge in self.graph.workspaces().flat_map(|workspace| self.dependencies(workspace)) {
            direct[edge.to().id().index()] = true;
        }
        let instances = self.nodes().filter(|node| !node.source().is_local()).map(|node| Package {
            node,
            scopes: self.scopes(node),
            direct: direct[node.id().index()],
            patched: node.is_patched(),
        });
        instances.collect()
    }
}

impl<'g> PackageSet<'g> {
    /// The packages, in order.
    pub fn iter(&self) -> impl ExactSizeIterator<Item = Package<'g>> + Clone {
        self.0.iter().copied()
    }

    /// The same packages, under another borrow of their graphs. `same` must return the graph that it is given.
    #[doc(hidden)]
    pub fn borrowed_from<'o>(&self, same: impl Fn(&Graph) -> &'o Graph) -> PackageSet<'o> {
        let packages = self.iter().map(|Package { node, scopes, direct, patched }| Package {
            node: same(node.graph).node(node.id()),
            scopes,
            direct,
            patched,
        });
        PackageSet(packages.collect())
    }

    /// How many packages there are.
    pub fn len(&self) -> usize {
        self.0.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// The position in [`iter`](Self::iter) of the package that `node` is an instance of.
    pub fn position(&self, node: Node<'_>) -> Option<usize> {
        self.0.binary_search_by(|package| package.node.cmp_package(node)).ok()
    }

    /// Whether the set has this package, which may be of another graph.
    pub fn contains(&self, package: Package<'_>) -> bool {
        self.position(package.node).is_some()
    }

    /// The packages of either set. One that is in both has the scopes of both.
    #[must_use]
    pub fn union(&self, other: &Self) -> Self {
        self.iter().chain(other.iter()).collect()
    }

    /// The packages of this set that `other` has too.
    #[must_use]
    pub fn intersection(&self, other: &PackageSet<'_>) -> Self {
        Self(self.iter().filter(|&package| other.contains(package)).collect())
    }

    /// The packages of this set that `other` lacks.
    #[must_use]
    pub fn difference(&self, other: &PackageSet<'_>) -> Self {
        Self(self.iter().filter(|&package| !other.contains(package)).collect())
    }

    /// Whether `other` has every package of this set.
    pub fn is_subset(&self, other: &PackageSet<'_>) -> bool {
        self.iter().all(|package| other.contains(package))
    }
}

impl<'g> FromIterator<Package<'g>> for PackageSet<'g> {
    fn from_iter<I: IntoIterator<Item = Package<'g>>>(packages: I) -> Self {
        Self(sort::distinct(packages.into_iter()))
    }
}

impl<'g> IntoIterator for PackageSet<'g> {
    type Item = Package<'g>;
    type IntoIter = std::vec::IntoIter<Package<'g>>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.into_iter()
    }
}
