//! Random revisions: `lock`, `update`, `fix` and `merge` leave every dependency in range, move nothing else, and
//! have nothing left to do afterwards.

use std::path::Path;

use lockwright_lockfile::edit::{self, Advisor, FixOptions, Relocked, ResolveOptions, Sides, UpdateOptions};
use lockwright_lockfile::internal::semver::satisfies;
use lockwright_lockfile::{Folder, Project, Result};

use super::{Edges, World, edges, in_every_format};

/// Writes the change, after which the same planner must find nothing to do.
#[track_caller]
fn settle(root: &Path, context: &str, plan: impl Fn(&Folder) -> Result<Relocked>) -> Relocked {
    let run = || plan(&Folder::new(root)).unwrap_or_else(|error| panic!("{context}: {error}"));
    let relocked = run();
    relocked.commit(root).unwrap();
    assert_eq!(run().files().count(), 0, "{context}: it changes something again");
    relocked
}

fn lock(world: &World, root: &Path, context: &str) {
    settle(root, context, |files| edit::lock(files, &ResolveOptions::default(), world));
}

fn update(world: &World, root: &Path, names: &[&str], context: &str) {
    let mut update = UpdateOptions::default();
    update.packages = names.iter().map(|&name| name.into()).collect();
    settle(root, context, |files| edit::update(files, &update, &ResolveOptions::default(), world));
}

fn range<'w>(world: &'w World, from: &str, name: &str) -> &'w str {
    world.range(from, name).unwrap().rsplit('@').next().unwrap()
}

/// Returns the edges, which must be all that the manifests declare, and each in its range.
#[track_caller]
fn complete_edges(world: &World, root: &Path, context: &str) -> Edges {
    let found = edges(world, root);
    for (from, name, to) in &found {
        let is_in_range = to.rsplit_once('@').is_none_or(|(_, it)| satisfies(it, range(world, from, name)));
        assert!(is_in_range, "{context}: {from} has {to} for {name}");
    }
    for from in found.iter().map(|edge| &*edge.2).chain(world.workspaces()) {
        for name in world.declared(from) {
            assert!(
                found.iter().any(|edge| edge.0 == from && edge.1 == name),
                "{context}: {from} lacks {name}"
            );
        }
    }
    found
}

/// The edges that lead elsewhere than before.
fn moved<'e>(before: &'e Edges, after: &'e Edges) -> impl Iterator<Item = &'e (String, String, String)> {
    after.difference(before).filter(|new| before.iter().any(|old| (&old.0, &old.1) == (&new.0, &new.1)))
}

fn a_locked_name(world: &mut World, root: &Path) -> &'static str {
    let locked = edges(world, root);
    let mut names = std::iter::repeat_with(|| world.name());
    names.find(|name| locked.iter().any(|edge| edge.2.starts_with(&format!("{name}@")))).unwrap()
}

fn lockfile(root: &Path) -> std::path::PathBuf {
    root.join(Project::locate(root).unwrap().lockfile_name())
}

#[test]
fn lock_follows_the_manifests_and_moves_nothing_else() {
    in_every_format(|original, root, context| {
        let (mut world, before) = (original.clone(), edges(original, root));
        world.edit_manifests(root, &[".", "packages/w1"]);
        lock(&world, root, context);
        for (from, name, to) in moved(&before, &complete_edges(&world, root, context)) {
            assert_ne!(world.range(from, name), original.range(from, name), "{context}: {from} has {to}");
        }
    });
}

#[test]
fn a_first_lock_is_complete() {
    in_every_format(|world, root, context| {
        let mut options = ResolveOptions::default();
        options.manager = context.rsplit(' ').next().unwrap().parse().unwrap();
        std::fs::remove_file(lockfile(root)).unwrap();
        settle(root, context, |files| edit::lock(files, &options, world));
        complete_edges(world, root, context);
    });
}

#[test]
fn update_moves_one_package_as_far_as_it_may() {
    in_every_format(|world, root, context| {
        let (name, before) = (a_locked_name(&mut world.clone(), root), edges(world, root));
        update(world, root, &[name], context);
        let (after, prefix) = (complete_edges(world, root, context), format!("{name}@"));
        for (from, alias, to) in after.iter().filter(|edge| edge.2.starts_with(&prefix)) {
            let highest =
                ["2.0.0", "1.1.0", "1.0.0"].into_iter().find(|it| satisfies(it, range(world, from, alias)));
            assert_eq!(to.strip_prefix(&prefix), highest, "{context}: {alias} of {from}");
        }
        assert_eq!(moved(&before, &after).find(|edge| !edge.2.starts_with(&prefix)), None, "{context}");
        update(world, root, &[], context);
        complete_edges(world, root, context);
    });
}

struct Affected(String);

impl Advisor for Affected {
    fn advisories(&self, packages: &[(&str, &str)]) -> Result<Vec<Vec<String>>> {
        let ids =
            |&(name, version): &(&str, &str)| (format!("{name}@{version}") == self.0).then(|| "X-1".into());
        Ok(packages.iter().map(|package| Vec::from_iter(ids(package))).collect())
    }
}

#[test]
fn fix_leaves_only_what_a_range_holds_and_says_so() {
    in_every_format(|world, root, context| {
        let affected = Affected(format!("{}@1.0.0", a_locked_name(&mut world.clone(), root)));
        let (fix, options) = (FixOptions::default(), ResolveOptions::default());
        let fixed = settle(root, context, |files| edit::fix(files, &affected, &fix, &options, world));
        let after = complete_edges(world, root, context);
        let left: Vec<_> = after.iter().filter(|edge| edge.2 == affected.0).collect();
        assert!(
            left.iter().all(|(from, name, _)| range(world, from, name) == "1.0.0"),
            "{context}: {left:?}"
        );
        assert_eq!(fixed.obstacles.is_empty(), left.is_empty(), "{context}: {:?}", fixed.obstacles);
    });
}

#[test]
fn a_merge_keeps_both_sides_and_an_unchanged_side_gives_the_other() {
    in_every_format(|original, root, context| {
        let (mut world, file, options) = (original.clone(), lockfile(root), ResolveOptions::default());
        let (base, before) = (std::fs::read(&file).unwrap(), edges(original, root));
        let merged = |world: &World, ours: &[u8], theirs: &[u8]| {
            std::fs::write(&file, ours).unwrap();
            let sides = Sides::new(Some(base.clone()), ours.into(), theirs.into());
            settle(root, context, |files| edit::merge(files, &sides, &options, world));
            std::fs::read(&file).unwrap()
        };
        update(original, root, &[], context);
        let (theirs, updated) = (std::fs::read(&file).unwrap(), edges(original, root));
        assert!(
            merged(original, &base, &theirs) == theirs && merged(original, &theirs, &base) == theirs,
            "{context}"
        );

        std::fs::write(&file, &base).unwrap();
        world.edit_manifests(root, &["packages/w0", "packages/w2"]);
        lock(&world, root, context);
        let (ours, edited) = (std::fs::read(&file).unwrap(), edges(&world, root));
        for (one, other) in [(&ours, &theirs), (&theirs, &ours)] {
            merged(&world, one, other);
            let after = complete_edges(&world, root, context);
            let is_known = |to: &String| updated.union(&edited).any(|edge| edge.2 == *to);
            assert_eq!(after.iter().find(|edge| !is_known(&edge.2)), None, "{context}");
            let mut undone = moved(&updated, &after).filter(|edge| before.contains(edge));
            let is_as_asked = |(from, name, _): &&(String, String, String)| {
                world.range(from, name) == original.range(from, name)
            };
            assert_eq!(undone.find(is_as_asked), None, "{context}");
        }
    });
}
