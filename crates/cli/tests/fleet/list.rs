use std::fs::File;

use super::*;

fn three_projects() -> Sandbox {
    Sandbox::new(&[
        ("b/package-lock.json", &glue("2.0.0")),
        ("a/package-lock.json", &glue("1.0.0")),
        ("a/.tools/é x/npm-shrinkwrap.json", &glue("3.0.0")),
        ("a/node_modules/tinsel/package-lock.json", &glue("9.0.0")),
        ("a/.git/package-lock.json", &glue("9.0.0")),
    ])
}

#[test]
fn finds_nested_and_hidden_projects_but_no_shipped_lockfile() {
    let listed = run(&three_projects(), "list --recursive --json").exits(0);
    assert_eq!(
        columns(&listed, "project lockfile manager version"),
        [
            "a package-lock.json npm 1.0.0",
            "a/.tools/é x npm-shrinkwrap.json npm 3.0.0",
            "b package-lock.json npm 2.0.0"
        ]
    );
}

#[test]
fn a_row_is_that_of_list_with_its_place() {
    let sandbox = three_projects();
    let (mut alone, row) = (run(&sandbox, "list b --json").json(), run(&sandbox, "list b -r --json").json());
    let added = json!({
        "project": "b", "lockfile": "package-lock.json", "manager": "npm", "error_code": null, "error": null
    });
    alone[0].as_object_mut().unwrap().extend(added.as_object().unwrap().clone());
    assert_eq!(row, alone);
}

#[test]
fn a_broken_project_is_an_error_row_and_hides_no_other() {
    let sandbox = three_projects();
    sandbox.write("a/package-lock.json", "{\n\"lockfileVersion\": 3,\n\"packages\": {");
    let listed = run(&sandbox, "list -r --json").exits(2);
    assert_eq!(
        columns(&listed, "project version error_code"),
        ["a null truncated", "a/.tools/é x 3.0.0 null", "b 2.0.0 null"]
    );
    assert!(columns(&listed, "error")[0].contains("package-lock.json:3: "), "{listed:?}");
    assert!(listed.stderr.contains("package-lock.json:3: "), "{listed:?}");
    assert_eq!(run(&sandbox, "list -r --json --ignore-errors").ok(), listed.stdout);
    run(&sandbox, "list -r --json -o rows.json").exits(2);
    assert_eq!(sandbox.read("rows.json"), listed.stdout);
}

#[test]
fn the_bytes_do_not_depend_on_the_number_of_threads() {
    let sandbox = Sandbox::new(&[]);
    for project in 0..120 {
        let names: Vec<String> = (0..project * 7 % 50 + 1).map(|number| format!("p{number}")).collect();
        let packages: Vec<_> = names.iter().map(|name| (name.as_str(), "1.0.0")).collect();
        sandbox.write(&format!("{}/{project}/package-lock.json", project % 7), lockfile(&packages));
    }
    let alone = run(&sandbox, "list -r --format ndjson --jobs 1").ok();
    assert_eq!(alone.lines().count(), (0..120).map(|project| project * 7 % 50 + 1).sum::<usize>());
    assert_eq!(run(&sandbox, "list -r --format ndjson --jobs 8").ok(), alone);
}

#[test]
fn listed_paths_keep_their_order_and_a_missing_one_is_a_row() {
    let sandbox = three_projects();
    sandbox.write("paths", "b\r\nnowhere\r\na/package-lock.json\r\n");
    let mut command = sandbox.command(&["list", "--files-from", "-", "--json"]);
    let listed = Run::of(command.stdin(File::open(sandbox.path("paths")).unwrap())).exits(2);
    assert_eq!(
        columns(&listed, "project version error_code"),
        ["b 2.0.0 null", "nowhere null io", "a 1.0.0 null"]
    );
    sandbox.write("paths", "a\n");
    assert_eq!(columns(&run(&sandbox, "list -r --files-from paths --json"), "version"), ["1.0.0", "3.0.0"]);
}

#[test]
fn finding_no_project_is_no_empty_success() {
    let sandbox = Sandbox::new(&[("notes.txt", ""), ("rows.csv", "old")]);
    assert!(
        run(&sandbox, "list -r --format csv -o rows.csv").exits(2).stderr.contains("no project was found")
    );
    assert_eq!(sandbox.read("rows.csv"), "old");
    let ignored = run(&sandbox, "list -r --json --ignore-errors").exits(0);
    // The Spark job looks for this line.
    assert_eq!([ignored.stdout, ignored.stderr], ["[]\n", "warning: no project was found\n"]);
}

#[test]
fn a_workspace_must_be_in_some_project() {
    let sandbox = three_projects();
    sandbox.write("shop/package-lock.json", find::shop());
    let listed = run(&sandbox, "list -r -w web --prod --json").exits(0);
    assert_eq!(columns(&listed, "project name"), ["shop glue", "shop tinsel"]);
    assert_eq!(columns(&run(&sandbox, "list -r -w web --prod --direct --json"), "name"), ["tinsel"]);
    assert!(
        run(&sandbox, "list -r -w wbe").exits(2).stderr.contains("no workspace of any project matches `wbe`")
    );
}

#[test]
fn names_stay_text_in_every_format() {
    let sandbox = Sandbox::new(&[("=1+1/package-lock.json", &lockfile(&[("a\x1b[2J", "1.0.0")]))]);
    assert_eq!(run(&sandbox, "list -r").ok(), "=1+1/package-lock.json\n  a\\u{1b}[2J@1.0.0  production\n");
    let csv = run(&sandbox, "list -r --format csv").ok();
    assert!(
        csv.lines().nth(1).unwrap().starts_with("'=1+1,package-lock.json,npm,a\\u{1b}[2J,1.0.0,"),
        "{csv}"
    );
    assert_eq!(columns(&run(&sandbox, "list -r --json"), "name"), ["a\x1b[2J"]);
}

#[cfg(unix)]
#[test]
fn a_link_to_a_folder_is_followed_only_when_it_is_named() {
    let sandbox = three_projects();
    std::os::unix::fs::symlink("..", sandbox.path("b/up")).unwrap();
    assert_eq!(columns(&run(&sandbox, "list b -r --json"), "project"), ["b"]);
    assert_eq!(columns(&run(&sandbox, "list b/up -r --json"), "version"), ["1.0.0", "3.0.0", "2.0.0"]);
}

#[cfg(unix)]
#[test]
fn a_lockfile_that_links_to_nothing_is_an_error() {
    let sandbox = three_projects();
    sandbox.write("c/package.json", "{}");
    std::os::unix::fs::symlink("gone", sandbox.path("c/yarn.lock")).unwrap();
    assert_eq!(columns(&run(&sandbox, "list c -r --json").exits(2), "project error_code"), ["c io"]);
}

#[test]
fn the_chosen_manager_holds_for_many_projects_and_for_a_scan() {
    let sandbox = Sandbox::new(&[
        ("a/package.json", r#"{"dependencies": {"glue": "*"}}"#),
        ("a/package-lock.json", &glue("1.0.0")),
        ("a/yarn.lock", "# yarn lockfile v1\n\nglue@*:\n  version \"2.0.0\"\n"),
        ("b/package.json", "{}"),
        ("b/package-lock.json", &glue("3.0.0")),
        ("b/npm-shrinkwrap.json", &glue("4.0.0")),
    ]);
    for (manager, expected) in
        [("yarn", &["2.0.0"][..]), ("npm@11", &["1.0.0", "4.0.0"]), ("npm@12", &["1.0.0", "3.0.0"])]
    {
        assert_eq!(
            columns(&run(&sandbox, &format!("list -r --json --manager {manager}")), "version"),
            expected
        );
        let scan = run(&sandbox, &format!("scan --json --manager {manager}")).json();
        let glues = scan["components"].as_array().unwrap().iter().filter(|it| it["name"] == "glue");
        assert_eq!(
            glues.map(|it| it["version"].as_str().unwrap()).collect::<Vec<_>>(),
            expected,
            "{manager}"
        );
    }
}

#[test]
fn a_lockfile_that_a_setting_names_is_not_passed_over() {
    let lockfile = r#"{"version": "5", "specifiers": {"npm:glue@1": "1.0.0"}, "npm": {"glue@1.0.0": {"integrity": "sha512-a"}}}"#;
    let sandbox =
        Sandbox::new(&[("a/deno.json", r#"{"lock": "locks/prod.json"}"#), ("a/locks/prod.json", lockfile)]);
    for line in ["list -r --json", "find glue --json"] {
        assert_eq!(columns(&run(&sandbox, line), "name version"), ["glue 1.0.0"], "{line}");
    }
}
