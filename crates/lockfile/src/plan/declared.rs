//! A package with the dependencies that its manifest and the extensions declare, not yet resolved.

use foldhash::HashSet;

use crate::base::integrity;
use crate::revision::verify::contradicts;
use crate::revision::{Dependency, Entry, Facts, Origin, Package, Peer, Registry, Target};
use crate::settings::{Selector, Settings};
use crate::syntax::Data;
use crate::{Error, Kind, Node, Result, manager, semver, spec};

/// What is known of one package.
pub(super) struct Found {
    pub manifest: Data,
    pub origin: Origin,
    pub integrity: Option<String>,
}

impl Found {
    /// A package as the registry describes it. Its archive must be the one that was locked.
    pub fn published(
        registry: &dyn Registry,
        name: &str,
        locked: Option<Node<'_>>,
        manifest: Data,
    ) -> Result<Self> {
        let dist = |field| manifest.at(&["dist", field]).as_str();
        let sha1 = dist("shasum").and_then(integrity::from_shasum);
        let offered = [dist("integrity").unwrap_or(""), sha1.as_deref().unwrap_or("")].join(" ");
        let recorded = locked.and_then(Node::integrity).unwrap_or("");
        if let Some(node) = locked.filter(|_| contradicts(recorded, &offered)) {
            let message = format!("the registry's `{node}` is not the archive that is locked");
            return Err(Error::new("integrity-mismatch", message)
                .with_hint("check which registry is configured for the package, and why it differs"));
        }
        let url = match dist("tarball") {
            Some(url) => plain_address(url),
            None => usual_address(registry, name, manifest.at(&["version"]).as_str().unwrap_or(""))?,
        };
        Ok(Self {
            origin: Origin::Registry { url },
            integrity: strongest(&[recorded, &offered].join(" ")),
            manifest,
        })
    }
}

pub(super) fn usual_address(registry: &dyn Registry, name: &str, version: &str) -> Result<String> {
    let file = name.rsplit('/').next().unwrap_or(name);
    Ok(format!("{}{name}/-/{file}-{version}.tgz", registry.address(name)?))
}

pub(super) fn plain_address(url: &str) -> String {
    spec::without_credentials(url.split('#').next().unwrap_or(url)).into_owned()
}

pub(super) fn strongest(integrity: &str) -> Option<String> {
    integrity::strongest(integrity).map(|hash| hash.text.to_owned())
}

/// A new entry for what was `found`, as the `target` sees it. `node` is the one that it stands for, if any.
pub(super) fn declare(
    name: &str,
    version: &str,
    found: Found,
    node: Option<Node<'_>>,
    settings: &Settings,
    target: Target,
) -> Package {
    let Found { manifest, origin, integrity } = found;
    let own = |field, recorded: &str| {
        let is_recorded = !recorded.is_empty() && matches!(origin, Origin::Registry { .. } | Origin::Bundled);
        manifest.at(&[field]).as_str().filter(|_| !is_recorded).unwrap_or(recorded).to_owned()
    };
    let (name, version) = (own("name", name), own("version", version));
    let mut facts = Facts::of(&name, manifest);
    facts.has_bin |= node.is_some_and(Node::has_bin);
    // A `binding.gyp` also builds, and only a lockfile may know of it.
    facts.has_install_script |= node.is_some_and(Node::has_install_script);

    let writer = manager::writer(target.manager());
    let extensions = settings.extensions.iter().filter(|_| writer.abilities(target).extensions);
    let extensions = extensions.filter(|(selector, _)| {
        selector.starts_with(&name) && Selector::parse(selector).matches(&name, &version)
    });
    let implied = writer.implied(target, &name, &version, &facts.manifest);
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

/// Whether an override for the `selected` range applies to a dependency that is `declared` with this one.
pub(super) fn overlaps(selected: &str, declared: &str) -> bool {
    let [selected, declared] = [selected, declared].map(|range| range.strip_prefix("npm:").unwrap_or(range));
    selected == declared
        || semver::parse_range(selected)
            .zip(semver::parse_range(declared))
            .is_some_and(|(a, b)| a.allows_any(&b))
}
