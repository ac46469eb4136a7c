//! Packages arranged in nested `node_modules` folders, as npm and Bun arrange them.
//!
//! A format turns its entries into [`Package`]s whose [`Need`]s name their targets. A hoister gives each a
//! [`Slot`] in a [`Tree`], in which Node's upward search finds those targets.

pub(crate) mod bun;
mod from_revision;
mod lift;
pub(crate) mod npm;
#[cfg(test)]
mod tests;
mod tree;
mod twins;

use std::borrow::Cow;

use crate::{Error, Kind, Result, semver};
pub(crate) use from_revision::from_revision;
pub(crate) use lift::lift;
pub(crate) use tree::{Site, Slot, SlotId, Tree};
pub(crate) use twins::merge_twins;

/// An index into a list of packages, of which the project's root is the first.
pub(crate) type Id = usize;

pub(crate) const ROOT: Id = 0;

#[derive(Clone, Debug)]
pub(crate) struct Package<'a> {
    pub name: &'a str,
    pub version: &'a str,
    pub role: Role,
    /// Of a workspace or folder, from the project's root.
    pub path: Cow<'a, str>,
    pub needs: Vec<Need<'a>>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Role {
    /// The root, or a member: installed whether or not anything needs it.
    Workspace,
    /// Any other folder.
    Folder,
    /// A folder that is linked without its dependencies.
    Link,
    Registry,
    /// A tarball or a git checkout.
    Archive,
    /// A copy inside another package's archive.
    Bundled,
}

#[derive(Clone, Debug)]
pub(crate) struct Need<'a> {
    pub name: &'a str,
    pub range: &'a str,
    pub kind: Kind,
    pub optional_peer: bool,
    pub bundled: bool,
    /// For a peer, what to install if its surroundings provide nothing.
    pub to: Option<Id>,
    /// For a peer, the packages that should provide it if they can.
    pub provided: Vec<Id>,
}

impl Package<'_> {
    pub fn is_local(&self) -> bool {
        matches!(self.role, Role::Workspace | Role::Folder | Role::Link)
    }
}

impl std::fmt::Display for Package<'_> {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        if self.is_local() { f.write_str(&self.path) } else { write!(f, "{}@{}", self.name, self.version) }
    }
}

impl<'a> Need<'a> {
    pub fn new(name: &'a str, range: &'a str, kind: Kind) -> Self {
        Self { name, range, kind, optional_peer: false, bundled: false, to: None, provided: Vec::new() }
    }

    pub fn is_peer(&self) -> bool {
        self.kind == Kind::Peer
    }

    /// Whether the package's version is in range. Only a range of versions can exclude one.
    pub fn admits(&self, package: &Package<'_>) -> bool {
        admits(self.range, package.version)
    }
}

pub(crate) fn admits(range: &str, version: &str) -> bool {
    let range = crate::spec::split_alias(range).map_or(range, |(_, range)| range).trim();
    let in_range = |range: semver::Range| semver::Version::parse(version).is_ok_and(|v| range.satisfies(&v));
    matches!(range, "" | "*") || semver::parse_range(range).is_none_or(in_range)
}

/// By id, whether the workspaces or the `orphans` need the package. An optional peer needs nothing.
pub(crate) fn reached(packages: &[Package<'_>], orphans: &[Id]) -> Vec<bool> {
    let mut reached: Vec<bool> = packages.iter().map(|package| package.role == Role::Workspace).collect();
    orphans.iter().for_each(|&id| reached[id] = true);
    let mut pending: Vec<Id> = (0..packages.len()).filter(|&id| reached[id]).collect();
    while let Some(id) = pending.pop() {
        for to in packages[id].needs.iter().filter(|need| !need.optional_peer).filter_map(|need| need.to) {
            if !std::mem::replace(&mut reached[to], true) {
                pending.push(to);
            }
        }
    }
    reached
}

/// Every member is linked from the root's `node_modules`, so no two can have one name.
pub(crate) fn require_distinct_members(packages: &[Package<'_>]) -> Result<()> {
    let mut by_name = foldhash::HashMap::default();
    for member in packages[1..].iter().filter(|package| package.role == Role::Workspace) {
        if let Some(other) = by_name.insert(member.name, member) {
            let message = format!("the workspaces `{other}` and `{member}` are both named `{}`", member.name);
            return Err(
                Error::new("duplicate-workspace", message).with_hint("rename one: npm and Bun refuse that")
            );
        }
    }
    Ok(())
}

/// Sends every need to `new(target)`.
pub(crate) fn redirect(packages: &mut [Package<'_>], new: impl Fn(Id) -> Id) {
    for need in packages.iter_mut().flat_map(|package| &mut package.needs) {
        need.to.iter_mut().chain(&mut need.provided).for_each(|target| *target = new(*target));
    }
}
