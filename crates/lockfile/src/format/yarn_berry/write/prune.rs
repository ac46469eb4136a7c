//! The lockfile and the settings of a pruned project.

use foldhash::{HashMap, HashSet};

use super::claims::Claims;
use super::relocation::Relocation;
use super::spelling::{self, Patched};
use super::{RC, manifest, text};
use crate::edit::{Changes, Data, Plan};
use crate::format::yarn_common::document::{Document, Entry};
use crate::format::yarn_common::{INSTALLED, MANIFEST, RESOLUTIONS, manifest_of};
use crate::spec::split_name;
use crate::{Edge, Kind, Node, NodeId, Result, Warning};

pub(super) fn prune(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<String> {
    let mut document = text::parse(plan.graph.source_text())?;
    let mut claims = Claims::new(plan.graph, &document);
    let shadowed = if plan.production { shadowed_ranges(plan)? } else { Shadowed::default() };
    let is_shadowed = |edge: Edge<'_>| shadowed.contains_key(&(edge.from().id(), edge.name()));
    let target = |edge| (plan.keeps_edge(edge) && !is_shadowed(edge)).then(|| edge.to());
    claims.settle(&mut document, |node| plan.keeps(node), target);
    for workspace in plan.workspaces().filter(|_| plan.production) {
        drop_development(workspace, &shadowed, &claims, &mut document);
    }
    carry_patches(plan, &document);
    drop_unused_resolutions(plan, out)?;
    if let Some(root) = plan.standalone {
        relocate(plan, root, &claims, &mut document, out)?;
    }
    warn_of_orphans(plan);
    document.entries.retain(|entry| !entry.descriptors.is_empty());
    Ok(text::print(&document))
}

/// Where a workspace declares a name twice, the lockfile has only the range for development.
/// These are the ranges for production, by workspace and name.
type Shadowed<'g> = HashMap<(NodeId, &'g str), String>;

fn shadowed_ranges<'g>(plan: &Plan<'g>) -> Result<Shadowed<'g>> {
    let mut shadowed = Shadowed::default();
    for workspace in plan.workspaces() {
        let manifest = old_manifest(plan, workspace.path().unwrap_or("."))?;
        let is_forced = |edge: &Edge<'_>| edge.reference().is_some_and(|forced| Some(forced) != edge.range());
        for edge in workspace.dependencies().filter(|edge| !is_forced(edge)) {
            let range = |kind: Kind| manifest.at(&[kind.manifest_field(), edge.name()]).as_str();
            let both = range(Kind::Optional).or(range(Kind::Production)).zip(range(Kind::Development));
            if let Some((production, _)) = both.filter(|(production, development)| production != development)
            {
                shadowed.insert((workspace.id(), edge.name()), production.to_owned());
            }
        }
    }
    Ok(shadowed)
}

fn old_manifest(plan: &Plan<'_>, folder: &str) -> Result<Data> {
    Data::read(plan.files, &manifest_of(folder))
}

fn drop_development(
    workspace: Node<'_>,
    shadowed: &Shadowed<'_>,
    claims: &Claims<'_>,
    document: &mut Document<'_>,
) {
    let Some(index) = claims.entry_of(workspace) else { return };
    let is_modern = super::is_modern(document);
    let declared = (workspace.dependencies().map(|edge| (edge.name(), edge.kind())))
        .chain(workspace.unresolved().map(|missing| (missing.name(), missing.kind())));
    let staying: HashSet<&str> = declared
        .filter(|(_, kind)| matches!(kind, Kind::Production | Kind::Optional))
        .map(|(name, _)| name)
        .collect();
    let mut dependencies = document.entries[index].fields.block("dependencies").cloned().unwrap_or_default();
    dependencies.0.retain(|field| staying.contains(&*field.name.text));
    for edge in workspace.dependencies().filter(|edge| edge.kind() != Kind::Peer) {
        let Some(range) = shadowed.get(&(workspace.id(), edge.name())).cloned() else { continue };
        let normal = spelling::with_protocol(&range).into_owned();
        let listed = if is_modern { normal.clone() } else { range };
        let mut descriptor = format!("{}@{listed}", edge.name());
        let mut node = edge.to();
        if let Some(source) = node.patch_source() {
            add_descriptor(document, claims.entry_of(node), super::compat_descriptor(&descriptor, is_modern));
            node = source;
        }
        if !node.source().is_local() {
            descriptor = format!("{}@{normal}", edge.name());
        }
        add_descriptor(document, claims.entry_of(node), descriptor);
        dependencies.set(edge.name().to_owned(), listed);
    }
    document.entries[index].fields.set_block("dependencies", dependencies);
}

fn add_descriptor(document: &mut Document<'_>, index: Option<usize>, descriptor: String) {
    let is_locked =
        document.entries.iter().any(|entry| entry.descriptors.iter().any(|own| *own == descriptor));
    if let Some(index) = index.filter(|_| !is_locked) {
        document.entries[index].descriptors.push(descriptor.into());
    }
}

fn carry_patches(plan: &Plan<'_>, document: &Document<'_>) {
    for descriptor in document.entries.iter().flat_map(|entry| &entry.descriptors) {
        let Some(patched) = split_name(descriptor).and_then(|(_, range)| Patched::parse(range)) else {
            continue;
        };
        // A patch that a fetched package names lies inside that package.
        let folder =
            spelling::parent_of(descriptor).map_or(Some(".".into()), |parent| spelling::folder_of(&parent));
        folder.iter().flat_map(|folder| patched.paths(folder)).for_each(|file| plan.carry(&file));
    }
}

/// Yarn passes over a resolution that nothing uses, so only those go that name a file left behind.
fn drop_unused_resolutions(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<()> {
    let kept = plan.graph.edges().filter(|&edge| plan.keeps_edge(edge));
    let used: HashSet<&str> =
        kept.filter_map(|edge| Some(spelling::split_parameters(edge.reference()?).0)).collect();
    let is_local = |range: &str| {
        range.starts_with("patch:")
            || range.starts_with("workspace:")
            || spelling::local_part(range).is_some()
    };
    for (pattern, range) in old_manifest(plan, ".")?.at(&[RESOLUTIONS]).pairs() {
        if is_local(range) && !used.contains(range) {
            out.unset(MANIFEST, &[RESOLUTIONS, pattern])?;
        }
    }
    Ok(())
}

fn relocate(
    plan: &Plan<'_>,
    root: Node<'_>,
    claims: &Claims<'_>,
    document: &mut Document<'_>,
    out: &mut Changes<'_>,
) -> Result<()> {
    let name_at = |folder: &str| Some(out.data(&manifest_of(folder)).ok()?.get("name")?.as_str()?.to_owned());
    let relocation = Relocation::new(plan, plan.graph.node(root.id()), name_at);
    document.entries.iter_mut().for_each(|entry| relocation.entry(entry));
    for old in plan.workspaces().filter_map(Node::path) {
        let (file, fields) = (manifest_of(&plan.new_path(old)), INSTALLED.map(Kind::manifest_field));
        for field in fields {
            move_ranges(out, &file, &[field], &old_manifest(plan, old)?, |range| {
                relocation.range(old, range)
            })?;
        }
    }
    move_ranges(out, MANIFEST, &[RESOLUTIONS], &old_manifest(plan, ".")?, |range| {
        relocation.range(".", range)
    })?;
    let settings = Data::read(plan.files, RC)?;
    move_ranges(out, RC, &["catalog"], &settings, |range| relocation.range(".", range))?;
    // The old root's `dependenciesMeta` holds for the whole project, and so has moved to the new one.
    if let Some(Entry { fields, .. }) = claims.entry_of(root).map(|index| &mut document.entries[index]) {
        fields.set_block("dependenciesMeta", manifest::dependencies_meta(&out.data(MANIFEST)?));
    }
    Ok(())
}

/// Sets each range below `keys` that `file` still has to what `moved` makes of the one in `old`.
fn move_ranges(
    out: &mut Changes<'_>,
    file: &str,
    keys: &[&str],
    old: &Data,
    moved: impl Fn(&str) -> String,
) -> Result<()> {
    let current = out.data(file)?;
    for (name, range) in old.at(keys).pairs() {
        let new = moved(range);
        if current.at(keys).at(&[name]).as_str().is_some_and(|written| written != new) {
            out.set(file, &[keys, &[name]].concat(), new)?;
        }
    }
    Ok(())
}

fn warn_of_orphans(plan: &Plan<'_>) {
    let mut orphans = plan.graph.nodes().filter(|&node| node.scopes().is_empty() && !plan.keeps(node));
    let Some(first) = orphans.by_ref().find(|node| !node.source().is_local()) else { return };
    let message = format!(
        "left out `{first}` and {} more that nothing recorded depends on; \
        if a Yarn plugin adds them, run `yarn install` once in the pruned project",
        orphans.count()
    );
    plan.warn(Warning::new("orphans-dropped", message));
}
