//! The packages of a `bun.lock` without their places, and the file that hoisting them gives.

use std::borrow::Cow;

use foldhash::{HashMap, HashMapExt, HashSet};

use super::document::{self, Document, info, info_mut, split_key};
use super::hash_order::table_order;
use super::settings::Policy;
use crate::revision::Merges;
use crate::revision::hoist::bun::{self, Generation};
use crate::revision::hoist::{Id, Need, Package, ROOT, Role, SlotId, Tree};
use crate::syntax::Value;
use crate::syntax::json_out::{MapMut, Style, empty_map, entries_at, is_empty, list, map, string, text_at};
use crate::{Kind, Node, Result, Source, path, semver, spec};

#[derive(Clone)]
pub(super) struct Locked<'d> {
    pub packages: Vec<Package<'d>>,
    /// By package, its row under `packages`. That of a workspace is made from its entry under `workspaces`.
    pub rows: Vec<Option<Cow<'d, Value<'d>>>>,
    /// By key, the package that the file has there.
    placed: HashMap<&'d str, Id>,
}

/// A row's `NAME@REFERENCE`.
pub(super) fn identity<'v>(row: &'v Value<'_>) -> &'v str {
    row.items().first().and_then(Value::as_str).unwrap_or("")
}

fn is_bundled(row: &Value<'_>) -> bool {
    info(row).and_then(|info| info.get("bundled")).is_some_and(Value::is_true)
}

fn needs_of<'d>(holder: &'d Value<'d>) -> Vec<Need<'d>> {
    let lists = |field: &str, name: &str| {
        holder.get(field).is_some_and(|names| names.items().iter().any(|own| own.as_str() == Some(name)))
    };
    let mut needs = Vec::new();
    for &kind in Kind::ALL {
        let declared =
            entries_at(holder, kind.manifest_field()).iter().filter(|own| !lists("unresolved", &own.key));
        needs.extend(declared.map(|declared| Need {
            optional_peer: kind == Kind::Peer && lists("optionalPeers", &declared.key),
            ..Need::new(&declared.key, declared.value.as_str().unwrap_or(""), kind)
        }));
    }
    needs
}

fn package_of<'d>(row: &'d Value<'d>) -> Package<'d> {
    let (name, reference) = spec::split_name(identity(row)).unwrap_or_default();
    let (role, version, folder) = match reference.split_once(':') {
        Some(("file", folder)) => (Role::Folder, "", path::join(".", folder).into()),
        Some(("link", folder)) => (Role::Link, "", path::join(".", folder).into()),
        _ if semver::is_version(reference) => (Role::Registry, reference, "".into()),
        _ => (Role::Archive, reference, "".into()),
    };
    Package { name, version, role, path: folder, needs: info(row).map(needs_of).unwrap_or_default() }
}

impl<'d> Locked<'d> {
    pub fn new(packages: Vec<Package<'d>>, rows: Vec<Option<Value<'d>>>) -> Self {
        Self {
            packages,
            rows: rows.into_iter().map(|row| row.map(Cow::Owned)).collect(),
            placed: HashMap::new(),
        }
    }

    pub fn read(document: &'d Document<'d>) -> Self {
        let listed = document.packages.entries();
        let root =
            Package { name: "", version: "", role: Role::Workspace, path: ".".into(), needs: Vec::new() };
        let mut locked =
            Self { packages: vec![root], rows: vec![None], placed: HashMap::with_capacity(listed.len()) };
        let mut by_folder = HashMap::new();
        for workspace in entries_at(&document.header, "workspaces") {
            let text = |key| text_at(&workspace.value, key).unwrap_or("");
            let (role, path) = (Role::Workspace, path::join(".", &workspace.key).into());
            let package = Package {
                name: text("name"),
                version: text("version"),
                role,
                path,
                needs: needs_of(&workspace.value),
            };
            if workspace.key.is_empty() {
                locked.packages[ROOT] = package;
            } else {
                locked.placed.insert(package.name, locked.packages.len());
                by_folder.insert(&*workspace.key, locked.add(package, None));
            }
        }
        let members = locked.packages.len();
        let (mut by_identity, mut bundled) = (HashMap::with_capacity(listed.len()), HashSet::default());
        for row in listed {
            let id = match spec::split_name(identity(&row.value))
                .and_then(|(_, reference)| reference.split_once(':'))
            {
                Some(("workspace", folder)) => by_folder.get(folder).copied().unwrap_or(ROOT),
                Some(("root", _)) => {
                    locked.rows[ROOT] = Some(Cow::Borrowed(&row.value));
                    ROOT
                }
                _ => *(by_identity.entry(identity(&row.value)))
                    .or_insert_with(|| locked.add(package_of(&row.value), Some(Cow::Borrowed(&row.value)))),
            };
            locked.placed.insert(&row.key, id);
            bundled.extend(is_bundled(&row.value).then(|| split_key(&row.key)));
        }
        let by_place: HashMap<(&str, &str), Id> =
            locked.placed.iter().map(|(key, &id)| (split_key(key), id)).collect();
        let resolve = |package: &mut Package<'d>, key: &str| {
            for need in &mut package.needs {
                let mut folders =
                    std::iter::successors(Some(key), |key| (!key.is_empty()).then(|| split_key(key).0));
                need.to = folders.find_map(|folder| by_place.get(&(folder, need.name)).copied()).or(need.to);
                need.bundled |= !bundled.is_empty() && bundled.contains(&(key, need.name));
            }
        };
        for (id, workspace) in locked.packages[..members].iter_mut().enumerate() {
            let is_displaced = locked.placed.get(workspace.name) != Some(&id);
            let key = if id == ROOT {
                "".into()
            } else {
                [if is_displaced { "./" } else { "" }, workspace.name].concat()
            };
            resolve(workspace, &key);
        }
        for row in listed {
            let id = locked.placed[&*row.key];
            if id >= members {
                resolve(&mut locked.packages[id], &row.key);
            }
        }
        locked
    }

    fn add(&mut self, package: Package<'d>, row: Option<Cow<'d, Value<'d>>>) -> Id {
        self.packages.push(package);
        self.rows.push(row);
        self.packages.len() - 1
    }

    /// The releases that wrote the file. Bun 1.3 and its successors both write version 1 with a
    /// `configVersion`, and only the layout tells them apart.
    pub fn generation(&self, document: &Document<'_>) -> Result<Generation> {
        Ok(match text_at(&document.header, "lockfileVersion") {
            Some("0") => Generation::V1_1,
            Some("1") if document.header.get("configVersion").is_none() => Generation::V1_2,
            Some("1") => {
                let mut trial =
                    Self { packages: self.packages.clone(), rows: Vec::new(), placed: HashMap::new() };
                let tree = trial.hoist(Generation::V1_5, &document.header)?;
                let (order, keys) = bun::listing(&tree);
                let is_there = |&id: &SlotId| self.placed.get(&*keys[id]) == Some(&tree.slots[id].package);
                if order.len() == self.placed.len() && order.iter().all(is_there) {
                    Generation::V1_5
                } else {
                    Generation::V1_2
                }
            }
            _ => Generation::V1_5,
        })
    }

    /// Moves the edges that a dedupe moves.
    pub fn merge(&mut self, merges: &Merges<'_>) {
        let label = |package: &Package<'d>| {
            if package.is_local() { package.path.to_string() } else { package.to_string() }
        };
        let ids: HashMap<String, Id> = self.packages.iter().map(label).zip(0..).collect();
        let id_of = |node: Node<'_>| match node.path() {
            Some(folder) => ids.get(folder).copied(),
            None if node.source() == Source::Registry => ids.get(&node.to_string()).copied(),
            None => self.placed.get(node.key()).copied(),
        };
        let moved = merges.graph.edges().filter(|&edge| merges.target(edge) != edge.to());
        let moved: Vec<_> = moved
            .filter_map(|edge| {
                Some((id_of(edge.from())?, edge.name(), id_of(edge.to())?, id_of(merges.target(edge))?))
            })
            .collect();
        let mut successors = HashMap::new();
        for (from, name, old, new) in moved {
            self.packages[from]
                .needs
                .iter_mut()
                .filter(|need| need.name == name)
                .for_each(|need| need.to = Some(new));
            successors.insert(old, new);
        }
        // A peer must not hold on to a version that its providers have left.
        let needs = self.packages.iter().flat_map(|package| &package.needs);
        needs
            .filter(|need| !need.is_peer())
            .filter_map(|need| need.to)
            .for_each(|to| _ = successors.remove(&to));
        let kept: HashSet<String> =
            merges.graph.nodes().filter(|&node| merges.keeps(node)).map(|node| node.to_string()).collect();
        successors.retain(|&old, _| !kept.contains(&self.packages[old].to_string()));
        for need in self.packages.iter_mut().flat_map(|package| &mut package.needs) {
            need.to = need.to.map(|to| successors.get(&to).copied().unwrap_or(to));
        }
    }

    /// `header` is the file's top level, with its overrides and catalogs.
    pub fn hoist(&mut self, generation: Generation, header: &Value<'_>) -> Result<Tree<'d>> {
        let mut overridden = HashSet::default();
        for rule in entries_at(header, "overrides") {
            let nested = rule
                .value
                .entries()
                .iter()
                .map(|nested| if nested.key == "." { &rule.key } else { &nested.key });
            let keys = rule.value.as_str().map(|_| &rule.key).into_iter().chain(nested);
            overridden.extend(keys.map(|key| spec::split_name(key).map_or(&**key, |(name, _)| name)));
        }
        bun::hoist(&mut self.packages, generation, &overridden)
    }

    /// The whole file. Its lists of trusted and patched packages are made anew, of what the tree has.
    pub fn print<'h>(&self, tree: &Tree<'d>, mut header: Value<'h>, policy: &'h Policy) -> String {
        let mut met: Vec<_> = tree.slots[1..].iter().collect();
        met.sort_by_key(|slot| slot.parent);
        let mut trusted: HashSet<&str> = policy.trusted.iter().map(String::as_str).collect();
        let declared = trusted.len();
        let trusted = met.iter().filter_map(|slot| trusted.take(slot.name)).collect();
        // An empty list, which turns off the packages that Bun trusts by default, stays.
        if declared > 0 || !header.get("trustedDependencies").is_some_and(is_empty) {
            header.set_unless_empty(
                "trustedDependencies",
                list(table_order(trusted, declared).into_iter().map(string)),
            );
        }
        let files: HashMap<&str, &str> = policy.patches.iter().map(|(key, file)| (&**key, &**file)).collect();
        let mut unused: HashSet<&str> = files.keys().copied().collect();
        let patched = met
            .iter()
            .filter(|_| !files.is_empty())
            .filter_map(|slot| unused.take(&*self.patch_key(slot.package)));
        let patched =
            table_order(patched.collect(), files.len()).into_iter().map(|key| (key, string(files[key])));
        header.set_unless_empty("patchedDependencies", map(patched));
        if text_at(&header, "lockfileVersion") == Some("0")
            && let Some(mut all) = header.remove("overrides")
        {
            let mut unused: HashSet<&str> = all.entries().iter().map(|rule| &*rule.key).collect();
            let used = met.iter().map(|slot| slot.name).filter(|name| unused.remove(name)).collect();
            let used = table_order(used, policy.overrides).into_iter();
            header.set_unless_empty(
                "overrides",
                map(used.filter_map(|name| Some((name.to_owned(), all.remove(name)?)))),
            );
        }
        header.set("packages", empty_map());
        document::sort_header(&mut header);

        let (order, keys) = bun::listing(tree);
        let rows: Vec<Cow<'_, Value<'_>>> = order.iter().map(|&id| self.row(tree, id, &header)).collect();
        document::print(
            &header,
            order.iter().zip(&rows).map(|(&id, row)| (&*keys[id], &**row)),
            Style::DEFAULT,
        )
    }

    /// What `patchedDependencies` calls the package.
    pub fn patch_key(&self, id: Id) -> String {
        format!("{}@{}", self.packages[id].name, self.packages[id].version)
    }

    fn row<'r>(&'r self, tree: &Tree<'d>, id: SlotId, header: &'r Value<'_>) -> Cow<'r, Value<'r>> {
        let slot = &tree.slots[id];
        let Some(row) = &self.rows[slot.package] else {
            return Cow::Owned(self.workspace_row(slot.package, header));
        };
        let holder = &self.packages[tree.slots[slot.parent.unwrap_or(Tree::ROOT)].package];
        let bundled = slot.parent != Some(Tree::ROOT)
            && holder.needs.iter().any(|need| need.bundled && need.name == slot.name);
        let mut row: Cow<'r, Value<'r>> = Cow::Borrowed(row);
        if is_bundled(&row) != bundled
            && let Some(info) = info_mut(row.to_mut())
        {
            info.set_flag("bundled", bundled);
            document::sort_info(info);
        }
        row
    }

    fn workspace_row<'r>(&self, id: Id, header: &'r Value<'_>) -> Value<'r> {
        let Package { name, path, .. } = &self.packages[id];
        if id == ROOT {
            return list([string(format!("{name}@root:")), empty_map()]);
        }
        // Version 0 repeats the workspace's entry.
        let is_repeated = text_at(header, "lockfileVersion") == Some("0");
        let repeated =
            header.get("workspaces").filter(|_| is_repeated).and_then(|all| all.get(path)).map(|entry| {
                let mut info = entry.clone();
                info.retain(|field| field.key != "name" && field.key != "version");
                document::sort_info(&mut info);
                info
            });
        list(std::iter::once(string(format!("{name}@workspace:{path}"))).chain(repeated))
    }
}
