use super::*;

const MONOREPO: &str = r#"{"lockfileVersion": 3, "packages": {
    "": {"name": "root", "workspaces": ["apps/*", "ui"]},
    "apps/web": {"dependencies": {"ui": "*", "tinsel": "1"}, "devDependencies": {"tester": "1"}},
    "ui": {"optionalDependencies": {"wax": "1"}, "devDependencies": {"linter": "1"}, "peerDependencies": {"glue": "1"}},
    "node_modules/glue": {"version": "1.0.0"},
    "node_modules/linter": {"version": "1.0.0"},
    "node_modules/tester": {"version": "1.0.0", "dependencies": {"tinsel": "1"}},
    "node_modules/tinsel": {"version": "1.0.0", "dependencies": {"glue": "1"}},
    "node_modules/ui": {"link": true, "resolved": "ui"},
    "node_modules/wax": {"version": "1.0.0"}}}"#;

fn names(graph: &Graph, selection: &Selection) -> String {
    packages(graph, selection).join(" ").replace("@1.0.0", "")
}

#[test]
fn a_workspace_brings_its_siblings_without_their_development_dependencies() {
    let graph = load(&[("lock", MONOREPO)]);
    for pattern in ["web", "apps/web", "./apps/web/", "apps/*", "w?b"] {
        assert_eq!(names(&graph, &Selection::new().workspace(pattern)), "glue tester tinsel wax");
    }
    let web = Selection::new().workspace("web");
    assert_eq!(names(&graph, &web.omit(Kind::Development).omit(Kind::Optional)), "glue tinsel");
    assert_eq!(names(&graph, &Selection::new().workspace("ui").omit(Kind::Peer)), "linter wax");
    let error = graph.select(&Selection::new().workspace("wbe")).unwrap_err();
    assert!(error.code() == "unknown-workspace" && error.hint().unwrap().contains("`web`"));
}

#[test]
fn a_workspaces_peer_is_direct_and_scopes_add_up() {
    let graph = load(&[("lock", MONOREPO)]);
    assert!(graph.all().packages().iter().all(|package| package.is_direct()));
    assert_eq!(node(&graph, "glue").scopes().to_string(), "production,development,peer");
    assert_eq!(
        node(&graph, "glue").dependents().map(|edge| edge.from().name()).collect::<Vec<_>>(),
        ["ui", "tinsel"]
    );
}

#[test]
fn package_sets_combine_across_formats() {
    let (npm, bun) = (load(&[("lock", MONOREPO)]), load(&[("lock", bun::LOCK)]));
    let (a, b) = (npm.all().packages(), bun.all().packages());
    let shared = a.intersection(&b);
    assert_eq!(shared.iter().map(|package| package.name()).collect::<Vec<_>>(), ["glue", "wax"]);
    assert_eq!((a.union(&b).len(), a.difference(&b).len()), (8, 3));
    assert!(shared.is_subset(&b) && !a.is_subset(&b));
}

#[test]
fn a_wildcard_in_a_name_spans_its_scope() {
    let graph =
        load(&[("lock", &MONOREPO.replace(r#""apps/web": {"#, r#""apps/web": {"name": "@shop/web", "#))]);
    for pattern in ["*web", "@shop/*", "@sh*"] {
        assert_eq!(names(&graph, &Selection::new().workspace(pattern)), "glue tester tinsel wax");
    }
    assert_eq!(graph.select(&Selection::new().workspace("*")).unwrap().roots().len(), 3);
}

#[test]
fn why_names_workspaces_in_one_order_whatever_the_files() {
    let lock = r#"{"lockfileVersion":3,"packages":{"":{"workspaces":["*"]},
        "b":{"dependencies":{"glue":"1"}},"a":{"dependencies":{"glue":"1"}},"node_modules/glue":{"version":"1.0.0"},
        "node_modules/b":{"link":true,"resolved":"b"},"node_modules/a":{"link":true,"resolved":"a"}}}"#;
    let graph = load(&[("package-lock.json", lock)]);
    let paths = graph.all().why([node(&graph, "glue")]);
    assert_eq!(paths.iter().filter_map(|path| path[0].from().path()).collect::<Vec<_>>(), ["a", "b"]);
}

#[test]
fn a_set_is_the_same_whatever_the_order_of_the_entries() {
    let package = |n: usize| (format!("@acme/plugin-for-{:03}", n / 3), format!("1.{}.0", n % 3 * 5));
    let expected: Vec<_> = (0..600).map(package).map(|(name, version)| format!("{name}@{version}")).collect();
    // Each package has two instances. The first orders are inserted one by one, and the last are sorted as a whole.
    let orders: [fn(usize) -> usize; 5] =
        [|n| n / 2, |n| (n ^ 15) / 2, |n| n % 600, |n| 599 - n / 2, |n| n * 7 % 1200 / 2];
    for order in orders {
        let mut is_seen = [false; 600];
        let entries = (0..1200).map(order).enumerate().map(|(index, n)| {
            let (name, version) = package(n);
            let hash =
                if std::mem::replace(&mut is_seen[n], true) { r#", "integrity": "sha1-AA==""# } else { "" };
            format!(r#""node_modules/a{index}": {{"name": "{name}", "version": "{version}"{hash}}}"#)
        });
        let entries = entries.collect::<Vec<_>>().join(",");
        let graph =
            load(&[("lock", &format!(r#"{{"lockfileVersion": 3, "packages": {{"": {{}}, {entries}}}}}"#))]);
        assert_eq!(packages(&graph, &Selection::new()), expected);
        assert!(graph.all().packages().iter().all(|package| package.node().integrity().is_some()));
    }
}
