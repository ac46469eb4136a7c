//! `find --from`: lists as they are published and pasted.

use super::*;

const LOCKED: [(&str, &str); 5] =
    [("@acme/ui", "2.0.0"), ("JSONStream", "1.0.0"), ("glue", "1.2.0"), ("name", "1.0.0"), ("wax", "3.0.0")];

fn search(list: impl AsRef<[u8]>) -> Run {
    let sandbox = Sandbox::new(&[("package-lock.json", &lockfile(&LOCKED))]);
    sandbox.write("list", list);
    run(&sandbox, "find --from list --json")
}

#[track_caller]
fn assert_finds(names: &str, lists: &[&str]) {
    for list in lists {
        let found = search(list);
        assert_eq!(found.code, Some(0), "{list}\n{}", found.stderr);
        assert_eq!(columns(&found, "name").join(" "), names, "{list}");
    }
}

#[test]
fn a_line_may_be_written_in_many_ways() {
    let lines = [
        "glue:1.2.0",
        "glue: 1.2.0",
        "npm:glue:1.2.0\npypi:wax:3.0.0\ncomposer:acme/wax:3.0.0",
        "glue 1.2.0",
        "glue,1.1.9,1.2.0",
        "glue==1.2.0",
        "glue@v1.2.0.",
        "glue @ 1.2.0",
        "glue (v1.1.9, v1.2.0)",
        "glue@1.1.9/1.2.0",
        "glue 1.1.9 and 1.2.0",
        "glue versions 1.1.0 to 1.3.0",
        "glue@1.1.0–1.3.0",
        "glue >= 1.0.0, < 1.2.1\nwax >= 1.0.0, < 3.0.0",
        "glue ≤ 1.2.0",
        "glue (all versions)",
        "- `glue@1.2.0`",
        "12. **glue** [1.1.9],[1.2.0]",
        "* [glue](https://pages.example/glue) 1.2.0",
        "\"glue\": \"1.2.0\",",
        "```\nglue@1.2.0\n```",
        "pkg:npm/glue@1.2.0?download_url=x&y=z#lib\npkg:pypi/wax@3.0.0",
        "Glue@1.2.0",
        "gl*",
        "\u{feff}wax@1.0.0\r\n\u{feff}gl\u{200b}u\u{ad}e@\u{202a}1.2.0\u{202c}\u{a0}\r\n",
        "wax@1.0.0\rglue@1.2.0\n",
    ];
    assert_finds("glue", &lines);
    let scoped =
        ["@acme/*", "@acme/*@2", "pkg:npm/%40acme/ui@2.0.0", "pkg:npm/acme/ui", "npm:@acme/ui:2.0.0"];
    assert_finds("@acme/ui", &scoped);
    assert_finds("JSONStream", &["pkg:npm/jsonstream@1.0.0"]);
    assert_finds("", &["@acme/*@1", "@acm/*", "glue:1.2.1", "glue 1.1.9, 1.2.1", "glue >=1.0.0 <1.2.0"]);
}

#[test]
fn two_packages_on_a_line_are_two() {
    let lines =
        ["wax@3.0.0 glue@1.2.0", "wax, glue", "wax 1.0.0, 3.0.0; glue 1.2.0", "wax:3.0.0\tglue:1.2.0"];
    assert_finds("glue wax", &lines);
    let sandbox = Sandbox::new(&[("package-lock.json", &lockfile(&LOCKED))]);
    assert_eq!(columns(&sandbox.run(&["find", lines[0], "--json"]), "name"), ["glue", "wax"]);
}

#[test]
fn a_table_is_read_by_its_header() {
    let tables = [
        "Package,Version\nwax,= 0.0.7\nglue,= 1.1.9 || = 1.2.0\n",
        "package_name,package_versions,sources\nwax,0.0.7,\"a, b\"\nglue,\"1.1.9, 1.2.0\",a\n",
        "Package,Versions\nglue,1.1.9, 1.2.0\n",
        "Package,Versions,Note\nglue, \"1.1.9, 1.2.0\", seen twice, at noon\n",
        "Package,Note,Versions\nwax,\"two\nlines\",1.0.0\nglue,,\"1.1.9\n1.2.0\"\n",
        "sep=;\nBad packages, as of today\n\nName;Affected versions;Fixed version\nwax;1.0.0;3.0.0\nglue;<1.3.0;1.3.0\n;;\n",
        "Version\tPackage Name\n1.2.0\tglue\n",
        "#,Package,Version\n1,glue,1.2.0\n",
        "Package Name   Version   Seen\nglue           1.2.0     at noon\n",
        "Package Version\nglue 1.2.0\n",
        "package:version\nglue:1.2.0\n",
        "Worm, day two\nPackage\nglue\n",
        "id,purl\nA,pkg:npm/glue@1.2.0\n",
        "Package,Version,Note\nglue,*,Malicious package\nwax,1.0.0,x\n",
        "Ecosystem,Package,Version\nPyPI,wax,3.0.0\ngithub action,a/b,All tags\nnpm package,glue,1.2.0\n",
        "Type,Package,Version\nmalware,glue,1.2.0\n",
        "# Report\n\nThese are bad:\n\n| Package | Versions |\n|:--|--:|\n| `wax` | 1.0.0 |\n| [glue](https://pages.example) | = 1.1.9 \\|\\| = 1.2.0 |\n",
        "| Package | Versions | Note |\n|---|---|---|\n| glue | = 1.1.9 || = 1.2.0 | x |\n",
        "Package | Versions\n--- | ---\nglue | 1.1.9<br>1.2.0\n",
    ];
    assert_finds("glue", &tables);
    let scoped = [
        "Ecosystem,Namespace,Name,Version\nnpm,@acme,ui,2.0.0\nnpm,,glue,1.2.0",
        "scope,name\nacme,ui\ndev,glue",
    ];
    assert_finds("@acme/ui glue", &scoped);
}

#[test]
fn joined_lists_lose_nothing() {
    let lists = [
        "Package,Version\nwax,3.0.0\n\u{feff}Package,Version\nglue,1.2.0\n",
        "Package,Version\nwax,3.0.0\n\nFrom the other vendor\nVersion;Name\n1.2.0;glue\n",
        "Package\nwax\nPackage\nglue\n",
        "wax@3.0.0\nPackage,Version\nglue,1.2.0\n",
        "Package,Version\nwax,3.0.0\nglue@1.2.0\n",
    ];
    assert_finds("glue wax", &lists);
    assert_finds("glue name wax", &["wax\nname\nglue\n"]);
}

fn record(name: &str, mut affected: Value) -> Value {
    affected["package"] = json!({"ecosystem": "npm", "name": name});
    json!({"id": format!("MAL-{name}"), "affected": [affected]})
}

fn events(events: Value) -> Value {
    json!({"ranges": [{"type": "SEMVER", "events": events}]})
}

#[test]
fn osv_records_and_other_json() {
    let glue = record("glue", events(json!([{"introduced": "1.0.0"}, {"last_affected": "1.2.0"}])));
    let fixed = record("wax", events(json!([{"fixed": "3.0.0"}, {"introduced": "0"}])));
    let mut withdrawn = record("wax", json!({"versions": ["3.0.0"]}));
    withdrawn["withdrawn"] = "2020-01-01T00:00:00Z".into();
    let lists = [
        format!("{glue:#}"),
        json!([fixed, glue, withdrawn]).to_string(),
        json!({"vulns": [glue]}).to_string(),
        format!("{fixed}\n{glue:#}{withdrawn}"),
        record("glue", json!({"versions": ["1.1.9", "1.2.0"]})).to_string(),
        record("glue", events(json!([{"introduced": "0"}]))).to_string(),
        json!([{"name": "glue", "version": "1.2.0"}, {"name": "wax", "version": "1.0.0"}]).to_string(),
        json!({"packages": [{"package": "glue", "versions": ["1.1.9", "1.2.0"]}]}).to_string(),
        json!({"glue": ["1.2.0"], "name": "2.0.0"}).to_string(),
        json!(["glue@1.2.0"]).to_string(),
    ];
    assert_finds("glue", &lists.each_ref().map(String::as_str));

    let sandbox = Sandbox::new(&[("package-lock.json", &lockfile(&LOCKED)), ("more.txt", "wax")]);
    sandbox.write("osv/npm/glue.json", glue.to_string());
    sandbox.write("osv/README.md", "Some records");
    assert_eq!(columns(&run(&sandbox, "find --from osv --from more.txt --json"), "name"), ["glue", "wax"]);
}

#[test]
fn it_says_what_it_understood() {
    let found = search(
        "Day two\n\nEcosystem,Name,Version\nnpm,glue,1.0.0\nnpm,glue,1.1.0\nnpm,wax,1.0.0\npypi,x,1\n",
    );
    let expected = "note: list: understood 2 packages, and skipped 1 line above a header and 1 entry of another \
        ecosystem\nnote: 0 matches in 1 lockfile\n";
    assert_eq!(found.exits(0).stderr, expected);
}

#[test]
fn a_line_that_is_not_understood_is_an_error_with_its_number() {
    for (list, error) in [
        ("wax\nand so on", "2: cannot tell whether `and` is a package or a word of a sentence"),
        ("glue@1.2.0 and later", "1: cannot tell which versions `later` means"),
        ("glue before 1.3.0", "1: cannot tell which versions `before` means"),
        ("glue\n1.2.0", "2: `1.2.0` is no package name"),
        ("glue@latest", "1: `latest` is no range of versions"),
        ("glue@1.2.0wax@1.0.0", "1: `1.2.0wax@1.0.0` is no range of versions"),
        ("glue >=2 <1", "1: `>=2 <1` is no range of versions"),
        (
            "glue [1.0.0, 2.0.0)",
            "1: `glue [1.0.0, 2.0.0)` has a range in brackets; write it as `>=1.0.0 <2.0.0`",
        ),
        ("gluе@1.2.0", "1: `gluе` is no package name"),
        (
            "Title\nPackage,Version\nglue,soon\nwax,1\n,2\nx,1,y",
            "3: `soon` is no version; 2 more lines are not understood: 5, 6",
        ),
        ("Package,Version\nglue,soon\n\nPackage,Version\nwax,1", "2: `soon` is no version"),
        (
            "Package,Version\nglue,1\nSee our blog",
            "3: cannot tell whether `See` is a package or a word of a sentence",
        ),
        ("Package,Version,Note\nwax,1,\"a\nglue,1.2.0,b\nx,1,\"c\"", "2: a quote is never closed"),
        ("[\"wax\",\n\"glue@soon\"]", "2: `soon` is no range of versions"),
        ("{\"glue\": \"1.2.0\"}\n{\"wax\"", "2: the list is not valid JSON"),
    ] {
        let refused = search(list).exits(2);
        assert_eq!(refused.stderr.lines().next(), Some(&*format!("error: list:{error}")), "{list}");
    }
}

#[test]
fn ten_thousand_hits_in_one_chain_have_paths_of_a_bounded_length() {
    let mut entries = json!({"": {"name": "app", "dependencies": {"p0": "1"}}});
    for number in 0..10_000 {
        let dependencies = json!({format!("p{}", (number + 1) % 10_000): "1"});
        entries[format!("node_modules/p{number}")] =
            json!({"version": "1.0.0", "dependencies": dependencies});
    }
    let list: String = (0..10_000).map(|number| format!("p{number}@1.0.0\n")).collect();
    let sandbox = Sandbox::new(&[("package-lock.json", &npm(entries)), ("list", &list)]);
    let rows = run(&sandbox, "find --from list --format csv").ok();
    assert_eq!(rows.lines().count(), 10_001);
    let steps = |numbers: std::ops::Range<u32>| numbers.map(|it| format!(" p{it}@1.0.0")).collect::<String>();
    let path = format!("app (.){} …{}", steps(0..32), steps(9968..10_000));
    assert_eq!(rows.lines().last().unwrap().split(',').nth(8), Some(&*path));
}

#[test]
fn a_long_list_gives_the_rows_of_short_ones() {
    let mut entries: Value = serde_json::from_str::<Value>(&find::shop()).unwrap()["packages"].take();
    entries["apps/web"]["dependencies"]["api"] = "*".into();
    let fillers: Vec<String> = (0..20).map(|number| format!("x{number}")).collect();
    for name in &fillers {
        entries[""]["optionalDependencies"][name] = "1".into();
        entries[format!("node_modules/{name}")] = json!({"version": "1.0.0"});
    }
    let sandbox = Sandbox::new(&[("package-lock.json", &npm(entries))]);
    let rows = |more: &str| {
        columns(&run(&sandbox, &format!("find glue stray tinsel{more} --json")), "name workspace scope path")
    };
    let (few, many) = (rows(""), rows(" x*"));
    assert_eq!((few.len(), many.len()), (4, 24));
    assert_eq!(many[..4], few);
}
