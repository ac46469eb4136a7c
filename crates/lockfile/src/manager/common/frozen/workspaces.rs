//! The workspaces on disk, against those that the lockfile knows.

use std::collections::{BTreeMap, BTreeSet};

use super::dependencies::Comparison;
use super::{Dialect, DriftKind, Frozen, is_whole};
use crate::project::Document;
use crate::{Graph, Kind, Node, Result};

pub(crate) const GONE: &str = "is in the lockfile, and is no workspace of the project";

/// `members` are the folders that this lockfile should cover, and `names` those that a manifest may have.
pub(crate) fn compare(
    frozen: &Frozen<'_>,
    dialect: &dyn Dialect,
    members: &[String],
    names: &[&str],
) -> Result<()> {
    let mut parsed = Vec::new();
    for folder in members {
        parsed.extend(frozen.documents.first(folder, names)?.map(|manifest| (folder.as_str(), manifest)));
    }
    let members = parsed.iter().map(|(folder, manifest)| (*folder, &**manifest));
    let manifests: BTreeMap<&str, &Document> = members.chain(frozen.root.map(|root| (".", root))).collect();
    let locked: BTreeMap<&str, Node<'_>> =
        frozen.graph.workspaces().map(|node| (node.path().unwrap_or("."), node)).collect();
    let comparison = Comparison::new(frozen, dialect, &manifests);

    for (&folder, &node) in locked.iter().filter(|(_, node)| frozen.view.contains(**node)) {
        if let Some(manifest) = manifests.get(folder) {
            identity(frozen, dialect, node, manifest);
            comparison.workspace(node, manifest);
            dialect.workspace(frozen, node, manifest)?;
        } else if folder != "." {
            let mut dependents = node.dependents().filter_map(|edge| edge.from().path());
            let kind = dialect.gone_member(dependents.any(|from| manifests.contains_key(from)));
            frozen.entry(kind, node, GONE);
        }
    }
    let is_whole = is_whole(frozen.view);
    for (folder, manifest) in manifests.iter().filter(|(folder, _)| is_whole && !locked.contains_key(*folder))
    {
        let mut fields = [Kind::Production, Kind::Development, Kind::Optional].into_iter();
        let kind =
            dialect.new_member(fields.all(|kind| manifest.entries(&[kind.manifest_field()]).is_empty()));
        let message = format!("the workspace `{folder}` is not in the lockfile");
        frozen.add_at(kind, (&manifest.file, 1), manifest.text(&["name"]), message);
    }
    Ok(())
}

/// The members as the reader found them, for a format that records none.
pub(crate) fn of_graph(graph: &Graph) -> Vec<String> {
    graph.workspaces().skip(1).filter_map(Node::path).map(str::to_owned).collect()
}

fn identity(frozen: &Frozen<'_>, dialect: &dyn Dialect, node: Node<'_>, manifest: &Document) {
    for (field, locked) in [("name", Some(node.name())), ("version", node.version())] {
        let Some((declared, locked)) = manifest.text(&[field]).zip(locked) else { continue };
        if declared != locked
            && (field != "name" || dialect.takes_name(declared))
            && !matches!(locked, "" | "0.0.0-use.local")
            && let Some(kind) = dialect.other_identity(field, node.path() == Some("."))
        {
            let message = format!("the {field} is `{declared}`, and `{locked}` in the lockfile");
            frozen.add(kind, &manifest.place_of(&[field]), Some(node.name()), message);
        }
    }
}

/// The names of the commands that a manifest's `bin` declares.
pub(crate) fn commands<'d>(name: &'d str, manifest: &'d Document) -> BTreeSet<&'d str> {
    let named = manifest.entries(&["bin"]).iter().filter_map(|entry| entry.key.rsplit('/').next());
    named.chain(manifest.text(&["bin"]).and(name.rsplit('/').next())).collect()
}

pub(crate) fn report_commands(frozen: &Frozen<'_>, kind: DriftKind, node: Node<'_>, manifest: &Document) {
    let message = "the commands of `bin` differ from those in the lockfile".to_owned();
    frozen.add(kind, &manifest.place_of(&["bin"]), Some(node.name()), message);
}
