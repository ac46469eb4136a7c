//! A revision as a `bun.lock`.

use std::borrow::Cow;

use foldhash::HashMap;

use super::document::{self, Document, JSON, info, info_mut};
use super::row::{self, Declared};
use super::settings::{self, Policy};
use super::{binary, convert, layout};
use crate::manager::Lockfiles;
use crate::manager::common::root_manifest::ROOT as MANIFEST;
use crate::project::Changes;
use crate::revision::hoist::bun::{self, Generation};
use crate::revision::hoist::{self, ROOT, SlotId, Tree};
use crate::revision::{Entry, Id, Job, Origin, Package, SettingsChange};
use crate::settings::Loss;
use crate::syntax::json_out::{
    self, MapMut, Style, empty_map, entries_at, list, literal, map, owned, string, text_at,
};
use crate::syntax::{Data, Shape, Value, splice};
use crate::{Kind, Result, path};

pub(super) fn apply(
    job: &Job<'_>,
    [old, lender]: Lockfiles<&Document<'_>>,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<String> {
    let pinned = project.data(MANIFEST)?;
    let pinned = pinned.at(&["packageManager"]).as_str().and_then(|pinned| pinned.strip_prefix("bun@"));
    let generation = layout::generation(job, old, pinned.unwrap_or(""))?;
    if job.is_conversion() {
        convert::write_settings(job, generation, project, losses)?;
    }
    let [own, borrowed] = [old, lender].map(|own| own.map(|own| own.index("packages")).unwrap_or_default());
    let workspaces = old.map(|old| old.index("workspaces")).unwrap_or_default();
    let registries = settings::other_registries(project, job.base)?;
    let writer = Writer { job, project, generation, old, own, borrowed, workspaces, registries };

    let root = project.data(MANIFEST)?;
    let workspaces =
        job.revision.workspaces().map(|(id, _)| writer.workspace(id)).collect::<Result<Vec<_>>>()?;
    let mut packages = layout::packages_of(job, generation);
    for (package, (_, entry)) in packages.iter_mut().zip(&workspaces) {
        package.name = text_at(entry, "name").unwrap_or("");
    }
    hoist::require_distinct_members(&packages)?;
    let mut file = writer.header(&root);
    file.set("workspaces", map(workspaces.iter().map(|(folder, entry)| (*folder, entry.clone()))));
    // Releases hoist differently, so a tree that nothing has changed in stays as it is.
    if let Some(old) = old.filter(|_| job.revision.settings == SettingsChange::None && job.keeps_every_link())
    {
        old.root.get("packages").into_iter().for_each(|rows| file.set("packages", rows.clone()));
        document::sort_header(&mut file);
        return Ok(JSON.print_over(old.text, &old.root, &file));
    }
    let (tree, policy) = (layout::hoist(&mut packages, generation, &file)?, Policy::read(project, &file)?);
    layout::record_policy(&mut file, &policy, &tree, &packages);

    let (order, keys) = bun::listing(&tree);
    let rows = order.iter().map(|&id| Ok((&*keys[id], writer.row_at(id, &tree, &packages, &workspaces)?)));
    file.set("packages", map(rows.collect::<Result<Vec<_>>>()?));
    document::sort_header(&mut file);
    let Some(old) = &old else { return Ok(JSON.print(&file, Style::DEFAULT)) };
    // These are in the order of a hash table, which depends on what else is in it.
    for key in ["patchedDependencies", "overrides"] {
        if let Some(section) =
            file.get(key).filter(|own| own.entries().len() != entries_at(&old.root, key).len())
        {
            let mut text = String::new();
            (JSON.push)(&mut text, key, section, Style::of(old.text, &old.root), 1);
            file.set(key, literal(text));
        }
    }
    Ok(JSON.print_over(old.text, &old.root, &file))
}

struct Writer<'w, 'd> {
    job: &'w Job<'d>,
    project: &'w Changes<'w>,
    generation: Generation,
    old: Option<&'d Document<'d>>,
    /// Rows by their keys.
    own: HashMap<&'d str, &'d Value<'d>>,
    borrowed: HashMap<&'d str, &'d Value<'d>>,
    workspaces: HashMap<&'d str, &'d Value<'d>>,
    registries: Vec<String>,
}

impl<'d> Writer<'_, 'd> {
    /// The top level without workspaces and packages. `root` is the root's manifest.
    fn header(&self, root: &'d Data) -> Value<'d> {
        let (job, is_modern) = (self.job, self.generation == Generation::V1_5);
        let fields = self.old.iter().flat_map(|old| old.root.entries());
        let fields = fields.filter(|field| !matches!(&*field.key, "workspaces" | "packages"));
        let mut header = map(fields.map(|field| (&*field.key, field.value.clone())));
        if self.old.is_none() || job.revision.records_settings() {
            settings::record(&mut header, root, self.generation);
        } else {
            for rule in header.get_mut("overrides").into_iter().flat_map(MapMut::entries_mut) {
                if let Some(range) = rule.value.as_str() {
                    rule.value = string(job.revision.moves.range(".", range).into_owned());
                }
            }
        }
        if self.old.is_none() {
            let version = match self.generation {
                Generation::V1_1 => "0",
                Generation::V1_5 if job.base.is_none() => "2",
                _ => "1",
            };
            header.set("lockfileVersion", literal(version));
            if is_modern {
                header.set(
                    "configVersion",
                    literal(if job.base.is_some() { "0" } else { convert::config_version(job) }),
                );
            }
            if is_modern && job.settings.trusted_builds.as_ref().is_some_and(Vec::is_empty) {
                header.set("trustedDependencies", list([]));
            }
        }
        if entries_at(&header, "overrides").iter().any(|rule| json_out::is_map(&rule.value)) {
            header.set("lockfileVersion", literal("3"));
        }
        header
    }

    fn manifest(&self, package: &Package) -> Result<Data> {
        let folder = package.path().filter(|folder| path::is_inside(folder));
        folder.map_or(Ok(Data::Null), |folder| self.project.data(&path::join(folder, MANIFEST)))
    }

    /// The key and the entry under `workspaces`.
    fn workspace(&self, id: Id) -> Result<(&'d str, Value<'d>)> {
        let package = &self.job.revision[id];
        let key_of = |folder: Option<&'d str>| folder.filter(|folder| *folder != ".").unwrap_or("");
        let old = self.workspaces.get(key_of(self.job.old_path(package))).filter(|_| package.is_locked());
        let entry = match old {
            Some(&old) if package.entry == Entry::Kept => old.clone(),
            _ => {
                let manifest = self.manifest(package)?;
                let name = manifest.at(&["name"]).as_str().unwrap_or(&package.name);
                let mut entry =
                    old.map_or_else(|| row::workspace(name, &manifest, id == ROOT), |&old| old.clone());
                entry.retain(|field| id != ROOT || !matches!(&*field.key, "version" | "bin" | "binDir"));
                match package.is_locked() {
                    true => row::add_dependencies(&mut entry, &self.declared(package, &manifest)),
                    false => row::add_dependencies(&mut entry, &row::declared_in(&manifest, self.generation)),
                }
                owned(&entry)
            }
        };
        Ok((key_of(package.path()), entry))
    }

    /// What a package that was locked declares now.
    fn declared<'p>(&self, package: &'p Package, manifest: &'p Data) -> Vec<Declared<'p>>
    where
        'd: 'p,
    {
        let revision = self.job.revision;
        // Version 0 has a workspace's path in place of the range.
        let members = package.dependencies.iter().filter(|_| self.generation == Generation::V1_1);
        let members = members
            .filter_map(|own| Some((&*own.name, &revision[own.to?])))
            .filter(|(_, to)| to.is_workspace());
        let paths: HashMap<&str, &str> = members.filter_map(|(name, to)| Some((name, to.path()?))).collect();
        // Bun refuses a text lockfile in which a required peer is absent.
        let optional = package
            .peers
            .iter()
            .filter(|peer| peer.optional || peer.provided.is_empty() && self.old.is_none());
        let optional: foldhash::HashSet<&str> = optional.map(|peer| &*peer.name).collect();
        let declared = Kind::ALL
            .iter()
            .flat_map(|&kind| package.declared(kind, manifest).into_iter().map(move |own| (kind, own)));
        let spell = |(kind, (name, range))| match kind {
            Kind::Peer => (kind, name, range, optional.contains(name)),
            _ => (kind, name, paths.get(name).copied().unwrap_or(range), false),
        };
        declared.map(spell).collect()
    }

    /// The row of a package that is no workspace.
    fn row(&self, package: &'d Package) -> Result<Cow<'d, Value<'d>>> {
        let Some(node) = self.job.entry_node(package) else {
            return Ok(Cow::Owned(
                row::describe(package, self.generation, &self.registries).unwrap_or_else(|| list([])),
            ));
        };
        let Some(&row) = if package.is_locked() { &self.own } else { &self.borrowed }.get(node.key()) else {
            let declared = self.declared(package, &Data::Null);
            return Ok(Cow::Owned(binary::row_of(
                package,
                node,
                &declared,
                self.generation,
                &self.registries,
            )));
        };
        let mut row = Cow::Borrowed(row);
        if package.entry == Entry::Restated
            && let Some(info) = info_mut(row.to_mut())
        {
            let manifest = self.manifest(package)?;
            let mut restated = info.clone();
            row::add_dependencies(&mut restated, &self.declared(package, &manifest));
            document::sort_info(&mut restated);
            *info = owned(&restated);
        }
        let is_link = row::identity(&row).contains("@link:");
        let reference = match &package.origin {
            _ if self.job.revision.moves.is_empty() => None,
            Origin::Directory { path, .. } if !is_link => Some(format!("file:{path}")),
            Origin::Directory { path, .. } if row::identity(&row).contains("@link:.") => {
                Some(format!("link:{}", row::explicitly_relative(path)))
            }
            Origin::Tarball { url } => url.strip_prefix("file:").map(str::to_owned),
            _ => None,
        };
        if let Some(reference) = reference
            && let Shape::List(items) = &mut row.to_mut().shape
        {
            items[0] = string(format!("{}@{reference}", package.name));
        }
        Ok(row)
    }

    fn row_at(
        &self,
        id: SlotId,
        tree: &Tree<'_>,
        packages: &[hoist::Package<'_>],
        workspaces: &[(&str, Value<'d>)],
    ) -> Result<Value<'d>> {
        let slot = &tree.slots[id];
        if let Some((folder, entry)) = workspaces.get(slot.package) {
            return Ok(self.workspace_row(packages[slot.package].name, folder, entry));
        }
        let package = &self.job.revision[slot.package];
        let holder = &packages[tree.slots[slot.parent.unwrap_or(Tree::ROOT)].package];
        let bundled = slot.parent != Some(Tree::ROOT)
            && holder.needs.iter().any(|need| need.bundled && need.name == slot.name);
        let mut row = self.row(package)?;
        if info(&row).is_some_and(|info| info.get("bundled").is_some_and(Value::is_true) != bundled)
            && let Some(info) = info_mut(row.to_mut())
        {
            info.set_flag("bundled", bundled);
            document::sort_info(info);
        }
        Ok(match (row, self.old) {
            (Cow::Borrowed(row), Some(old)) if package.is_locked() => splice::verbatim(old.text, row),
            (row, _) => row.into_owned(),
        })
    }

    fn workspace_row(&self, name: &str, folder: &str, entry: &Value<'d>) -> Value<'d> {
        if folder.is_empty() {
            let identity = format!("{name}@root:");
            let old = self.own.values().find(|row| row::identity(row) == identity);
            return old.map_or_else(|| list([string(identity), empty_map()]), |&old| old.clone());
        }
        // Version 0 repeats the workspace's entry.
        let repeated = (self.generation == Generation::V1_1).then(|| {
            let mut info = entry.clone();
            info.retain(|field| field.key != "name" && field.key != "version");
            document::sort_info(&mut info);
            info
        });
        list(std::iter::once(string(format!("{name}@workspace:{folder}"))).chain(repeated))
    }
}
