//! A package with the dependencies that its manifest and the extensions declare, not yet resolved.

use foldhash::HashSet;

use super::Resolver;
use crate::plan::convert::lookup::Found;
use crate::revision::{Dependency, Entry, Facts, Origin, Package, Peer};
use crate::settings::Selector;
use crate::syntax::Data;
use crate::{Kind, Node};

impl Resolver<'_, '_> {
    pub(super) fn declare(&self, name: &str, version: &str, found: Found, node: Option<Node<'_>>) -> Package {
        let Found { manifest, origin, integrity } = found;
        let own = |field, recorded: &str| {
            let is_recorded =
                !recorded.is_empty() && matches!(origin, Origin::Registry { .. } | Origin::Bundled);
            manifest.at(&[field]).as_str().filter(|_| !is_recorded).unwrap_or(recorded).to_owned()
        };
        let (name, version) = (own("name", name), own("version", version));
        let mut facts = Facts::of(&name, manifest);
        facts.has_bin |= node.is_some_and(Node::has_bin);
        // A `binding.gyp` also builds, and only a lockfile may know of it.
        facts.has_install_script |= node.is_some_and(Node::has_install_script);

        let extensions = self.settings.extensions.iter().filter(|_| self.abilities.extensions);
        let extensions = extensions.filter(|(selector, _)| {
            selector.starts_with(&name) && Selector::parse(selector).matches(&name, &version)
        });
        let implied = self.converter.implied(self.target, &name, &version, &facts.manifest);
        let parts: Vec<&Data> =
            [&facts.manifest].into_iter().chain(extensions.map(|(_, part)| part)).chain(&implied).collect();
        let dependencies = dependencies(&parts, matches!(origin, Origin::Workspace { .. }), &facts.bundled);
        let peers = peers(&parts);
        Package {
            name,
            version,
            origin,
            integrity,
            facts,
            dependencies,
            peers,
            patch: None,
            node: node.map(Node::id),
            entry: Entry::New,
        }
    }
}

/// The first of `parts` is the manifest, and the others only add to it.
fn dependencies(parts: &[&Data], is_workspace: bool, bundled: &[String]) -> Vec<Dependency> {
    let (mut all, mut seen) = (Vec::new(), HashSet::default());
    for (index, part) in parts.iter().enumerate() {
        let ranges = |kind: Kind| {
            part.at(&[kind.manifest_field()]).pairs().map(move |(name, range)| (name, range, kind))
        };
        let optional: HashSet<&str> = ranges(Kind::Optional).map(|(name, ..)| name).collect();
        let production = ranges(Kind::Production).filter(|(name, ..)| !optional.contains(name));
        let development = ranges(Kind::Development).filter(|_| is_workspace && index == 0);
        for (name, range, kind) in production.chain(ranges(Kind::Optional)).chain(development) {
            if seen.insert((name, kind == Kind::Development)) {
                let bundled = !is_workspace && bundled.iter().any(|own| own == name);
                all.push(Dependency { bundled, extension: index > 0, ..Dependency::new(name, range, kind) });
            }
        }
    }
    all
}

fn peers(parts: &[&Data]) -> Vec<Peer> {
    let (mut all, mut seen) = (Vec::new(), HashSet::default());
    for (index, part) in parts.iter().enumerate() {
        for (name, range) in part.at(&["peerDependencies"]).pairs().filter(|(name, _)| seen.insert(*name)) {
            all.push(Peer {
                name: name.into(),
                range: range.into(),
                effective: range.into(),
                optional: parts
                    .iter()
                    .any(|part| part.at(&["peerDependenciesMeta", name, "optional"]).is_true()),
                fallback: None,
                provided: Vec::new(),
                extension: index > 0,
            });
        }
    }
    all
}
