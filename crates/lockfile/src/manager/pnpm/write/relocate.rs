//! Rewriting the paths in a lockfile when a workspace becomes the root.

use super::document::{
    DEPENDENCY_FIELDS, Document, entries_mut, open, reference, rename, set_reference, touch,
};
use crate::path;
use crate::revision::Plan;
use crate::syntax::Value;
use crate::syntax::json_out::{MapMut, string, text_at};

pub(super) fn relocate(document: &mut Document<'_>, plan: &Plan<'_>) {
    let project = &mut document.project;
    for importer in entries_mut(project, "importers") {
        let folder = importer.key.to_string();
        let new_range = |range: &str| plan.new_range(&folder, range).into_owned();
        entries_mut(&mut importer.value, "specifiers")
            .iter_mut()
            .for_each(|entry| rewrite(&mut entry.value, new_range));
        for field in DEPENDENCY_FIELDS {
            for dependency in entries_mut(&mut importer.value, field) {
                rewrite_at(&mut dependency.value, "specifier", new_range);
            }
        }
        relocate_references(&mut importer.value, &folder, plan);
        rename(importer, plan.new_path(&folder).into_owned());
    }
    for field in ["packages", "snapshots"] {
        for entry in entries_mut(project, field) {
            rename(entry, with_new_files(&entry.key, plan));
            relocate_references(&mut entry.value, ".", plan);
            rewrite_at(&mut entry.value, "id", |id| with_new_files(id, plan));
            if let Some(resolution) = open(&mut entry.value, "resolution") {
                rewrite_at(resolution, "tarball", |tarball| with_new_files(tarball, plan));
                rewrite_at(resolution, "directory", |folder| plan.new_path(folder).into_owned());
            }
        }
    }
    for patch in entries_mut(project, "patchedDependencies") {
        rewrite_at(&mut patch.value, "path", |file| plan.new_path(file).into_owned());
    }
    for rule in entries_mut(project, "overrides") {
        rewrite(&mut rule.value, |range| plan.new_range(".", range).into_owned());
    }
}

/// A link is relative to `folder`, and a `file:` to the root.
fn relocate_references(owner: &mut Value<'_>, folder: &str, plan: &Plan<'_>) {
    for field in DEPENDENCY_FIELDS {
        for dependency in entries_mut(owner, field) {
            let old = reference(&dependency.value);
            let new = match old.strip_prefix("link:") {
                Some(way) => {
                    let target = path::join(folder, way);
                    format!("link:{}", path::relative(&plan.new_path(folder), &plan.new_path(&target)))
                }
                None => with_new_files(old, plan),
            };
            set_reference(&mut dependency.value, new);
        }
    }
}

/// A key or reference with each `file:PATH` in it moved, those of its peers too.
fn with_new_files(text: &str, plan: &Plan<'_>) -> String {
    let mut parts = text.split("file:");
    let mut moved = parts.next().unwrap_or("").to_owned();
    for part in parts {
        let (file, rest) = part.split_at(part.find(['(', ')']).unwrap_or(part.len()));
        moved.extend(["file:", &plan.new_path(file), rest]);
    }
    moved
}

fn rewrite(value: &mut Value<'_>, change: impl Fn(&str) -> String) {
    if let Some(new) = value.as_str().map(change).filter(|new| Some(&**new) != value.as_str()) {
        *value = string(new);
    }
}

fn rewrite_at(map: &mut Value<'_>, key: &'static str, change: impl Fn(&str) -> String) {
    if let Some(new) = text_at(map, key).map(change).filter(|new| Some(&**new) != text_at(map, key)) {
        touch(map).set(key, string(new));
    }
}
