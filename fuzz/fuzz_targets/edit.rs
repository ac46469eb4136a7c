//! Every write of a project in memory, with a registry that refuses. The input's length picks the job, so that each
//! run is short. A lockfile with conflict markers is merged, and so is one beside a file called `theirs`.
#![no_main]

use lockwright_lockfile::convert::{self, ConvertOptions};
use lockwright_lockfile::edit::{self, Layout, PruneOptions, ResolveOptions, Sides, Strategy};
use lockwright_lockfile::internal::{NoRegistry, locate_in};
use lockwright_lockfile::{Graph, Manager, ManagerChoice, MemoryFiles};

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let (files, choice) = (lockwright_fuzz::files(input), ManagerChoice::default());
    let Some(lockfile) = locate_in(&files, choice).ok().and_then(|it| files.0.get(&it.name)) else { return };
    let (job, variant) = (input.len() % 5, input.len() / 5);
    let beside = files
        .0
        .get("theirs")
        .map(|theirs| Sides::new(files.0.get("base").cloned(), lockfile.clone(), theirs.clone()));
    if let Some(sides) = Sides::from_markers(lockfile.clone()).ok().flatten().or(beside) {
        let _ = edit::merge(&files, &sides, &ResolveOptions::default(), &NoRegistry);
        return;
    }
    match job {
        0 => drop(edit::format(lockfile, Layout::Canonical)),
        1 => prune(&files, variant),
        2 => drop(edit::dedupe_files(&files, [Strategy::Highest, Strategy::Fewest][variant % 2], None)),
        3 => drop(edit::lock(&files, &ResolveOptions::default(), &NoRegistry)),
        _ => {
            let options = ConvertOptions::new(Manager::ALL[variant % Manager::ALL.len()].into());
            let _ = convert::plan_files(&files, choice, &options, &NoRegistry);
        }
    }
});

fn prune(files: &MemoryFiles, variant: usize) {
    let Ok(graph) = Graph::load_from(files, ManagerChoice::default()) else { return };
    let workspace = graph.workspaces().nth(variant / 4 % graph.workspaces().len());
    let mut options = PruneOptions::default();
    options.workspaces = workspace.and_then(|it| it.path()).map(str::to_owned).into_iter().collect();
    (options.production, options.standalone) = (variant & 1 != 0, variant & 2 != 0);
    let _ = edit::prune_files(files, &options);
}
