//! Packages that sources import, and that their workspace does not declare.

use std::path::Path;

use foldhash::HashSet;
use lockwright_inventory::imports::{self, Limits, Use, WorkspaceImports};
use lockwright_lockfile::{Graph, Node, Result, View};

use super::findings::Findings;
use super::{Baseline, Rule};

/// Folders whose files are data for a test or a generator, and are never run where they are.
const FIXTURE_FOLDERS: [&str; 8] = [
    "fixture",
    "fixtures",
    "__fixture__",
    "__fixtures__",
    "__testfixtures__",
    "testdata",
    "template",
    "templates",
];

pub(super) fn scan(graph: &Graph, root: &Path) -> Result<Vec<WorkspaceImports>> {
    let mut limits = Limits::default();
    (limits.files, limits.bytes, limits.file_bytes, limits.depth) = (100_000, 1 << 30, 8 << 20, 100);
    imports::scan(root, graph, &limits)
}

/// What the root declares is found from every member, and is how monorepos share their tools.
pub(super) fn check(
    view: &View<'_>,
    sources: Vec<WorkspaceImports>,
    since: Option<&Baseline>,
    findings: &mut Findings<'_>,
) -> Result<()> {
    let graph = view.graph();
    let shared = declared_by(graph.root());
    let mut locked = None;
    for scanned in sources {
        let workspace = graph.node(scanned.workspace);
        if !view.contains(workspace) {
            continue;
        }
        let before = since.map(|since| (since, declared_in(&since.snapshot.graph, workspace)));
        for found in scanned.undeclared_uses.iter().filter(|found| !is_fixture(&found.file, workspace)) {
            let types = imports::types_package(&found.name);
            let has_types =
                shared.contains(&*types) || workspace.dependencies().any(|edge| edge.name() == types);
            // Where no such package is locked, only its types can be meant.
            let locked =
                locked.get_or_insert_with(|| graph.edges().map(|edge| edge.name()).collect::<HashSet<_>>());
            let is_for_types =
                found.type_only || (is_typescript(&found.file) && !locked.contains(&*found.name));
            if shared.contains(&*found.name) || (has_types && is_for_types) {
                continue;
            }
            if let Some((since, Some(declared))) = &before
                && !declared.contains(&*found.name)
                && was_imported(found, since)?
            {
                continue;
            }
            let message = format!("`{}` is imported, and `{workspace}` does not declare it", found.name);
            findings.add(
                Rule::UndeclaredImport,
                (&found.file, Some(found.line)),
                Some((&found.name, None)),
                message,
            );
        }
        for limit in &scanned.skipped {
            let predicate = format!("has sources that were not searched for imports ({})", limit.as_str());
            findings.entry(Rule::NotChecked, workspace, predicate);
        }
    }
    Ok(())
}

fn declared_by(node: Node<'_>) -> HashSet<&str> {
    node.dependencies().map(|edge| edge.name()).chain(node.unresolved().map(|wanted| wanted.name())).collect()
}

/// What the root and the workspace in the same folder declare in another graph, if that has the workspace.
fn declared_in<'g>(graph: &'g Graph, workspace: Node<'_>) -> Option<HashSet<&'g str>> {
    let same = graph.workspaces().find(|other| other.path() == workspace.path())?;
    Some(declared_by(same).into_iter().chain(declared_by(graph.root())).collect())
}

fn was_imported(found: &Use, since: &Baseline) -> Result<bool> {
    Ok(since
        .snapshot
        .files
        .read(&found.file)?
        .is_some_and(|source| imports::names_package(source, &found.name)))
}

fn is_fixture(file: &str, workspace: Node<'_>) -> bool {
    let within =
        workspace.path().and_then(|folder| file.strip_prefix(folder)?.strip_prefix('/')).unwrap_or(file);
    within.split('/').any(|folder| FIXTURE_FOLDERS.contains(&folder))
}

fn is_typescript(file: &str) -> bool {
    file.rsplit_once('.').is_some_and(|(_, extension)| matches!(extension, "ts" | "tsx" | "mts" | "cts"))
}
