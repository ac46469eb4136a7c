use foldhash::{HashMap, HashSet};
use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::bun::Generation;
use super::npm::Strategy as Nesting;
use super::*;

/// One package to a line: `NAME@VERSION` or a workspace's path, then its needs as `NAME@VERSION`. A need
/// that starts with `^` is a peer, with `?` an optional one, and with `+` bundled; a peer's range is its version.
fn packages(text: &str) -> Vec<Package<'_>> {
    let lines: Vec<Vec<&str>> = text.lines().map(|line| line.split_whitespace().collect()).collect();
    let ids: HashMap<&str, Id> = lines.iter().map(|words| words[0]).zip(0..).collect();
    let package = |words: Vec<_>| {
        let needs = words[1..].iter().map(|&word: &&str| {
            let target = word.trim_start_matches(['^', '?', '+']);
            let (name, range) = target.split_once('@').unwrap_or((target, "*"));
            let kind = if word.starts_with(['^', '?']) { Kind::Peer } else { Kind::Production };
            let (optional_peer, bundled, to) =
                (word.starts_with('?'), word.starts_with('+'), ids.get(target).copied());
            Need {
                optional_peer,
                bundled,
                to,
                provided: to.into_iter().collect(),
                ..Need::new(name, range, kind)
            }
        });
        let (name, version) = words[0].split_once('@').unwrap_or((words[0], ""));
        let role = if version.is_empty() { Role::Workspace } else { Role::Registry };
        Package { name, version, role, path: name.into(), needs: needs.collect() }
    };
    lines.into_iter().map(package).collect()
}

/// Each installed package as `PARENT/NAME@VERSION`, sorted.
fn show(tree: &Tree<'_>, packages: &[Package<'_>]) -> String {
    let fetched = (1..tree.slots.len()).filter(|&id| !packages[tree.slots[id].package].is_local());
    let mut lines: Vec<String> = fetched
        .map(|id| {
            let mut names: Vec<&str> = tree.upward(id).map(|at| tree.slots[at].name).collect();
            names.reverse();
            format!("{}@{}", names[1..].join("/"), packages[tree.slots[id].package].version)
        })
        .collect();
    lines.sort();
    lines.join(" ")
}

fn as_npm(packages: &[Package<'_>], nesting: Nesting) -> String {
    show(
        &npm::hoist(packages, &[], Tree::of_folders(packages), nesting, &HashMap::default()).unwrap(),
        packages,
    )
}

fn as_bun(text: &str, generation: Generation) -> String {
    let mut packages = packages(text);
    show(&bun::hoist(&mut packages, generation, &HashSet::default()).unwrap(), &packages)
}

#[test]
fn npm_keeps_a_package_beside_its_peer() {
    let mut all = packages(
        ". host@2.0.0\nweb host@1.0.0 kit@1.0.0\nkit@1.0.0 plugin@1.0.0\nplugin@1.0.0 ^host@1.0.0\nhost@1.0.0\nhost@2.0.0",
    );
    all[3].needs[0].provided.push(5);
    assert_eq!(as_npm(&all, Nesting::Hoisted), "host@2.0.0 web/host@1.0.0 web/kit@1.0.0 web/plugin@1.0.0");
}

#[test]
fn npm_keeps_a_version_out_of_sight_of_an_optional_peer_that_excludes_it() {
    let all = packages(". kit@1.0.0 tool@1.0.0\nkit@1.0.0 ?glue@2.0.0\ntool@1.0.0 glue@1.0.0\nglue@1.0.0");
    assert_eq!(as_npm(&all, Nesting::Hoisted), "kit@1.0.0 tool/glue@1.0.0 tool@1.0.0");
}

#[test]
fn npm_follows_the_install_strategy() {
    let all = packages(". a@1.0.0\na@1.0.0 b@1.0.0\nb@1.0.0 c@1.0.0\nc@1.0.0");
    assert_eq!(as_npm(&all, Nesting::Hoisted), "a@1.0.0 b@1.0.0 c@1.0.0");
    assert_eq!(as_npm(&all, Nesting::Shallow), "a/b@1.0.0 a/c@1.0.0 a@1.0.0");
    assert_eq!(as_npm(&all, Nesting::Nested), "a/b/c@1.0.0 a/b@1.0.0 a@1.0.0");
}

#[test]
fn a_cycle_through_conflicting_versions_is_linked_by_npm_and_refused_by_bun() {
    let mut all = packages(". a@1.0.0\na@1.0.0 b@1.0.0\nb@1.0.0 a@2.0.0\na@2.0.0 b@2.0.0\nb@2.0.0 a@1.0.0");
    let tree = npm::hoist(&all, &[], Tree::of_folders(&all), Nesting::Hoisted, &HashMap::default()).unwrap();
    assert!(tree.slots.iter().any(|slot| matches!(slot.site, Site::Link(_))));
    assert_eq!(bun::hoist(&mut all, Generation::V1_5, &HashSet::default()).unwrap_err().code(), "limit");
}

#[test]
fn only_a_recent_bun_keeps_a_package_beside_its_peer() {
    let text = "web host@1.0.0 plugin@1.0.0\nplugin@1.0.0 ^host@1.0.0\nhost@1.0.0\nhost@2.0.0";
    let text = format!(".\napp host@2.0.0\n{text}");
    assert_eq!(as_bun(&text, Generation::V1_2), "host@2.0.0 plugin/host@1.0.0 plugin@1.0.0 web/host@1.0.0");
    assert_eq!(as_bun(&text, Generation::V1_5), "host@2.0.0 web/host@1.0.0 web/plugin@1.0.0");
}

#[test]
fn bun_hoists_nothing_out_of_a_bundle() {
    let text = ". a@1.0.0\na@1.0.0 +b@1.0.0\nb@1.0.0 c@1.0.0\nc@1.0.0";
    assert_eq!(as_bun(text, Generation::V1_5), "a/b@1.0.0 a/c@1.0.0 a@1.0.0");
}

#[test]
fn twins_stay_apart_if_their_dependencies_differ_at_any_depth() {
    let mut all = packages(". a@1 a@2 a@3\na@1 b@1\na@2 b@2\na@3 b@3\nb@1 c@1\nb@2 c@1\nb@3 d@1\nc@1\nd@1");
    let names: Vec<&str> = all.iter().map(|package| package.name).collect();
    merge_twins(&mut all, |id| names[id]);
    assert_eq!(all[ROOT].needs.iter().map(|need| need.to.unwrap()).collect::<Vec<_>>(), [1, 1, 3]);
}

#[test]
fn members_cannot_share_a_name() {
    let mut all = packages(".\napp\nweb");
    assert!(require_distinct_members(&all).is_ok());
    all[2].name = "app";
    assert_eq!(require_distinct_members(&all).unwrap_err().code(), "duplicate-workspace");
}

#[test]
fn a_long_chain_overflows_no_stack() {
    let chain: String = (0..100_000).map(|link| format!("\np{link}@1.0.0 p{}@1.0.0", link + 1)).collect();
    let text = format!(". p0@1.0.0{chain}");
    let mut all = packages(&text);
    assert_eq!(
        npm::hoist(&all, &[], Tree::of_folders(&all), Nesting::Hoisted, &HashMap::default())
            .unwrap()
            .slots
            .len(),
        100_001
    );
    assert_eq!(bun::hoist(&mut all, Generation::V1_2, &HashSet::default()).unwrap().slots.len(), 100_001);
}

/// Three workspaces and three versions of eight packages, which need each other at random.
fn projects() -> impl Strategy<Value = String> {
    let need = (1..4u8, prop::sample::select(vec!["", "", "", "^", "?"]));
    prop::collection::vec(prop::collection::btree_map(0..8usize, need, 0..4), 27).prop_map(|all| {
        let lines = all.into_iter().enumerate().map(|(id, needs)| {
            let own = id.checked_sub(3).map(|fetched| (fetched / 3, fetched % 3 + 1));
            let head = own.map_or_else(
                || [".", "app", "web"][id].into(),
                |(name, major)| format!("p{name}@{major}.0.0"),
            );
            let others = needs.into_iter().filter(|(name, _)| own.is_none_or(|(own, _)| own != *name));
            others.fold(head, |line, (name, (major, mark))| format!("{line} {mark}p{name}@{major}.0.0"))
        });
        lines.collect::<Vec<_>>().join("\n")
    })
}

fn assert_complete(tree: &Tree<'_>, packages: &[Package<'_>]) {
    for (id, slot) in tree.slots.iter().enumerate().filter(|(_, slot)| !matches!(slot.site, Site::Link(_))) {
        for need in packages[slot.package].needs.iter().filter(|need| !need.optional_peer) {
            let found = tree.find_package(id, need.name);
            assert!(
                if need.is_peer() { found.is_some() } else { found == need.to },
                "{} > {}",
                packages[slot.package],
                need.name
            );
        }
    }
}

proptest! {
    #![proptest_config(Config { cases: 200, max_shrink_iters: 200, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn every_need_is_found_in_npms_tree(text in projects()) {
        let all = packages(&text);
        assert_complete(&npm::hoist(&all, &[], Tree::of_folders(&all), Nesting::Hoisted, &HashMap::default()).unwrap(), &all);
    }

    #[test]
    fn every_need_is_found_in_buns_tree(text in projects()) {
        for generation in [Generation::V1_2, Generation::V1_5] {
            let mut all = packages(&text);
            match bun::hoist(&mut all, generation, &HashSet::default()) {
                Ok(tree) => assert_complete(&tree, &all),
                Err(error) => assert_eq!(error.code(), "limit"),
            }
        }
    }
}
