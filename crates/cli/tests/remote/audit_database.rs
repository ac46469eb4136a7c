//! The forms of an OSV database, its faults, and its index.

use std::io::{Cursor, Write};
use std::path::PathBuf;

use serde_json::{Value, json};
use zip::write::{SimpleFileOptions, ZipWriter};

use crate::fixtures::{audit, column, record, run, small_project, with};
use crate::support::Sandbox;

fn zip(files: &[(&str, &str)]) -> Vec<u8> {
    let mut writer = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, text) in files {
        writer.start_file(*name, SimpleFileOptions::default()).unwrap();
        writer.write_all(text.as_bytes()).unwrap();
    }
    writer.finish().unwrap().into_inner()
}

fn ids(sandbox: &Sandbox, databases: &[&str]) -> Vec<String> {
    let flags = databases.iter().flat_map(|database| ["--db", database]);
    let report: Value =
        run(sandbox, &["audit", "--json"].into_iter().chain(flags).collect::<Vec<_>>()).json();
    column(&report["findings"], "id").into_iter().map(str::to_owned).collect()
}

/// Audits until an index is there: files that have only just been written get none.
fn index_of(sandbox: &Sandbox, database: &str) -> PathBuf {
    let _ = std::fs::remove_dir_all(sandbox.path(".cache"));
    let attempt = |_| {
        ids(sandbox, &[database]);
        Some(std::fs::read_dir(sandbox.path(".cache/osv-v1")).ok()?.next()?.ok()?.path())
    };
    (0..2000).find_map(attempt).unwrap()
}

#[test]
fn folders_zips_and_files_are_read_alike() {
    let sandbox = small_project();
    let [a, b] = [record("A", "glue", None), record("B", "wax", None)].map(|record| format!("{record:#}"));
    sandbox.write(
        "all.zip",
        zip(&[("A.json", &a), ("deep/B.json", &b), ("README.md", "text"), ("x/._A.json", "?")]),
    );
    sandbox.write("tree/2024/05/A/A.json", format!("\u{FEFF}{}", a.replace('\n', "\r\n")));
    sandbox.write("tree/B.JSON", b.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    sandbox.write("tree/.git/other.json", "?");
    sandbox.write("cached/npm/all.zip", zip(&[("A.json", &a), ("B.json", &b)]));
    sandbox.write("list.json", format!("[{a},{b}]"));
    sandbox.write("b.json", &b);
    for databases in [
        &["all.zip"][..],
        &["tree"],
        &["cached"],
        &["list.json"],
        &["tree/2024", "b.json"],
        &["tree", "all.zip"],
    ] {
        assert_eq!(ids(&sandbox, databases), ["A", "B"], "{databases:?}");
    }
}

#[test]
fn a_missing_empty_or_damaged_database_is_an_error() {
    let sandbox = small_project();
    let good = record("A", "other", None).to_string();
    let whole = zip(&[("A.json", &good)]);
    let mut flipped = whole.clone();
    flipped[60] ^= 0xFF;
    let mut renamed = zip(&[("A.json", &good), ("B.json", &good)]);
    let listed_name = renamed.windows(6).rposition(|name| name == b"B.json").unwrap();
    renamed[listed_name + 5] = b'm';
    sandbox.write("renamed.zip", renamed);
    sandbox.write("empty/README.md", "");
    sandbox.write("empty.zip", zip(&[]));
    sandbox.write("python.json", good.replace("npm", "PyPI"));
    sandbox.write(
        "withdrawn.json",
        with(record("A", "glue", None), json!({ "withdrawn": "2020-01-01T00:00:00Z" })).to_string(),
    );
    sandbox.write("cut.zip", &whole[..whole.len() / 2]);
    sandbox.write("flipped.zip", flipped);
    sandbox.write("bad.zip", zip(&[("A.json", &good), ("B.json", "{\n\"id\": \"B\",\n\"affected\": 3}")]));
    sandbox.write(
        "deep.json",
        format!(r#"{{"id":"A","database_specific":{{"severity":{}}}}}"#, "[".repeat(100_000)),
    );
    sandbox.write("page.zip", "<html>Not found</html>");
    sandbox.write("good.json", good);
    for (database, message) in [
        ("nowhere", "error: nowhere: "),
        ("empty", "empty: the database has no OSV record in force"),
        ("empty.zip", "has no OSV record in force"),
        ("python.json", "has no OSV record in force"),
        ("withdrawn.json", "has no OSV record in force"),
        ("cut.zip", "cut.zip: the zip cannot be read"),
        ("renamed.zip", "renamed.zip: the zip cannot be read"),
        ("flipped.zip", "flipped.zip/A.json: "),
        ("bad.zip", "bad.zip/B.json:3: not an OSV record"),
        ("deep.json", "deep.json:1: not an OSV record"),
        ("page.zip", "page.zip:1: not an OSV record"),
    ] {
        let run = run(&sandbox, &["audit", "--db", "good.json", "--db", database]).exits(2);
        assert!(run.stdout.is_empty() && run.stderr.contains(message), "{run:?}");
    }
}

#[test]
fn other_json_is_passed_over_with_a_warning() {
    let run =
        audit(&small_project(), &[record("A", "other", None), json!({ "name": "tools" })], &[]).exits(0);
    assert!(run.stderr.contains("no OSV records were passed over: 1"));
}

#[test]
fn the_index_follows_every_change() {
    let sandbox = small_project();
    sandbox.write("db/deep/a.json", record("A", "clue", None).to_string());
    let index = index_of(&sandbox, "db");
    let written = index.metadata().unwrap().modified().unwrap();
    assert!(ids(&sandbox, &["db"]).is_empty());
    assert_eq!(index.metadata().unwrap().modified().unwrap(), written);

    // In place and at the same length.
    sandbox.write("db/deep/a.json", record("A", "glue", None).to_string());
    assert_eq!(ids(&sandbox, &["db"]), ["A"]);
    index_of(&sandbox, "db");
    sandbox.write("db/deep/b.json", record("B", "wax", None).to_string());
    assert_eq!(ids(&sandbox, &["db"]), ["A", "B"]);
    index_of(&sandbox, "db");
    assert_eq!(ids(&sandbox, &["db"]), ["A", "B"]);
    std::fs::remove_file(sandbox.path("db/deep/a.json")).unwrap();
    assert_eq!(ids(&sandbox, &["db"]), ["B"]);

    std::fs::write(index_of(&sandbox, "db"), "damaged").unwrap();
    assert_eq!(ids(&sandbox, &["db"]), ["B"]);
    std::fs::remove_dir_all(sandbox.path(".cache")).unwrap();
    sandbox.write(".cache", "not a folder");
    assert_eq!(ids(&sandbox, &["db"]), ["B"]);
}

#[test]
fn a_database_of_many_batches_is_read_whole_and_its_first_fault_is_named() {
    let sandbox = small_project();
    let file = |number: usize| {
        let name = if number % 250 == 249 { "glue" } else { "other" };
        (format!("{number:04}.json"), record(&format!("A-{number}"), name, None).to_string())
    };
    let pack = |files: &[(String, String)]| {
        zip(&Vec::from_iter(files.iter().map(|(name, text)| (&**name, &**text))))
    };
    let mut files: Vec<_> = (0..1000).map(file).collect();
    sandbox.write("all.zip", pack(&files));
    let expected = ["A-249", "A-499", "A-749", "A-999"];
    assert_eq!(ids(&sandbox, &["all.zip"]), expected);
    index_of(&sandbox, "all.zip");
    assert_eq!(ids(&sandbox, &["all.zip"]), expected);
    assert_eq!(run(&sandbox, &["audit", "--json", "--db", "all.zip"]).json()["database"]["records"], 1000);

    [255, 256, 900].into_iter().for_each(|number| files[number].1.clear());
    sandbox.write("all.zip", pack(&files));
    assert!(
        run(&sandbox, &["audit", "--db", "all.zip"])
            .exits(2)
            .stderr
            .starts_with("error: all.zip/0255.json:1: ")
    );
}
