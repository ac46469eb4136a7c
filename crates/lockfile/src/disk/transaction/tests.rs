use super::*;

fn project(files: &[(&str, &str)]) -> tempfile::TempDir {
    let root = tempfile::tempdir().unwrap();
    files.iter().for_each(|(name, text)| fs::write(root.path().join(name), text).unwrap());
    root
}

/// The files with their contents, but for that of a journal.
fn listing(root: &Path) -> String {
    let describe = |file: PathBuf| match file.file_name().unwrap().to_str().unwrap() {
        COMMITTED => "journal".to_owned(),
        name => format!("{name}={}", fs::read_to_string(&file).unwrap()),
    };
    let mut files: Vec<_> =
        fs::read_dir(root).unwrap().map(|entry| describe(entry.unwrap().path())).collect();
    files.sort();
    files.join(" ")
}

/// Replaces `a`, creates `b` and removes `c`.
fn transaction(root: &Path) -> Transaction {
    let contents = |files: [(&str, Option<&str>); 3]| {
        files.into_iter().map(|(name, text)| (name.to_owned(), text.map(Vec::from))).collect()
    };
    Transaction {
        root: root.into(),
        before: contents([("a", Some("old")), ("b", None), ("c", Some("old"))]),
        after: contents([("a", Some("new")), ("b", Some("new")), ("c", None)]),
        last: "c".into(),
        purpose: "first".into(),
    }
}

/// A project as a kill leaves it.
fn killed(journal: &str, files: &[(&str, &str)]) -> tempfile::TempDir {
    let root = project(files);
    fs::write(root.path().join(journal), transaction(root.path()).journal().print()).unwrap();
    root
}

const STAGED_A: (&str, &str) = ("a.lockwright-new", "new");
const STAGED_B: (&str, &str) = ("b.lockwright-new", "new");
const FIRST_VERSION: &str = "lockwright journal 1\0+a\0+b\0-c";

#[test]
fn a_commit_leaves_nothing_but_its_changes() {
    let root = project(&[("a", "old"), ("c", "old"), ("a.lockwright-new", "stale"), (LOCK_FILE, "")]);
    transaction(root.path()).commit().unwrap();
    assert_eq!(listing(root.path()), "a=new b=new");
}

#[test]
fn a_file_that_changed_since_it_was_read_stops_the_commit() {
    for files in
        [&[("a", "mine"), ("c", "old")][..], &[("a", "old"), ("b", "mine"), ("c", "old")], &[("a", "old")]]
    {
        let root = project(files);
        let before = listing(root.path());
        assert_eq!(transaction(root.path()).commit().unwrap_err().code(), "changed");
        assert_eq!(listing(root.path()), before);
    }
    let root = project(&[("a", "mine")]);
    assert_eq!(replace(&root.path().join("a"), b"old", b"new").unwrap_err().code(), "changed");
    assert_eq!(listing(root.path()), "a=mine");
}

#[test]
fn a_kill_before_the_commit_is_undone() {
    let files = [("a", "old"), ("a.lockwright-new", "ne"), ("c", "old")];
    let first_version = project(&[&files[..], &[(PREPARING, FIRST_VERSION)]].concat());
    let cut_off = project(&[("a", "old"), ("c", "old"), (PREPARING, "lockwright jou")]);
    for root in [killed(PREPARING, &files), first_version, cut_off] {
        assert_eq!(recover(root.path(), None).unwrap(), None);
        assert_eq!(listing(root.path()), "a=old c=old");
    }
}

#[test]
fn a_kill_after_the_commit_is_completed() {
    for files in [
        &[("a", "old"), STAGED_A, STAGED_B, ("c", "old")][..],
        &[("a", "new"), STAGED_B, ("c", "old")],
        &[("a", "new"), ("b", "new")],
    ] {
        let root = killed(COMMITTED, files);
        assert_eq!(recover(root.path(), Some("first")).unwrap().as_deref(), Some("first"));
        assert_eq!(listing(root.path()), "a=new b=new");
    }
}

#[test]
fn a_project_that_is_not_as_the_journal_has_it_is_left_alone() {
    for (files, standing) in [
        (&[("a", "mine"), STAGED_A, STAGED_B, ("c", "old")][..], "`a` has been changed since"),
        (&[("a", "old"), STAGED_B, ("c", "old")], "`a` is as before, and its new content is gone"),
        (
            &[("a", "old"), ("a.lockwright-new", "n"), STAGED_B],
            "`a` is as before, and its new content is gone",
        ),
        (&[("a", "new"), ("c", "old")], "`b` is as before, and its new content is gone"),
        (&[("a", "new"), ("b", "new"), ("c", "mine")], "`c` has been changed since"),
    ] {
        let root = killed(COMMITTED, files);
        let (before, error) = (listing(root.path()), recover(root.path(), None).unwrap_err());
        assert!(error.message().lines().any(|line| line == standing), "{error}");
        assert_eq!((error.code(), listing(root.path())), ("interrupted", before));
    }
}

#[test]
fn a_run_that_changed_nothing_gives_way_to_one_with_another_purpose() {
    let root = killed(COMMITTED, &[("a", "old"), STAGED_A, STAGED_B, ("c", "old")]);
    assert_eq!(recover(root.path(), Some("second")).unwrap(), None);
    assert_eq!(listing(root.path()), "a=old c=old");
}

#[test]
fn a_journal_of_the_first_version_needs_all_its_staged_files() {
    let root = project(&[(COMMITTED, FIRST_VERSION), ("a", "old"), STAGED_B, ("c", "old")]);
    assert_eq!(recover(root.path(), None).unwrap_err().code(), "interrupted");
    assert_eq!(listing(root.path()), "a=old b.lockwright-new=new c=old journal");
    fs::write(root.path().join(STAGED_A.0), STAGED_A.1).unwrap();
    assert_eq!(recover(root.path(), Some("any")).unwrap().as_deref(), Some(""));
    assert_eq!(listing(root.path()), "a=new b=new");
}

#[test]
fn a_file_that_cannot_be_written_leaves_all_as_they_were() {
    let root = project(&[("a", "old"), ("c", "old"), ("d", "a file, no folder")]);
    let mut transaction = transaction(root.path());
    transaction.after.insert("d/inside".into(), Some("new".into()));
    assert_eq!(transaction.commit().unwrap_err().code(), "io");
    assert_eq!(listing(root.path()), "a=old c=old d=a file, no folder");
}

#[test]
fn a_journal_cannot_reach_outside_the_project() {
    let outer = project(&[("kept", "old")]);
    let root = outer.path().join("project");
    fs::create_dir(&root).unwrap();
    fs::write(root.join(COMMITTED), "lockwright journal 1\0-../kept").unwrap();
    assert_eq!(recover(&root, None).unwrap_err().code(), "outside-project");
    assert!(outer.path().join("kept").exists());
}
