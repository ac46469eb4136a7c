//! A revision's packages as Bun hoists them. Bun keeps no tree, so every file is laid out afresh.

use foldhash::{HashMap, HashSet};

use super::document::{Document, split_key};
use super::hash_order::table_order;
use super::row;
use super::settings::Policy;
use crate::revision::hoist::bun::{self, Generation};
use crate::revision::hoist::{self, Id, Need, Package, Role, SlotId, Tree};
use crate::revision::{Entry, Job, Origin, Revised, Revision};
use crate::syntax::Value;
use crate::syntax::json_out::{MapMut, entries_at, is_empty, list, map, string, text_at};
use crate::{Kind, Node, Result, semver, spec};

/// The releases that the file is for. Bun 1.3 and its successors both write version 1 with a `configVersion`, and
/// only the layout tells them apart.
pub(super) fn generation(job: &Job<'_>, old: Option<&Document<'_>>, pinned: &str) -> Result<Generation> {
    let (Some(base), Some(old)) = (job.base, old) else {
        let is_at_least = |minor| match job.base {
            None => job.target.since(1, minor),
            // Every Bun with a text lockfile reads version 0, so that is what a binary one becomes.
            Some(_) => semver::satisfies(pinned, &format!(">=1.{minor}")),
        };
        let known =
            [(5, Generation::V1_5), (2, Generation::V1_2)].into_iter().find(|(minor, _)| is_at_least(*minor));
        return Ok(known.map_or(Generation::V1_1, |(_, generation)| generation));
    };
    Ok(match text_at(&old.root, "lockfileVersion") {
        Some("0") => Generation::V1_1,
        Some("1") if old.root.get("configVersion").is_none() => Generation::V1_2,
        Some("1") => {
            let revision = Revision::empty(base);
            let trial = Revised { revision: &revision, ..job.revised };
            let mut packages = packages_of(&trial, Generation::V1_5);
            let tree = hoist(&mut packages, Generation::V1_5, &old.root)?;
            let ((order, keys), rows) = (bun::listing(&tree), old.index("packages"));
            let is_there = |&id: &SlotId| {
                let (package, row) = (&packages[tree.slots[id].package], rows.get(&*keys[id]));
                row.is_some_and(|row| {
                    package.role != Role::Registry || row::identity(row) == package.to_string()
                })
            };
            if order.len() == rows.len() && order.iter().all(is_there) {
                Generation::V1_5
            } else {
                Generation::V1_2
            }
        }
        _ => Generation::V1_5,
    })
}

/// The revision's packages as Bun sees them: one for each version, however many copies it has, bundled or not.
pub(super) fn packages_of<'j>(job: &Revised<'j>, generation: Generation) -> Vec<Package<'j>> {
    let (revision, mut packages) = (job.revision, hoist::from_revision(job.revision));
    let orphans: HashSet<Id> = revision.orphans.iter().copied().collect();
    for (package, own) in packages.iter_mut().zip(&revision.packages) {
        let node = job.entry_node(own);
        // Bun judges a peer by the range that it declares, whatever overrides it.
        for (need, peer) in package.needs.iter_mut().zip(&own.peers) {
            need.range = job
                .settings
                .in_catalog(&peer.name, &peer.range)
                .filter(|_| node.is_none())
                .unwrap_or(&peer.range);
            need.optional_peer |= need.to.is_none() && node.is_none();
            // What was installed for an optional peer alone stays as if it were required.
            need.optional_peer &= !need.to.is_some_and(|to| orphans.contains(&to));
        }
        let implied = row::further_peers(own, generation).map(|name| Need::new(name, "*", Kind::Peer));
        package.needs.extend(implied.map(|need| Need { optional_peer: true, ..need }));
        if let Some(node) = node {
            let bundled = node.dependencies().filter(|edge| edge.to().is_bundled() && holds(node, edge.to()));
            let bundled: HashSet<&str> = bundled.map(|edge| edge.name()).collect();
            package.needs.iter_mut().for_each(|need| need.bundled = bundled.contains(need.name));
        }
        match package.role {
            Role::Bundled => package.role = Role::Registry,
            Role::Folder if node.is_some_and(row::is_link) => package.role = Role::Link,
            _ => {}
        }
    }
    let mut order: Vec<Id> = (0..packages.len()).filter(|&id| packages[id].role != Role::Workspace).collect();
    order.sort_by_key(|&id| revision[id].origin == Origin::Bundled && revision[id].entry == Entry::New);
    let (mut first, mut ids) = (HashMap::default(), Vec::from_iter(0..packages.len()));
    for id in order {
        let origin = Some(&revision[id].origin).filter(|_| packages[id].role != Role::Registry);
        let version = if origin.is_some() { "" } else { packages[id].version };
        ids[id] = *first.entry((packages[id].name, version, packages[id].role, origin)).or_insert(id);
        // Bun reads a package's dependencies from each of its rows, and the last one counts.
        if ids[id] != id && revision[id].is_locked() && revision[ids[id]].is_locked() {
            let later = packages[id].needs.clone();
            for need in &mut packages[ids[id]].needs {
                let own = later.iter().find(|own| (own.name, own.kind) == (need.name, need.kind));
                own.into_iter().for_each(|own| {
                    (need.to, need.bundled) = (own.to.or(need.to), need.bundled || own.bundled)
                });
            }
        }
    }
    hoist::redirect(&mut packages, |id| ids[id]);
    packages
}

/// Whether `inner` lies in the package's own `node_modules`. A binary lockfile does not tell.
fn holds(package: Node<'_>, inner: Node<'_>) -> bool {
    let home =
        if package.path().is_some() && package.line().is_some() { package.name() } else { package.key() };
    if package.line().is_none() {
        !package.is_bundled()
    } else {
        [home, package.key()].contains(&split_key(inner.key()).0)
    }
}

/// `header` is the file's top level, with its overrides.
pub(super) fn hoist<'a>(
    packages: &mut [Package<'a>],
    generation: Generation,
    header: &Value<'_>,
) -> Result<Tree<'a>> {
    let mut overridden = HashSet::default();
    for rule in entries_at(header, "overrides") {
        let nested =
            rule.value.entries().iter().map(|nested| if nested.key == "." { &rule.key } else { &nested.key });
        let keys = rule.value.as_str().map(|_| &rule.key).into_iter().chain(nested);
        overridden.extend(keys.map(|key| spec::split_name(key).map_or(&**key, |(name, _)| name)));
    }
    bun::hoist(packages, generation, &overridden)
}

/// Makes the lists of trusted and patched packages anew, of what the tree has.
pub(super) fn record_policy<'h>(
    header: &mut Value<'h>,
    policy: &'h Policy,
    tree: &Tree<'_>,
    packages: &[Package<'_>],
) {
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
    let patched = met.iter().filter(|_| !files.is_empty()).filter_map(|slot| {
        unused.take(&*format!("{}@{}", packages[slot.package].name, packages[slot.package].version))
    });
    let patched =
        table_order(patched.collect(), files.len()).into_iter().map(|key| (key, string(files[key])));
    header.set_unless_empty("patchedDependencies", map(patched));
    if text_at(header, "lockfileVersion") == Some("0")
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
}
