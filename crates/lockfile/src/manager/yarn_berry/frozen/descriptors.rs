//! Whether the descriptors that Yarn would look up are exactly those in the lockfile's keys.

use std::borrow::Cow;
use std::cell::OnceCell;

use foldhash::HashSet;

use crate::address::redact;
use crate::manager::common::frozen::{DriftKind, Frozen, is_whole, label};
use crate::manager::yarn_berry::read::UNRESOLVED;
use crate::manager::yarn_berry::read::descriptors::Patch;
use crate::manager::yarn_berry::resolutions::Replacements;
use crate::manager::yarn_berry::{jsr, yarnrc};
use crate::manager::yarn_common::RESOLUTIONS;
use crate::manager::yarn_common::frozen::{entry_key, is_plainly_overridden};
use crate::project::Document;
use crate::{Edge, Kind, Node, Source, spec};

/// Up to this many, a search among the dependents for each is quicker than a set of them.
const FEW_DESCRIPTORS: usize = 8;

pub(super) fn check(frozen: &Frozen<'_>, rc: &Document) {
    // Yarn takes such an entry for one of Yarn 1, and resolves its ranges anew.
    for node in frozen.view.nodes().filter(|node| node.recorded(UNRESOLVED).is_some()) {
        frozen.entry(DriftKind::Manifest, node, "has no `resolution`, so Yarn would lock it anew");
    }
    let Some(root) = frozen.root else { return };
    let rules =
        root.entries(&[RESOLUTIONS]).iter().filter_map(|entry| Some((&*entry.key, entry.value.as_str()?)));
    let replacements = Replacements::new(rules, rc, frozen.format());
    let mut reported = HashSet::default();
    for edge in
        frozen.view.edges().filter(|edge| edge.kind() != Kind::Peer && !edge.from().scopes().is_empty())
    {
        let (name, range, parent) = (edge.name(), edge.range().unwrap_or(""), OnceCell::new());
        let Some(rule) = replacements.resolution(name, range, || parent.get_or_init(|| locator(edge.from())))
        else {
            continue;
        };
        let problem = if rule.range.starts_with("catalog:") {
            "refers to a catalog, which Yarn does not allow there".to_owned()
        } else if edge.reference().is_none() && !is_plainly_overridden(frozen, edge) {
            format!("is `{}`, which the lockfile lacks", redact(rule.range))
        } else {
            continue;
        };
        if reported.insert(rule.written) {
            let message = format!("the resolution of `{}` {problem}", rule.written);
            frozen.add(
                DriftKind::Settings,
                &root.place_of(&[RESOLUTIONS, rule.written]),
                Some(name),
                message,
            );
        }
    }
    // A dependency without an entry is reported as that, and may be what the others are left over from.
    let is_complete = frozen.graph.unresolved().all(|wanted| wanted.kind() == Kind::Peer);
    if reported.is_empty() && is_complete && frozen.graph.knows_scopes() && is_whole(frozen.view) {
        unused(frozen, rc);
    }
}

fn locator(node: Node<'_>) -> Cow<'_, str> {
    match node.source() {
        Source::Workspace => format!("{}@workspace:{}", node.name(), node.key()).into(),
        _ => node.key().into(),
    }
}

/// Yarn drops an entry or a range that nothing asks for.
fn unused(frozen: &Frozen<'_>, rc: &Document) {
    let wrapped = wrapped(frozen);
    let mut unused = frozen.graph.nodes().filter_map(|node| Some((node, unused_in(frozen, node, &wrapped)?)));
    let Some((node, example)) = unused.next() else { return };
    // What a plugin or a newer release adds to packages is not known.
    let is_sure = !yarnrc::is_newer_than_known(frozen.release)
        && yarnrc::plugins(rc).all(|path| path.contains("@yarnpkg/"));
    let message = match unused.count() {
        0 => format!("nothing asks for `{example}`, so Yarn would take it out of the lockfile"),
        more => format!(
            "nothing asks for `{example}` and {more} more, so Yarn would take them out of the lockfile"
        ),
    };
    let place = (&*frozen.lockfile.path, node.line().unwrap_or(0));
    frozen.add_at(
        if is_sure { DriftKind::Manifest } else { DriftKind::Stale },
        place,
        Some(node.name()),
        message,
    );
}

/// The entry itself if nothing needs it, or else one of its ranges of a registry that nothing asks for.
fn unused_in(frozen: &Frozen<'_>, node: Node<'_>, wrapped: &HashSet<(String, String)>) -> Option<String> {
    if node.scopes().is_empty() {
        return Some(label(node));
    }
    // A lone descriptor is the one that the entry is reached by.
    memchr::memchr(b',', entry_key(frozen, node).as_bytes())?;
    let asked = |name, range| {
        node.dependents().any(|edge| edge.kind() != Kind::Peer && looked_up(edge) == (name, range))
    };
    let many = (descriptors(frozen, node).nth(FEW_DESCRIPTORS).is_some()).then(|| {
        HashSet::from_iter(node.dependents().filter(|edge| edge.kind() != Kind::Peer).map(looked_up))
    });
    let (name, range) = descriptors(frozen, node).find(|&(name, range)| {
        range.strip_prefix("npm:").is_some_and(|range| {
            !many.as_ref().map_or_else(|| asked(name, range), |many| many.contains(&(name, range)))
                && !wrapped.contains(&(name.to_owned(), range.to_owned()))
        })
    })?;
    // A package that is its own dependency's peer gets a descriptor for that, whose spelling differs by release.
    let is_own_peer =
        |edge: Edge<'_>| edge.kind() == Kind::Peer && edge.from().dependents().any(|it| it.from() == node);
    (!node.dependents().any(is_own_peer)).then(|| format!("{name}@{range}"))
}

/// The names and ranges that Yarn looks up for the `patch:` and `jsr:` descriptors in the lockfile.
fn wrapped(frozen: &Frozen<'_>) -> HashSet<(String, String)> {
    let wrappers = frozen.graph.nodes().filter(|node| node.is_patched() || node.patch_source().is_some());
    let inner = wrappers.flat_map(|node| descriptors(frozen, node)).filter_map(|(name, range)| {
        match Patch::parse(range) {
            Some(patch) => Some((patch.name, bare(&patch.inner).to_owned())),
            None => Some((name.to_owned(), jsr::npm_alias(name, range)?)),
        }
    });
    inner.collect()
}

fn descriptors<'g>(
    frozen: &Frozen<'g>,
    node: Node<'_>,
) -> impl Iterator<Item = (&'g str, &'g str)> + use<'g> {
    entry_key(frozen, node)
        .trim_matches(['"', '\''])
        .split(',')
        .filter_map(|it| spec::split_name(it.trim_start()))
}

fn looked_up(edge: Edge<'_>) -> (&str, &str) {
    (edge.name(), bare(edge.reference().or(edge.range()).unwrap_or("")))
}

fn bare(range: &str) -> &str {
    range.strip_prefix("npm:").unwrap_or(range)
}
