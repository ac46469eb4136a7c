//! Generated projects, with aliases, cycles, peers, conflicting versions and workspaces, keep every edge
//! through each way of writing them.

mod relock;
mod world;

use std::collections::BTreeSet;
use std::path::Path;

use lockwright_lockfile::convert::{self, ConvertOptions};
use lockwright_lockfile::edit::{self, Layout, PruneOptions, Strategy};
use lockwright_lockfile::internal::semver::satisfies;
use lockwright_lockfile::{Graph, Manager, Node, Project};
use world::{Edges, World};

/// The managers that a project can be converted to.
const WRITTEN: &[Manager] =
    &[Manager::Npm, Manager::Pnpm, Manager::YarnClassic, Manager::YarnBerry, Manager::Bun, Manager::Deno];

fn label(node: Node<'_>) -> String {
    node.path().map_or_else(|| node.to_string(), str::to_owned)
}

/// The edges that the manifests declare as dependencies. Peers are each manager's own business.
fn edges(world: &World, root: &Path) -> Edges {
    let graph = Graph::load(root).unwrap();
    let all = graph.edges().map(|edge| (label(edge.from()), edge.name().to_owned(), label(edge.to())));
    all.filter(|(from, name, _)| world.range(from, name).is_some()).collect()
}

#[track_caller]
fn assert_has(found: &Edges, expected: &Edges, context: &str) {
    let declared: BTreeSet<_> = expected.iter().map(|(from, name, _)| (from, name)).collect();
    let missing: Vec<_> = expected.difference(found).collect();
    let wrong: Vec<_> =
        found.difference(expected).filter(|(from, name, _)| declared.contains(&(from, name))).collect();
    assert!(missing.is_empty() && wrong.is_empty(), "{context}: lacks {missing:?}, and has {wrong:?}");
}

fn convert(world: &World, root: &Path, manager: Manager, context: &str) {
    let mut options = ConvertOptions::new(manager.into());
    options.allow_loss = true;
    let conversion = convert::plan(&Project::locate(root).unwrap(), &options, world);
    let conversion = conversion.unwrap_or_else(|error| panic!("{context}: {error}"));
    // Deno cannot give one requirement different peers in different workspaces.
    let losses = conversion.losses();
    assert!(losses.iter().all(|loss| loss.code() == "shared-peers"), "{context}: {losses:?}");
    conversion.commit().unwrap();
}

/// Runs `check` on generated projects in every format. `LOCKWRIGHT_SEEDS` asks for more of them.
fn in_every_format(check: impl Fn(&World, &Path, &str)) {
    let seeds = std::env::var("LOCKWRIGHT_SEEDS").map_or(6, |seeds| seeds.parse().unwrap());
    for seed in 0..seeds {
        let world = World::new(seed);
        for &manager in WRITTEN {
            let (folder, context) = (world.write(), format!("seed {seed}, {manager}"));
            convert(&world, folder.path(), manager, &context);
            check(&world, folder.path(), &context);
        }
    }
}

#[test]
fn converting_twice_keeps_every_edge() {
    let turn = std::cell::Cell::new(0);
    in_every_format(|world, root, context| {
        assert_has(&edges(world, root), &world.edges_from(&world.workspaces(), true), context);
        // Six seeds go through all pairs.
        let (count, turn) = (WRITTEN.len(), turn.replace(turn.get() + 1));
        let next = WRITTEN[(turn + turn / count) % count];
        let context = format!("{context}, then {next}");
        convert(world, root, next, &context);
        assert_has(&edges(world, root), &world.edges_from(&world.workspaces(), true), &context);
    });
}

#[test]
fn what_was_written_is_printed_again_as_it_is() {
    in_every_format(|_, root, context| {
        let text =
            std::fs::read_to_string(root.join(Project::locate(root).unwrap().lockfile_name())).unwrap();
        for layout in [Layout::Preserved, Layout::Canonical] {
            assert_eq!(
                String::from_utf8(edit::format(text.as_bytes(), layout).unwrap()).unwrap(),
                text,
                "{context}"
            );
        }
    });
}

#[test]
fn pruning_keeps_every_needed_edge_and_no_other_workspace() {
    in_every_format(|world, root, context| {
        for (member, production) in [("packages/w1", false), ("packages/w2", true)] {
            let (out, mut options) = (tempfile::tempdir().unwrap(), PruneOptions::default());
            (options.workspaces, options.production) = (vec![member.into()], production);
            let pruned = edit::prune(&Project::locate(root).unwrap(), &options, out.path());
            let pruned = pruned.unwrap_or_else(|error| panic!("{context}, {member}: {error}"));
            let expected = world.edges_from(&[".", member], !production);
            assert_has(&edges(world, out.path()), &expected, &format!("{context}, {member}"));
            let is_needed =
                |path: &str| [".", member].contains(&path) || expected.iter().any(|edge| edge.2 == path);
            assert!(pruned.workspaces.iter().all(|path| is_needed(path)), "{context}: {pruned:?}");
        }
    });
}

#[test]
fn deduplicating_stays_in_range_and_settles() {
    let merged = std::cell::Cell::new(0);
    in_every_format(|world, root, context| {
        let project = Project::locate(root).unwrap();
        for strategy in [Strategy::Highest, Strategy::Fewest] {
            let dedupe = || {
                edit::dedupe(&project, strategy, Some(world))
                    .unwrap_or_else(|error| panic!("{context}: {error}"))
            };
            let deduped = dedupe();
            merged.set(merged.get() + deduped.merges.len());
            deduped.commit().unwrap();
            for (from, name, to) in edges(world, root) {
                let Some((_, version)) = to.rsplit_once('@') else { continue };
                let range = world.range(&from, &name).unwrap().rsplit('@').next().unwrap();
                assert!(satisfies(version, range), "{context}: {from} has {to} for {range}");
            }
            assert_eq!(dedupe().merges, [], "{context}, {strategy:?}");
        }
    });
    assert!(merged.get() > 0);
}

/// The stack is too small for one frame for each link. `LOCKWRIGHT_CHAIN` sets another length.
#[test]
fn a_long_chain_overflows_no_stack() {
    let length = std::env::var("LOCKWRIGHT_CHAIN").map_or(1000, |length| length.parse().unwrap());
    let check = move || {
        let world = World::chain(length);
        for &manager in WRITTEN {
            let (folder, out) = (world.write(), tempfile::tempdir().unwrap());
            convert(&world, folder.path(), manager, manager.as_str());
            let (project, mut options) = (Project::locate(folder.path()).unwrap(), PruneOptions::default());
            options.workspaces = vec!["w1".into()];
            assert_eq!(
                edit::prune(&project, &options, out.path()).unwrap().packages,
                length + 2,
                "{manager}"
            );
            assert_eq!(
                edit::dedupe(&project, Strategy::Highest, Some(&world)).unwrap().packages,
                length + 1,
                "{manager}"
            );
        }
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(check).unwrap().join().unwrap();
}
