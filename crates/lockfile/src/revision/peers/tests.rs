use proptest::prelude::*;

use super::*;

struct Brackets;

impl Spelling for Brackets {
    fn peer(&self, _name: &str, instance: &Instance<'_>, key: Option<&str>) -> String {
        format!("({})", key.unwrap_or(&instance.id))
    }

    fn key(&self, instance: &Instance<'_>, peers: Vec<String>) -> String {
        instance.id.clone() + &peers.concat()
    }
}

/// Each line is `NAME@VERSION`, then what it needs: `dependency@1`, the peer `^name` or the optional peer `?name`.
/// A peer may name what served as it before: `^name@1`, which also limits it to that major version.
/// A copy of a version ends in `'`, and a workspace is `.`.
fn keys_of(lines: &str, optional: OptionalPeers) -> Vec<String> {
    try_keys_of(lines, optional).unwrap()
}

fn try_keys_of(lines: &str, optional: OptionalPeers) -> Result<Vec<String>> {
    let lines: Vec<Vec<&str>> = lines.lines().map(|line| line.split_whitespace().collect()).collect();
    let position = |label: &str| lines.iter().position(|line| line[0] == label);
    let versions: Vec<_> = lines.iter().map(|line| format!("{}.0.0", parts(line[0]).1)).collect();
    fn parts(label: &str) -> (&str, &str) {
        label.trim_end_matches('\'').split_once('@').unwrap_or((label, "*"))
    }
    let (mut instances, mut workspaces) = (Vec::new(), Vec::new());
    for (line, version) in lines.iter().zip(&versions) {
        let id = line[0].trim_end_matches('\'').into();
        let mut instance =
            Instance { id, name: parts(line[0]).0, version, is_hoistable: true, ..Instance::default() };
        for need in &line[1..] {
            match need.strip_prefix(['^', '?']) {
                Some(peer) => {
                    let ((name, range), is_optional) = (parts(peer), need.starts_with('?'));
                    instance.peers.push(Peer {
                        name,
                        range,
                        is_optional,
                        seeks: true,
                        previous: position(peer),
                    });
                }
                None => instance.dependencies.push((parts(need).0, position(need).unwrap())),
            }
        }
        workspaces.extend((line[0] == ".").then(|| instance.dependencies.clone()));
        instances.push(instance);
    }
    let keys = resolve(&instances, &workspaces, optional)?.keys(&instances, &Brackets)?;
    let mut written: Vec<_> = keys.written.iter().map(|&id| keys.of[id].clone()).collect();
    written.sort();
    Ok(written)
}

#[track_caller]
fn check(lines: &str, expected: &str) {
    assert_eq!(keys_of(lines, OptionalPeers::Nothing).join(" "), expected);
}

#[test]
fn each_workspace_gets_a_variant_for_its_own_peer() {
    check(
        ".\n. kit@1 core@1\n. kit@1 core@2\nkit@1 hook@1\nhook@1 ^core\ncore@1\ncore@2",
        "core@1 core@2 hook@1(core@1) hook@1(core@2) kit@1(core@1) kit@1(core@2)",
    );
}

#[test]
fn the_nearest_dependent_provides_the_peer() {
    check(
        ". kit@1 core@2\nkit@1 hook@1 core@1\nhook@1 ^core\ncore@1\ncore@2",
        "core@1 core@2 hook@1(core@1) kit@1",
    );
    check(". core@1\ncore@1 hook@1\nhook@1 ^core", "core@1 hook@1(core@1)");
    check(". core@2\n. hook@1\nhook@1 ^core\ncore@2", "core@2 hook@1(core@2)");
}

#[test]
fn peers_of_peers_nest_unless_they_form_a_cycle() {
    check(". a@1 b@1 c@1\na@1 ^b\nb@1 ^c\nc@1", "a@1(b@1(c@1)) b@1(c@1) c@1");
    check(". a@1 b@1 c@1\na@1 ^b\nb@1 ^a\nc@1 ^a", "a@1(b@1) b@1(a@1) c@1(a@1)");
}

#[test]
fn a_peer_that_nothing_provides_stays_what_it_was() {
    check(". hook@1\nhook@1 ^core@1\ncore@1\ncore@2", "core@1 hook@1(core@1)");
    check(". a@1 b@1\na@1 ^core@1\nb@1 ^core@2\ncore@1\ncore@2", "a@1(core@1) b@1(core@2) core@1 core@2");
}

#[test]
fn a_dependency_that_is_also_a_peer_keeps_its_version() {
    check(". a@1 core@2\na@1 core@1 ^core\ncore@1\ncore@2", "a@1(core@1) core@1 core@2");
}

#[test]
fn optional_peers_are_taken_from_elsewhere_only_if_the_manager_does_so() {
    let project = ". log@1 kit@1\nlog@1 ?color\nkit@1 color@1\ncolor@1";
    check(project, "color@1 kit@1 log@1");
    assert_eq!(keys_of(project, OptionalPeers::AnyLocked), ["color@1", "kit@1", "log@1(color@1)"]);
}

#[test]
fn a_variant_gives_way_to_one_with_more_peers() {
    check(".\n. log@1\n. log@1 color@1\nlog@1 ?color\ncolor@1", "color@1 log@1(color@1)");
}

#[test]
fn copies_with_different_dependencies_get_different_keys() {
    let keys = keys_of(". a@1 b@1\na@1 c@1\nb@1 a@1'\na@1' c@2\nc@1\nc@2", OptionalPeers::Nothing);
    assert_eq!(keys, ["a@1", "a@1(c@2)", "b@1", "c@1", "c@2"]);
}

#[test]
fn peers_within_a_dependency_cycle_do_not_nest_for_ever() {
    let keys = keys_of(". a@1 q@1\na@1 p@1 b@1\nb@1 q@1 a@1\np@1 ^q\nq@1 ?p", OptionalPeers::Nothing);
    assert!(keys.len() < 12, "{keys:?}");
}

#[test]
fn a_long_chain_passes_a_peer_down() {
    const LENGTH: usize = 100_000;
    let link = |id: usize| Instance {
        id: id.to_string(),
        name: "link",
        dependencies: vec![("next", id + 1)],
        ..Instance::default()
    };
    let mut instances: Vec<_> = (0..LENGTH).map(link).collect();
    let peer = Peer { name: "core", range: "*", is_optional: false, seeks: true, previous: Some(LENGTH + 1) };
    instances.push(Instance { id: "end".into(), peers: vec![peer], ..Instance::default() });
    instances.push(Instance { id: "core".into(), name: "core", ..Instance::default() });
    let layout = resolve(&instances, &[vec![("link", 0)]], OptionalPeers::Nothing).unwrap();
    assert_eq!(layout.keys(&instances, &Brackets).unwrap().of[layout.workspaces[0][0].1], "0(core)");
}

/// Each level doubles the combinations of peers that the last package gets.
#[test]
fn exponentially_many_variants_are_refused() {
    let mut lines = vec![". l0@1 r0@1".to_owned()];
    for level in 0..20 {
        let next = if level < 19 { format!("l{0}@1 r{0}@1", level + 1) } else { "end@1".into() };
        lines.push(format!(
            "l{level}@1 c{level}@1 {next}\nr{level}@1 c{level}@2 {next}\nc{level}@1\nc{level}@2"
        ));
    }
    lines.push((0..20).fold("end@1".into(), |line, level| format!("{line} ^c{level}")));
    assert_eq!(try_keys_of(&lines.join("\n"), OptionalPeers::Nothing).unwrap_err().code(), "limit");
}

#[test]
fn exponentially_long_keys_are_refused() {
    let mut lines =
        vec![(0..40).fold(".".to_owned(), |line, at| format!("{line} p{at}@1")), "p0@1\np1@1".into()];
    lines.extend((2..40).map(|at| format!("p{at}@1 ^p{} ^p{}", at - 1, at - 2)));
    assert_eq!(try_keys_of(&lines.join("\n"), OptionalPeers::Nothing).unwrap_err().code(), "limit");
}

#[test]
fn a_replaced_variant_lets_its_dependents_merge_too() {
    check(
        ".\n. top@1\n. top@1 color@1\ntop@1 mid@1\nmid@1 log@1\nlog@1 ?color\ncolor@1",
        "color@1 log@1(color@1) mid@1(color@1) top@1(color@1)",
    );
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
    #[test]
    fn every_dependency_keeps_its_version_and_every_required_peer_is_there(
        needs in prop::collection::vec((0..10usize, 0..10usize, 0..3u8), 0..30),
        direct in prop::collection::vec(prop::collection::vec(0..10usize, 1..4), 1..4),
    ) {
        let name = |id: usize| ["a", "b", "c", "d", "e"][id / 2];
        let mut instances: Vec<_> =
            (0..10).map(|id| Instance { id: format!("{}@{id}", name(id)), name: name(id), ..Instance::default() }).collect();
        for (from, to, kind) in needs.into_iter().filter(|need| name(need.0) != name(need.1)) {
            let Instance { dependencies, peers, .. } = &mut instances[from];
            if kind == 0 {
                dependencies.push((name(to), to));
            } else if peers.iter().all(|peer| peer.name != name(to)) {
                peers.push(Peer { name: name(to), range: "*", is_optional: kind == 2, seeks: true, previous: Some(to) });
            }
        }
        let workspaces: Vec<Vec<_>> = direct.iter().map(|ids| ids.iter().map(|&id| (name(id), id)).collect()).collect();
        let layout = resolve(&instances, &workspaces, OptionalPeers::Previous).unwrap();
        let keys = layout.keys(&instances, &Brackets).unwrap();
        for variant in keys.written.iter().map(|&id| &layout.variants[id]) {
            let reached = |name| find(&variant.links, name).map(|id| layout.variants[id].instance);
            for (name, to) in sorted(&instances[variant.instance].dependencies) {
                prop_assert_eq!(reached(name), Some(to));
            }
            for peer in instances[variant.instance].peers.iter().filter(|peer| !peer.is_optional) {
                prop_assert!(reached(peer.name).is_some());
            }
            for link in &variant.links {
                prop_assert!(keys.written.iter().any(|&id| keys.of[id] == keys.of[link.1]));
            }
        }
    }
}
