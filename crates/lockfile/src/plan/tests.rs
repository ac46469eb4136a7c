//! The empty revision, on every project at hand. `tests/generated` has the random ones.

use std::path::{Path, PathBuf};

use super::Opened;
use crate::Project;
use crate::project::{Changes, Files};
use crate::revision::{NoRegistry, Revision};

fn folders(parent: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(parent).into_iter().flatten();
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()).collect()
}

/// The examples and, where it exists, the corpus.
fn projects() -> Vec<Project> {
    let repository = Path::new(env!("CARGO_MANIFEST_DIR")).join("../..");
    let corpus = repository.join("../shared/corpus");
    let parents = [
        vec![repository.join("examples"), corpus.join("real"), corpus.join("aged")],
        folders(&corpus.join("matrix")),
    ];
    let all = parents.iter().flatten().flat_map(|parent| folders(parent));
    all.filter_map(|folder| {
        Project::locate(&folder).ok().filter(|it| it.root().file_name() == folder.file_name())
    })
    .collect()
}

fn first_difference(project: &Project) -> Option<String> {
    let opened = Opened::new(project).unwrap();
    let opened: &Opened<dyn Files> = &opened;
    opened.style?;
    let (revision, mut changes) = (Revision::empty(&opened.graph), Changes::new(&opened.files));
    if let Err(error) =
        opened.job(&revision, &NoRegistry).and_then(|job| opened.apply(&opened.parse()?, &job, &mut changes))
    {
        return Some(error.to_string());
    }
    let (file, new) = changes.finish().unwrap().into_iter().next()?;
    let [old, new] =
        [opened.files.read(&file).unwrap(), new].map(|it| String::from_utf8(it.unwrap()).unwrap());
    let mut lines = old.lines().zip(new.lines()).zip(1..);
    Some(format!("{file}: {:?}", lines.find(|((old, new), _)| old != new)))
}

#[test]
fn the_empty_revision_changes_no_byte() {
    let projects = projects();
    assert!(!projects.is_empty());
    let describe =
        |project: &Project| Some(format!("{}: {}", project.root().display(), first_difference(project)?));
    let changed: Vec<String> = projects.iter().filter_map(describe).collect();
    assert!(changed.is_empty(), "{}", changed.join("\n"));
}
