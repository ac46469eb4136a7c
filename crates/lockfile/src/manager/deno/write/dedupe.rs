//! The lockfile after a dedupe.

use foldhash::{HashMap, HashSet};

use super::document::{Document, LINK_FIELDS};
use super::key::{Suffixes, has_peer, package_id};
use super::requirement;
use crate::revision::Merges;
use crate::revision::peers::{find, rewire};
use crate::syntax::Entry;
use crate::syntax::json_out::{MapMut, string};
use crate::{Edge, Kind, Node, Result, Source};

pub(super) fn dedupe<'g>(merges: &Merges<'g>) -> Result<String> {
    let graph = merges.graph;
    let mut document = Document::parse(graph.source_text())?;
    document.spell_out();
    let old: HashMap<String, Entry<'_>> =
        document.section("npm").iter().map(|entry| (entry.key.to_string(), entry.clone())).collect();
    let id_of = |node: Node<'_>| old.contains_key(node.key()).then(|| package_id(node.key()).to_owned());
    let is_peer = |edge: Edge<'_>| edge.kind() == Kind::Peer || has_peer(edge.from().key(), edge.name());
    let rewired = rewire(merges, id_of, is_peer, &Suffixes)?;

    let mut entries = Vec::new();
    for &variant in &rewired.keys.written {
        let Some(mut entry) = old.get(rewired.node(variant).key()).cloned() else { continue };
        entry.key = rewired.keys.of[variant].clone().into();
        let fields = entry.value.entries_mut().iter_mut().filter(|field| LINK_FIELDS.contains(&&*field.key));
        for link in fields.flat_map(|field| field.value.entries_mut()) {
            if let Some(target) = find(&rewired.layout.variants[variant].links, &link.key) {
                link.value = string(rewired.keys.of[target].clone());
            }
        }
        entries.push(entry);
    }
    let written: HashSet<String> = entries.iter().map(|entry| entry.key.to_string()).collect();
    document.edit("npm", |packages| {
        packages.retain(|entry| !written.contains(&*entry.key));
        packages.extend(entries);
    });

    // By requirement: the new target, and its key if it is an npm package.
    let mut targets: HashMap<String, (Node<'g>, &str)> = HashMap::default();
    let dependents = graph.workspaces().chain(graph.nodes().filter(|node| node.source() == Source::Jsr));
    for (dependent, links) in dependents.zip(&rewired.layout.workspaces) {
        for edge in dependent.dependencies() {
            let Some((requirement, variant)) = requirement_of(edge).zip(find(links, edge.name())) else {
                continue;
            };
            // Deno installs one variant for a requirement, whoever makes it.
            if rewired.node(variant) == merges.target(edge)
                || rewired.node(variant).name() == edge.to().name()
            {
                targets.entry(requirement).or_insert((merges.target(edge), &rewired.keys.of[variant]));
            }
        }
    }
    let new_value = |specifier: &Entry<'_>| {
        let (target, key) = *targets.get(&requirement::of_import(&document.resolved(specifier).0)?)?;
        match (target.source(), document.version) {
            (Source::Jsr, 3) => Some(string(format!("jsr:{}@{}", target.name(), target.version()?))),
            (Source::Jsr, _) => Some(string(target.version()?.to_owned())),
            _ => written.contains(key).then(|| document.specifier_value(key)),
        }
    };
    let values: Vec<_> = document.section("specifiers").iter().map(new_value).collect();
    let mut requirements = document.undeclared_requirements();
    document.edit("specifiers", |specifiers| {
        for (specifier, value) in specifiers.iter_mut().zip(values) {
            specifier.value = value.unwrap_or_else(|| specifier.value.clone());
        }
    });
    requirements.extend(document.declared_requirements());
    let orphans: Vec<&str> = graph.nodes().filter(|node| node.scopes().is_empty()).map(Node::key).collect();
    document.sweep(requirements, &orphans);
    document.abbreviate();
    document.sort();
    Ok(document.print())
}

fn requirement_of(edge: Edge<'_>) -> Option<String> {
    let range = edge.range()?;
    let scheme = if edge.to().source() == Source::Jsr { "jsr" } else { "npm" };
    (edge.reference().and_then(requirement::of_import))
        .or_else(|| requirement::of_import(range))
        .or_else(|| requirement::of_import(&format!("{scheme}:{}@{range}", edge.to().name())))
}
