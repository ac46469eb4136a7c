//! A revision as a `deno.lock`.

use std::collections::BTreeMap;

use foldhash::{HashMap, HashSet};

use super::document::{Document, LINK_FIELDS, without_scheme};
use super::key::{Suffixes, package_id};
use super::{convert, narrow, requirement, settings, upgrade, workspace};
use crate::manager::Lockfiles;
use crate::project::Changes;
use crate::revision::peers::{self, Format, OptionalPeers, Rewired, VariantId};
use crate::revision::{Dependency, Entry, Facts, Id, Job, Origin, Package, Revision, SettingsChange};
use crate::settings::Loss;
use crate::spec::is_usual_address;
use crate::syntax::Value;
use crate::syntax::json_out::{MapMut, empty_map, entries_at, list, map, string};
use crate::{Kind, Manager, Node, Result};

/// A dependency of a workspace or a JSR package, which Deno looks up under `specifiers`.
pub(super) struct Required<'a> {
    pub name: &'a str,
    pub requirement: String,
    pub to: Id,
}

/// The entries under `npm`, by their keys.
type Entries<'d> = HashMap<&'d str, &'d Value<'d>>;

pub(super) fn apply(
    job: &Job<'_>,
    [old, lender]: Lockfiles<&Document<'_>>,
    project: &mut Changes<'_>,
    losses: &mut Vec<Loss>,
) -> Result<String> {
    let revision = job.revision;
    match revision.settings {
        SettingsChange::Narrowed => narrow::narrow(job, project)?,
        SettingsChange::Translated => settings::write(job, project)?,
        _ => {}
    }
    if job.is_conversion() && job.source.lockfile().is_some_and(|lockfile| lockfile.manager == Manager::Deno)
    {
        return upgrade::upgrade(job, project, losses);
    }
    let spelled = [old, lender].map(|document| document.cloned().map(Document::spelled_out));
    let entries = spelled.each_ref().map(|document| -> Entries<'_> {
        document.iter().flat_map(|own| own.section("npm")).map(|entry| (&*entry.key, &entry.value)).collect()
    });
    let old_entry = |package: &Package| {
        Some(*entries[usize::from(!package.is_locked())].get(job.entry_node(package)?.key())?)
    };
    let linked = if job.is_conversion() { convert::linked_folders(job) } else { Vec::new() };
    let id_of = |package: &Package| match job.entry_node(package) {
        Some(node) => old_entry(package).map(|_| package_id(node.key()).to_owned()),
        None => {
            convert::is_lockable(package, &linked).then(|| format!("{}@{}", package.name, package.version))
        }
    };
    let instances = peers::instances_of(revision, id_of, |_| false);
    let required = match job.is_conversion() {
        true => convert::requirements(job, &instances, &linked, project, losses)?,
        false => requirements(job),
    };
    let roots = required.iter().map(|(id, own)| {
        (
            *id,
            own.iter().filter(|one| !instances[one.to].id.is_empty()).map(|one| (one.name, one.to)).collect(),
        )
    });
    let format = Format {
        spelling: Suffixes,
        optional: OptionalPeers::Previous,
        old_key: &|node| node.key().to_owned(),
    };
    let rewired = peers::rewire(job, &instances, &roots.collect::<Vec<_>>(), &format)?;
    peers::note_twins(job, &rewired.layout, &rewired.keys);

    let mut document = spelled[0].clone().unwrap_or_else(|| Document::new(map([("version", string("5"))])));
    let imported = revision[Revision::ROOT].dependencies.iter().filter(|own| own.imported);
    let mut needed = match revision.lists_imported {
        true => imported.map(|own| own.range.clone()).collect(),
        false => document.undeclared_requirements(),
    };
    let written =
        rewired.keys.written.iter().filter(|&&variant| !instances[rewired.package(variant)].id.is_empty());
    let written = written.filter(|&&variant| rewired.is_relinked[variant]).map(|&variant| {
        let package = &revision[rewired.package(variant)];
        (
            rewired.keys.of[variant].clone(),
            entry(package, old_entry(package), &rewired, variant, document.version),
        )
    });
    document.put("npm", written.collect());
    let borrowed =
        revision.packages.iter().filter(|own| own.entry == Entry::Borrowed && own.origin == Origin::Module);
    let borrowed: HashSet<String> = borrowed.map(Package::to_string).collect();
    let modules =
        spelled[1].iter().flat_map(|lender| lender.section("jsr")).filter(|own| borrowed.contains(&*own.key));
    document.put("jsr", modules.map(|own| (own.key.to_string(), own.value.clone())).collect());
    spelled[1].iter().for_each(|lender| add_remote_modules(job, &mut document, lender));
    let specifiers = specifiers(job, &document, &required, &rewired, losses);
    document.put("specifiers", specifiers);
    if old.is_none_or(|old| old.root.get("workspace").is_some() || old.version >= 4) {
        document.root.set_unless_empty("workspace", workspace::revised(job, old, project)?);
        needed.extend(document.declared_requirements());
    } else {
        needed.extend(required.iter().flat_map(|(_, own)| own).map(|one| one.requirement.clone()));
    }
    let orphans = revision.orphans.iter().filter_map(|&id| job.node(&revision[id]));
    document.sweep(needed, &orphans.map(Node::key).collect::<Vec<_>>());
    document.abbreviate();
    Ok(document.print(old))
}

/// The remote modules that are borrowed, with the redirects that lead to them.
fn add_remote_modules<'a>(job: &Job<'_>, document: &mut Document<'a>, lender: &Document<'a>) {
    let borrowed = job.revision.packages.iter().filter(|own| own.entry == Entry::Borrowed);
    let addresses: HashSet<&str> = borrowed.filter_map(|own| job.node(own)?.resolved()).collect();
    for section in ["remote", "redirects"] {
        let is_borrowed = |own: &&crate::syntax::Entry<'_>| {
            addresses.contains(&*own.key) || own.value.as_str().is_some_and(|to| addresses.contains(to))
        };
        let lent = lender.section(section).iter().filter(is_borrowed);
        let lent: Vec<_> = lent.map(|own| (own.key.to_string(), own.value.clone())).collect();
        if !lent.is_empty() {
            document.put(section, lent);
        }
    }
}

/// By workspace and JSR package.
fn requirements<'a>(job: &Job<'a>) -> Vec<(Id, Vec<Required<'a>>)> {
    let required = |dependency: &'a Dependency| {
        let to = &job.revision[dependency.to?];
        let scheme = if to.origin == Origin::Module { "jsr" } else { "npm" };
        let recorded =
            job.edge(dependency).and_then(|edge| edge.reference()).filter(|own| own.rfind('@') > Some(5));
        let declared = || match dependency.range.split_once(':') {
            _ if to.is_workspace() || dependency.range.is_empty() => None,
            _ if dependency.imported => requirement::of_import(&dependency.range),
            Some(("jsr", _)) if scheme == "jsr" => requirement::of_import(&dependency.range),
            _ if scheme == "jsr" => requirement::of_import(&format!("jsr:{}@{}", to.name, dependency.range)),
            _ => workspace::of_dependency(&dependency.name, &dependency.range, job.settings),
        };
        // A workspace may now ask for the same package by another range.
        let requirement = match recorded.and_then(requirement::of_import) {
            Some(recorded) if job.revision.settings == SettingsChange::Edited => {
                declared().or(Some(recorded))
            }
            recorded => recorded.or_else(declared),
        };
        // A JSR package leaves out the range where only one specifier has that name.
        let requirement = requirement.unwrap_or_else(|| format!("{scheme}:{}", to.name));
        Some(Required { name: &dependency.name, requirement, to: dependency.to? })
    };
    let packages = job.revision.packages.iter().enumerate();
    let dependents =
        packages.filter(|(_, package)| package.is_workspace() || package.origin == Origin::Module);
    dependents.map(|(id, package)| (id, package.dependencies.iter().filter_map(required).collect())).collect()
}

/// The specifiers that are new or lead elsewhere. Deno installs one variant for a requirement, whoever makes it, and
/// all workspaces share one variant of a version.
fn specifiers<'a>(
    job: &Job<'_>,
    document: &Document<'a>,
    required: &[(Id, Vec<Required<'_>>)],
    rewired: &Rewired<'_>,
    losses: &mut Vec<Loss>,
) -> Vec<(String, Value<'a>)> {
    // Before version 4 a requirement was spelled as each importer wrote it.
    let mut known: HashMap<String, Vec<(&str, String)>> = HashMap::default();
    for entry in document.section("specifiers") {
        let (requirement, id) = document.resolved(entry);
        let name =
            crate::spec::split_name(without_scheme(&requirement)).map_or(&*requirement, |(name, _)| name);
        known.entry(format!("{}{name}", &requirement[..4])).or_default().push((&entry.key, id.clone()));
        known
            .entry(requirement::of_import(&requirement).unwrap_or(requirement))
            .or_default()
            .push((&entry.key, id));
    }
    let (keys, mut specifiers) = (&rewired.keys, BTreeMap::new());
    let (mut chosen, mut reported) = (HashMap::default(), HashSet::default());
    for ((_, own), links) in required.iter().zip(&rewired.layout.workspaces) {
        for Required { name, requirement, to } in own {
            let (package, old) = (&job.revision[*to], known.get(requirement));
            let id = match peers::find(links, name) {
                _ if package.origin == Origin::Module => package.to_string(),
                Some(variant) if job.base.is_some() => keys.of[variant].clone(),
                Some(variant) => {
                    let first: VariantId =
                        *chosen.entry((&package.name, &package.version)).or_insert(variant);
                    if job.is_conversion() && keys.of[first] != keys.of[variant] && reported.insert(*to) {
                        losses.push(shared_peers(package, &keys.of[first]));
                    }
                    keys.of[first].clone()
                }
                None => continue,
            };
            let value = match (&package.origin, document.version) {
                (Origin::Module, 3) => string(format!("jsr:{id}")),
                _ => document.specifier_value(&id),
            };
            let has_range = crate::spec::split_name(without_scheme(requirement)).is_some();
            for (key, _) in old.into_iter().flatten().filter(|(_, old)| *old != id) {
                specifiers.entry((*key).to_owned()).or_insert(value.clone());
            }
            if old.is_none() && has_range {
                let key = if document.version == 2 { without_scheme(requirement) } else { requirement };
                specifiers.entry(key.to_owned()).or_insert(value);
            }
        }
    }
    specifiers.into_iter().collect()
}

fn shared_peers(package: &Package, key: &str) -> Loss {
    let message =
        format!("workspaces give `{package}` different peers, and Deno installs one copy for all: `{key}`");
    Loss::new("shared-peers", message, "use the same versions of its peers in those workspaces")
}

/// With its dependencies spelled out. One that the `old` entry lists stays in its fields.
fn entry<'a>(
    package: &'a Package,
    old: Option<&Value<'a>>,
    rewired: &Rewired<'a>,
    id: VariantId,
    version: u8,
) -> Value<'a> {
    let mut entry = old.cloned().unwrap_or_else(empty_map);
    let listed = |field: &str, name: &str| old.and_then(|old| old.get(field)?.get(name)).is_some();
    let is_optional = |name: &str| {
        version >= 5 && package.dependencies.iter().any(|own| own.name == name && own.kind == Kind::Optional)
    };
    let belongs = |field: &str, name: &str| match field {
        _ if LINK_FIELDS.iter().any(|field| listed(field, name)) => listed(field, name),
        "optionalPeers" => {
            version >= 5 && package.peers.iter().any(|peer| peer.optional && peer.name == name)
        }
        _ => is_optional(name) == (field == "optionalDependencies"),
    };
    for field in LINK_FIELDS {
        let links = rewired.layout.variants[id].links.iter().filter(|link| belongs(field, link.0));
        let links = links.map(|&(name, target)| (name.to_owned(), string(rewired.keys.of[target].clone())));
        // An optional peer may be listed without an entry.
        let is_absent = |name: &str| {
            package.peers.iter().any(|peer| peer.name == name && peer.provided.is_empty())
                && package.entry == Entry::Kept
        };
        let absent =
            old.map_or(&[][..], |old| entries_at(old, field)).iter().filter(|own| is_absent(&own.key));
        let links = map(links.chain(absent.map(|own| (own.key.to_string(), own.value.clone()))));
        // Up to version 3 `dependencies` is there even if it is empty.
        if version < 4 && field == "dependencies" {
            entry.set(field, links)
        } else {
            entry.set_unless_empty(field, links)
        }
    }
    if old.is_some() {
        return entry;
    }
    entry.set_unless_empty("integrity", string(package.integrity.as_deref().unwrap_or("")));
    match &package.origin {
        _ if version < 5 => return entry,
        Origin::Registry { url } if is_usual_address(url, &package.name, &package.version) => {}
        Origin::Registry { url } | Origin::Tarball { url } => entry.set("tarball", string(url)),
        _ => {}
    }
    add_facts(&mut entry, &package.facts);
    entry
}

pub(super) fn add_facts(entry: &mut Value<'_>, facts: &Facts) {
    entry.set_unless_empty("os", list(facts.os.iter().cloned().map(string)));
    entry.set_unless_empty("cpu", list(facts.cpu.iter().cloned().map(string)));
    entry.set_flag("deprecated", facts.deprecated.is_some());
    entry.set_flag("scripts", facts.has_install_script);
    entry.set_flag("bin", !facts.bins.is_empty());
}
