//! The imports that a conversion must see to.

use std::path::Path;

use foldhash::HashSet;
use lockwright_inventory::imports::{self, Limits};
use lockwright_lockfile::convert::UndeclaredImport;
use lockwright_lockfile::{Graph, Result, Warning};

/// What the sources in the folder `root` import and no manifest declares, as `check` finds it, and a warning for
/// each workspace whose sources were not all read. It suits `convert::plan_with_imports`.
///
/// # Errors
/// If `root` cannot be read.
pub fn undeclared_imports(root: &Path, graph: &Graph) -> Result<(Vec<UndeclaredImport>, Vec<Warning>)> {
    let (mut found, mut warnings) = (Vec::new(), Vec::new());
    let shared: HashSet<&str> = graph.root().dependencies().map(|edge| edge.name()).collect();
    for scanned in imports::scan(root, graph, &whole_workspaces())? {
        for import in scanned.undeclared().filter(|import| !shared.contains(&*import.name)) {
            let mut undeclared =
                UndeclaredImport::new(scanned.workspace, &import.name, &import.file, import.line);
            undeclared.type_only = import.type_only;
            found.push(undeclared);
        }
        let workspace = graph.node(scanned.workspace);
        warnings.extend(scanned.skipped.iter().map(|limit| {
            let message =
                format!("`{workspace}` has sources that were not searched for imports ({})", limit.as_str());
            Warning::new("not-checked", message)
        }));
    }
    Ok((found, warnings))
}

/// Caps that no real workspace reaches.
pub(crate) fn whole_workspaces() -> Limits {
    let mut limits = Limits::default();
    (limits.files, limits.bytes, limits.file_bytes, limits.depth) = (100_000, 1 << 30, 8 << 20, 100);
    limits
}
