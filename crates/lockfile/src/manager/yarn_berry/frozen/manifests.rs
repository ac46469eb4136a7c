//! The fields that Yarn copies from a manifest on disk into its entry. See `load` in
//! <https://github.com/yarnpkg/berry/blob/master/packages/yarnpkg-core/sources/Manifest.ts>.

use std::collections::BTreeMap;

use crate::address::redact;
use crate::manager::common::frozen::dependencies::is_same_range;
use crate::manager::common::frozen::{DriftKind, Frozen, label, workspaces};
use crate::manager::yarn_berry::write::spelling::workspace_locator;
use crate::manager::yarn_common::frozen::entry_text;
use crate::project::Document;
use crate::syntax::{self, Value};
use crate::{Kind, Node, semver, spec};

type Ranges<'r> = BTreeMap<&'r str, &'r str>;
/// By field, package and mark.
type Marks<'m> = BTreeMap<(&'static str, &'m str, &'static str), bool>;

const META: [(&str, &[&str]); 2] =
    [("dependenciesMeta", &["built", "optional", "unplugged"]), ("peerDependenciesMeta", &["optional"])];

/// A workspace without a name is locked under one made from its path.
pub(super) fn missing_name(frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) {
    if manifest.text(&["name"]).is_none()
        && !node.name().is_empty()
        && spec::split_name(&workspace_locator(None, node.path().unwrap_or(".")))
            .is_some_and(|it| it.0 != node.name())
    {
        let message = format!("there is no name, and the lockfile has `{}`", node.name());
        frozen.add(DriftKind::Manifest, &manifest.place_of(&["name"]), Some(node.name()), message);
    }
}

/// Peers, marks and commands.
pub(super) fn compare(frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) {
    peers(frozen, node, manifest);
    marks(frozen, node, manifest);
    let unscoped = |name| str::rsplit(name, '/').next();
    let named = manifest.entries(&["bin"]).iter().map(|entry| (unscoped(&entry.key), entry.value.as_str()));
    let all = named.chain([(manifest.text(&["name"]).and_then(unscoped), manifest.text(&["bin"]))]);
    let declared = all.filter_map(|(name, file)| name.zip(file.filter(|file| !file.trim().is_empty())));
    if commands(declared) != commands(node.bins()) {
        workspaces::report_commands(frozen, DriftKind::Manifest, node, manifest);
    }
}

fn commands<'c>(all: impl Iterator<Item = (&'c str, &'c str)>) -> BTreeMap<&'c str, String> {
    all.map(|(name, file)| (name, file.replace('\\', "/"))).collect()
}

/// The dependencies of a folder that is no workspace, and so has none for development.
pub(super) fn dependencies(frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) {
    let mut declared = ranges(manifest, Kind::Production);
    declared.extend(ranges(manifest, Kind::Optional));
    let locked = locked(node, |kind| kind != Kind::Peer);
    for (name, ours, theirs) in differences(&declared, &locked, is_same_range) {
        let predicate = match (ours, theirs) {
            (Some(ours), Some(theirs)) => {
                format!("is asked for as `{}`, and as `{}` in the lockfile", redact(ours), redact(theirs))
            }
            (Some(ours), None) => format!("is asked for as `{}`, and is not in the lockfile", redact(ours)),
            (None, _) => format!("is a dependency of `{}` only in the lockfile", label(node)),
        };
        report(frozen, manifest, "dependencies", name, &predicate);
    }
}

fn peers(frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) {
    let (declared, locked) = (ranges(manifest, Kind::Peer), locked(node, |kind| kind == Kind::Peer));
    for (name, ours, theirs) in differences(&declared, &locked, is_same_peer) {
        let predicate = match (ours, theirs) {
            (Some(ours), Some(theirs)) => format!("is a peer of `{ours}`, and of `{theirs}` in the lockfile"),
            (Some(_), None) => "is a peer, and is none in the lockfile".to_owned(),
            (None, _) => "is a peer only in the lockfile".to_owned(),
        };
        report(frozen, manifest, "peerDependencies", name, &predicate);
    }
}

/// Yarn records `*` for what is no range.
fn is_same_peer(declared: &str, locked: &str) -> bool {
    declared == locked
        || (locked == "*" && !declared.starts_with("workspace:") && semver::parse_range(declared).is_none())
}

fn ranges(manifest: &Document, kind: Kind) -> Ranges<'_> {
    let entries = manifest.entries(&[kind.manifest_field()]).iter();
    entries.filter_map(|entry| Some((&*entry.key, entry.value.as_str()?))).collect()
}

fn locked(node: Node<'_>, is_wanted: fn(Kind) -> bool) -> Ranges<'_> {
    let resolved = node.dependencies().map(|it| (it.kind(), it.is_extension(), it.name(), it.range()));
    let all =
        resolved.chain(node.unresolved().map(|it| (it.kind(), it.is_extension(), it.name(), it.range())));
    let own = all.filter(|(kind, is_extension, ..)| is_wanted(*kind) && !is_extension);
    own.filter_map(|(.., name, range)| Some((name, range?))).collect()
}

/// Each key whose values are not the same, with those that it has.
fn differences<'d, K: Ord + Copy, V: Copy>(
    ours: &'d BTreeMap<K, V>,
    theirs: &'d BTreeMap<K, V>,
    is_same: fn(V, V) -> bool,
) -> impl Iterator<Item = (K, Option<V>, Option<V>)> {
    let keys = ours.keys().chain(theirs.keys().filter(|key| !ours.contains_key(key)));
    let all = keys.map(|key| (*key, ours.get(key).copied(), theirs.get(key).copied()));
    all.filter(move |(_, ours, theirs)| {
        !ours.zip(*theirs).is_some_and(|(ours, theirs)| is_same(ours, theirs))
    })
}

fn marks(frozen: &Frozen<'_>, node: Node<'_>, manifest: &Document) {
    let mut declared = marks_in(manifest.value());
    declared.extend(
        ranges(manifest, Kind::Optional).into_keys().map(|name| ((META[0].0, name, "optional"), true)),
    );
    let text = entry_text(frozen, node);
    if declared.is_empty() && !text.contains("Meta") {
        return;
    }
    // An entry that is not laid out as Yarn does it cannot be cut out of the lockfile.
    let Ok(parsed) = syntax::parse_yaml(text) else { return };
    let Some(entry) = parsed.first().and_then(|it| it.entries().first()) else { return };
    for ((field, name, mark), ours, theirs) in differences(&declared, &marks_in(&entry.value), |a, b| a == b)
    {
        let predicate = match (ours, theirs) {
            (Some(ours), Some(theirs)) => {
                format!("has `{mark}: {ours}`, and `{theirs}` in the lockfile's `{field}`")
            }
            (Some(ours), None) => format!("has `{mark}: {ours}`, which the lockfile's `{field}` lacks"),
            (None, _) => format!("has `{mark}` only in the lockfile's `{field}`"),
        };
        let is_listed = manifest.get(&[field, name]).is_some() || theirs.is_some();
        report(frozen, manifest, if is_listed { field } else { "optionalDependencies" }, name, &predicate);
    }
}

fn marks_in<'m>(holder: &'m Value<'_>) -> Marks<'m> {
    let mut marks = Marks::new();
    for (field, known) in META {
        for entry in holder.get(field).map_or(&[][..], Value::entries) {
            let set = known
                .iter()
                .filter_map(|mark| Some((*mark, syntax::boolean(entry.value.get(mark)?.as_str()?)?)));
            marks.extend(set.map(|(mark, value)| ((field, &*entry.key, mark), value)));
        }
    }
    marks
}

fn report(frozen: &Frozen<'_>, manifest: &Document, field: &str, name: &str, predicate: &str) {
    let keys = [field, name];
    let place = manifest.place_of(&keys[..1 + usize::from(manifest.get(&keys).is_some())]);
    frozen.add(DriftKind::Manifest, &place, Some(name), format!("`{name}` {predicate}"));
}
