//! Imports that no manifest declares, and that work only because the old manager hoists.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use crate::project::Files;
use crate::syntax::Data;
use crate::{Graph, Kind, Node, NodeId, Result, Source, path, semver};

/// A package that a workspace's sources import, and that neither it nor the root declares.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct UndeclaredImport {
    /// In the graph that the finder was given.
    pub workspace: NodeId,
    /// The name as imported, without any subpath.
    pub name: String,
    /// A file that imports it, from the project's root.
    pub file: String,
    /// The line in that file.
    pub line: u32,
    /// Whether only its types are imported.
    pub type_only: bool,
}

impl UndeclaredImport {
    /// An import of more than types.
    pub fn new(workspace: NodeId, name: impl Into<String>, file: impl Into<String>, line: u32) -> Self {
        Self { workspace, name: name.into(), file: file.into(), line, type_only: false }
    }
}

/// A locked package that a workspace reaches only by hoisting.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct HoistedImport {
    /// The workspace's folder.
    pub workspace: String,
    /// The name to declare: the imported one, or that of its `@types` package.
    pub name: String,
    /// The version that hoisting supplied. It is empty for a workspace without one.
    pub version: String,
    /// How it is, or would be, declared.
    pub kind: Kind,
    /// A file that imports it, from the project's root.
    pub file: String,
    /// The line in that file.
    pub line: u32,
    /// Whether the conversion declares it.
    pub is_declared: bool,
    pub(super) node: NodeId,
}

/// The locked packages behind the imports, sorted. An import that nothing locked could supply never worked.
pub(super) fn hoisted(
    graph: &Graph,
    files: &dyn Files,
    imports: &[UndeclaredImport],
) -> Result<Vec<HoistedImport>> {
    if imports.is_empty() {
        return Ok(Vec::new());
    }
    let (candidates, mut found) = (by_imported_name(graph), BTreeMap::new());
    let mut shipped: HashMap<NodeId, HashSet<NodeId>> = HashMap::default();
    for import in imports {
        let workspace = graph.node(import.workspace);
        let folder = workspace.path().unwrap_or(".");
        let types = types_package(&import.name);
        let has_types = candidates.contains_key(&*types) && is_typescript(&import.file);
        let is_declared = |name: &str| declares(workspace, name) || declares(graph.root(), name);
        let wanted = [(&import.name, !(import.type_only && has_types)), (&types, has_types)];
        for (name, _) in wanted.into_iter().filter(|(name, is_wanted)| *is_wanted && !is_declared(name)) {
            let Some(node) =
                candidates.get(&**name).and_then(|all| supplied((graph, files), folder, name, all))
            else {
                continue;
            };
            let runs = !import.type_only && *name != types;
            let ships = runs
                && (!is_for_development(folder, &import.file)
                    || shipped
                        .entry(workspace.id())
                        .or_insert_with(|| closure(workspace))
                        .contains(&node.id()));
            found.entry((folder, name.clone())).or_insert_with(|| HoistedImport {
                workspace: folder.into(),
                name: name.clone(),
                version: node.version().unwrap_or("").into(),
                kind: if ships && is_in_production(node) { Kind::Production } else { Kind::Development },
                file: import.file.clone(),
                line: import.line,
                is_declared: false,
                node: node.id(),
            });
        }
    }
    Ok(found.into_values().collect())
}

/// What may lie in `node_modules` under each name, with how many dependencies lead there.
fn by_imported_name(graph: &Graph) -> HashMap<&str, HashMap<NodeId, usize>> {
    let mut names: HashMap<&str, HashMap<NodeId, usize>> = HashMap::default();
    for edge in graph
        .edges()
        .filter(|edge| !edge.to().scopes().is_empty() && !edge.to().is_bundled() && !edge.to().is_tooling())
    {
        *names.entry(edge.name()).or_default().entry(edge.to().id()).or_default() += 1;
    }
    for member in graph.workspaces().skip(1) {
        names.entry(member.name()).or_default().insert(member.id(), usize::MAX);
    }
    names
}

/// The one that Node finds from `folder`: by the lockfile's own tree, else by the installed one. Without either,
/// it is the one with most dependents, which is what managers hoist.
fn supplied<'g>(
    (graph, files): (&'g Graph, &dyn Files),
    folder: &str,
    name: &str,
    candidates: &HashMap<NodeId, usize>,
) -> Option<Node<'g>> {
    let above = folder.rmatch_indices('/').map(|(slash, _)| &folder[..slash]);
    let places: Vec<String> = ([folder].into_iter().chain(above).chain(["."]))
        .map(|folder| path::join(folder, &format!("node_modules/{name}")))
        .collect();
    let mut ranked: Vec<(Node<'g>, usize)> =
        candidates.iter().map(|(&id, &uses)| (graph.node(id), uses)).collect();
    let version = |node: Node<'g>| node.version().unwrap_or("");
    ranked.sort_by(|a, b| {
        (b.1.cmp(&a.1))
            .then_with(|| semver::compare(version(b.0), version(a.0)))
            .then(a.0.id().cmp(&b.0.id()))
    });
    let mut ranked = ranked.into_iter().map(|(node, _)| node);
    let mut keys = places.iter().map(String::as_str).chain([name]);
    let locked = keys.find_map(|key| ranked.clone().find(|node| node.key() == key));
    locked.or_else(|| {
        let installed = places.iter().find_map(|place| {
            let manifest = Data::read(files, &format!("{place}/package.json")).ok()?;
            ranked.clone().find(|&node| manifest.at(&["version"]).as_str() == Some(version(node)))
        });
        installed.or_else(|| ranked.next())
    })
}

fn declares(workspace: Node<'_>, name: &str) -> bool {
    let own = workspace.dependencies().map(|edge| edge.name());
    own.chain(workspace.unresolved().map(|edge| edge.name())).any(|own| own == name)
}

fn types_package(name: &str) -> String {
    format!("@types/{}", name.trim_start_matches('@').replace('/', "__"))
}

fn is_typescript(file: &str) -> bool {
    [".ts", ".tsx", ".mts", ".cts", ".vue", ".svelte", ".astro"].iter().any(|ending| file.ends_with(ending))
}

/// Whether the path within the workspace is that of a test, a script or a tool's configuration.
fn is_for_development(workspace: &str, file: &str) -> bool {
    const WORDS: [&str; 12] = [
        "test",
        "tests",
        "spec",
        "e2e",
        "mocks",
        "bench",
        "benchmarks",
        "examples",
        "scripts",
        "stories",
        "storybook",
        "config",
    ];
    path::relative(workspace, file).split(['/', '.', '_', '-']).any(|word| WORDS.contains(&word))
}

/// What a production install never had cannot have been needed there.
fn is_in_production(node: Node<'_>) -> bool {
    node.source() == Source::Workspace || !node.scopes().is_development_only()
}

/// What a production install of the workspace has.
fn closure(workspace: Node<'_>) -> HashSet<NodeId> {
    let (mut reached, mut pending) = (HashSet::default(), vec![workspace]);
    while let Some(node) = pending.pop() {
        let shipped =
            node.dependencies().filter(|edge| edge.kind() != Kind::Development).map(|edge| edge.to());
        pending.extend(shipped.filter(|to| reached.insert(to.id())));
    }
    reached
}
