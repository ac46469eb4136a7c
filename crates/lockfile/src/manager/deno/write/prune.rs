//! The lockfile of a pruned project, and the configuration that must agree with it.

use foldhash::HashSet;

use super::document::Document;
use super::settings::{self, MANIFEST};
use super::{requirement, workspace};
use crate::project::{Changes, Files};
use crate::revision::Plan;
use crate::syntax::json_out::{MapMut, empty_map, entries_at, list, map};
use crate::syntax::{Data, Value};
use crate::{Node, Result, path};

pub(super) fn prune(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
    let mut document = Document::parse(plan.graph.source_text())?;
    document.spell_out();
    let mut requirements = document.undeclared_requirements();
    let kept: Vec<&str> = plan.workspaces().filter_map(Node::path).collect();
    let moved: Vec<String> = kept.iter().map(|folder| plan.new_path(folder).into()).collect();
    configure(plan, &moved, out)?;
    if document.root.get("workspace").is_some() {
        let mut section = narrowed_section(&document, plan, &kept)?;
        if let Some(folder) = plan.standalone.and_then(Node::path).filter(|&folder| folder != ".") {
            promote_member(&mut section, folder, plan, out)?;
        }
        // An override that referred to a lost dependency has been spelled out in the manifest.
        if let Some(overrides) =
            section.get_mut("packageJson").and_then(|package| package.get_mut("overrides"))
        {
            *overrides = out.data(MANIFEST)?.at(&["overrides"]).into();
        }
        document.root.set_unless_empty("workspace", section);
    }
    requirements.extend(document.declared_requirements());
    document.sweep(requirements, &[]);
    document.abbreviate();
    if plan.standalone.is_some() {
        document.sort();
    }
    Ok(document.print())
}

fn narrowed_section<'a>(document: &Document<'a>, plan: &Plan<'_>, kept: &[&str]) -> Result<Value<'a>> {
    let (settings, mut root) = (
        crate::manager::deno::settings::read(&crate::project::Documents::new(plan.files))?,
        document.member("."),
    );
    let without_development = |record: &mut Value<'a>, folder: &str| -> Result<()> {
        let Some(mut package) = record.get("packageJson").filter(|_| plan.production).cloned() else {
            return Ok(());
        };
        let manifest = Data::read(plan.files, &path::join(folder, MANIFEST))?;
        let declared = |field| -> HashSet<_> {
            let ranges = manifest.at(&[field]).pairs();
            ranges.filter_map(|(name, range)| workspace::of_dependency(name, range, &settings)).collect()
        };
        let dropped = &declared("devDependencies") - &declared("dependencies");
        let is_needed = |item: &&Value<'_>| !is_among(item, &dropped);
        let items =
            list(package.get("dependencies").into_iter().flat_map(Value::items).filter(is_needed).cloned());
        package.set_unless_empty("dependencies", items);
        record.set_unless_empty("packageJson", package);
        Ok(())
    };
    let (kept, mut members): (HashSet<_>, _) = (kept.iter().copied().collect(), Vec::new());
    for entry in entries_at(&root, "members").iter().filter(|entry| kept.contains(&*entry.key)) {
        let mut record = entry.value.clone();
        without_development(&mut record, &entry.key)?;
        members.extend((!record.entries().is_empty()).then(|| (entry.key.clone(), record)));
    }
    without_development(&mut root, ".")?;
    root.set_unless_empty("members", map(members));
    Ok(root)
}

fn is_among(item: &Value<'_>, requirements: &HashSet<String>) -> bool {
    item.as_str().and_then(requirement::of_import).is_some_and(|item| requirements.contains(&item))
}

/// Makes a member's record the root's. Of the old root's imports, those stay that the member inherited.
fn promote_member(section: &mut Value<'_>, folder: &str, plan: &Plan<'_>, out: &Changes<'_>) -> Result<()> {
    let mut members = section.remove("members").unwrap_or_else(empty_map);
    let own = members.remove(folder).unwrap_or_else(empty_map);
    members
        .entries_mut()
        .iter_mut()
        .for_each(|member| member.key = plan.new_path(&member.key).into_owned().into());
    let imported = workspace::imports(
        out,
        ".",
        &crate::manager::deno::settings::read(&crate::project::Documents::new(out))?,
    )?;
    let imported: HashSet<_> = imported.items().iter().filter_map(Value::as_str).map(str::to_owned).collect();
    let inherited = section
        .get("dependencies")
        .into_iter()
        .flat_map(Value::items)
        .filter(|item| is_among(item, &imported));
    let imports = own.get("dependencies").into_iter().flat_map(Value::items).chain(inherited);
    let imports = workspace::requirements(imports.filter_map(Value::as_str).map(str::to_owned));
    let mut package = own.get("packageJson").cloned().unwrap_or_else(empty_map);
    if let Some(overrides) = section.get("packageJson").and_then(|old| old.get("overrides")) {
        package.set("overrides", overrides.clone());
    }
    section.set_unless_empty("dependencies", imports);
    section.set_unless_empty("packageJson", package);
    section.set_unless_empty("members", members);
    Ok(())
}

/// Lists the kept members, and brings along the import maps and linked folders that configurations name.
fn configure(plan: &Plan<'_>, folders: &[String], out: &mut Changes<'_>) -> Result<()> {
    let (old_file, old_root) = settings::configuration(plan.files, ".")?;
    if let Some(folder) = plan.standalone.and_then(Node::path) {
        become_root(plan, folder, (&old_file, &old_root), out)?;
    }
    let (file, _) = settings::configuration(out, ".")?;
    if old_root.get("workspace").is_some() {
        let members =
            Data::list(folders.iter().filter(|folder| *folder != ".").map(|folder| format!("./{folder}")));
        if members.is_empty() {
            out.unset(&file, &["workspace"])?
        } else {
            out.set(&file, members_key(plan, &old_root), members)?
        }
    }
    let mut needed: Vec<String> = Vec::new();
    for folder in old_root.at(&["links"]).texts() {
        plan.carry(folder);
        needed.extend([MANIFEST, "deno.json", "deno.jsonc"].map(|name| path::join(folder, name)));
    }
    for folder in plan.workspaces().filter_map(Node::path) {
        let (_, configuration) = settings::configuration(plan.files, folder)?;
        needed.extend(
            configuration.at(&["importMap"]).as_str().map(|import_map| path::join(folder, import_map)),
        );
    }
    for file in needed.iter().filter(|file| path::is_inside(file)) {
        if let (Some(bytes), None) = (plan.files.read(file)?, out.read(&plan.new_path(file))?) {
            out.write(&plan.new_path(file), bytes);
        }
    }
    Ok(())
}

fn members_key(plan: &Plan<'_>, old_root: &Data) -> &'static [&'static str] {
    if plan.standalone.is_some() { &["workspace"] } else { settings::members_key(old_root) }
}

/// Gives the new root its own configuration, with what members inherit from the old root's.
fn become_root(
    plan: &Plan<'_>,
    folder: &str,
    (old_file, old_root): (&str, &Data),
    out: &mut Changes<'_>,
) -> Result<()> {
    let (own_file, own) = settings::configuration(plan.files, folder)?;
    if own == Data::Null || folder == "." {
        return Ok(());
    }
    let file = plan.new_path(&own_file);
    if file != old_file {
        out.remove(old_file);
    }
    let moved = |target: &str| match target.starts_with('.') {
        true => format!(
            "./{}{}",
            plan.new_path(&path::join(".", target)),
            if target.ends_with('/') { "/" } else { "" }
        ),
        false => target.to_owned(),
    };
    for (name, target) in
        old_root.at(&["imports"]).pairs().filter(|(name, _)| own.at(&["imports"]).get(name).is_none())
    {
        out.set(&file, &["imports", name], moved(target))?;
    }
    for (option, value) in old_root.at(&["compilerOptions"]).entries() {
        if own.at(&["compilerOptions"]).get(option).is_none() {
            out.set(&file, &["compilerOptions", option], value.clone())?;
        }
    }
    for field in
        ["nodeModulesDir", "vendor", "unstable", "scopes", "links", "allowScripts", "catalog", "catalogs"]
    {
        if let Some(value) = old_root.get(field) {
            out.set(&file, &[field], value.clone())?;
        }
    }
    Ok(())
}
