//! From the graph's instances to packages, each dependency leading where the source has it lead.

use std::collections::BTreeSet;

use foldhash::{HashMap, HashSet};

use super::Resolver;
use crate::revision::{Dependency, Id, Origin, Package};
use crate::settings::Loss;
use crate::text::some_of;
use crate::{Edge, Error, Kind, Node, Result, Source, path, spec};

/// Copies that differ only this far down are taken for alike, and the comparison at the end reports them.
const MAX_TWIN_DEPTH: usize = 64;

/// Which package each node stands for.
struct Groups<'g> {
    of_node: Vec<Option<Id>>,
    members: Vec<Vec<Node<'g>>>,
}

impl<'g> Groups<'g> {
    fn by<K: std::hash::Hash + Eq>(size: usize, nodes: impl Iterator<Item = (Node<'g>, K)>) -> Self {
        let (mut ids, mut groups) =
            (HashMap::default(), Self { of_node: vec![None; size], members: Vec::new() });
        for (node, key) in nodes {
            let id = *ids.entry(key).or_insert(groups.members.len());
            if id == groups.members.len() {
                groups.members.push(Vec::new());
            }
            groups.members[id].push(node);
            groups.of_node[node.id().index()] = Some(id);
        }
        groups
    }

    fn id(&self, node: Node<'_>) -> Option<Id> {
        self.of_node[node.id().index()]
    }
}

/// Where each of the package's dependencies leads from one of its nodes.
fn targets<'g>(package: &Package, node: Node<'g>) -> Vec<Option<Node<'g>>> {
    let mut edges: Vec<Edge<'g>> = node.dependencies().collect();
    edges.sort_by_key(|edge| edge.name());
    let target = |name: &str, kind: Kind| {
        let named = edges[edges.partition_point(|edge| edge.name() < name)..]
            .iter()
            .take_while(|edge| edge.name() == name);
        named.min_by_key(|edge| (edge.kind() != kind, edge.kind() == Kind::Peer)).map(|edge| edge.to())
    };
    package.dependencies.iter().map(|dependency| target(&dependency.name, dependency.kind)).collect()
}

/// What the source's manager added to a package's dependencies.
fn undeclared_edges<'g>(package: &Package, node: Node<'g>) -> Vec<Edge<'g>> {
    let known: HashSet<&str> = (package.dependencies.iter().map(|own| own.name.as_str()))
        .chain(package.peers.iter().map(|peer| peer.name.as_str()))
        .chain(
            package.facts.manifest.at(&["peerDependenciesMeta"]).entries().iter().map(|meta| meta.0.as_str()),
        )
        .collect();
    let is_extra = |edge: &Edge<'_>| edge.kind() != Kind::Peer && !known.contains(edge.name());
    node.dependencies().filter(|edge| package.path().is_none() && is_extra(edge)).collect()
}

impl<'g> Resolver<'g, '_> {
    pub(super) fn take_locked_packages(&mut self) -> Result<()> {
        let workspaces = self.present_workspaces()?;
        let published = self.publish_directories(&workspaces)?;
        let versions = self.group_by_version(workspaces, &published);
        let firsts: Vec<Node<'_>> = versions.members.iter().map(|members| members[0]).collect();
        let found = self.lookup.packages(&firsts, self.report)?;
        let declare = |(node, found): (&Node<'_>, _)| {
            self.declare(node.name(), node.version().unwrap_or(""), found, Some(*node))
        };
        let mut declared: Vec<Package> = firsts.iter().zip(found).map(declare).collect();
        for (package, node) in declared.iter_mut().zip(&firsts).filter(|(package, _)| package.is_workspace())
        {
            self.adopt_imports(package, *node)?;
        }

        for (package, &node) in declared.iter_mut().zip(&firsts).filter(|_| self.abilities.undeclared) {
            for edge in undeclared_edges(package, node) {
                let dependency =
                    Dependency::new(edge.name(), edge.to().version().unwrap_or("*"), edge.kind());
                package.dependencies.push(Dependency { extension: true, ..dependency });
            }
        }

        let twins = self.abilities.twins.then(|| split_twins(&versions, &declared));
        let groups = twins.as_ref().unwrap_or(&versions);
        let mut undeclared = BTreeSet::new();
        let mut uses = vec![0; declared.len()];
        groups
            .members
            .iter()
            .filter_map(|members| versions.id(members[0]))
            .for_each(|version| uses[version] += 1);
        let mut declared: Vec<Option<Package>> = declared.into_iter().map(Some).collect();
        for members in &groups.members {
            let Some(version) = versions.id(members[0]) else { continue };
            // Only twins need a copy.
            uses[version] -= 1;
            let package =
                if uses[version] == 0 { declared[version].take() } else { declared[version].clone() };
            let Some(package) = package.map(|package| self.link(package, members, groups)) else { continue };
            let extra = undeclared_edges(&package, members[0]).into_iter();
            undeclared.extend(extra.map(|edge| format!("`{}` of `{package}`", edge.name())));
            self.packages.push(package);
        }
        if !undeclared.is_empty() {
            let list = some_of(undeclared.into_iter(), ", ");
            let message = format!(
                "dependencies that {} added, and no manifest declares, are dropped: {list}",
                self.lookup.source
            );
            self.report.warn("undeclared-dependency", message);
        }
        Ok(())
    }

    /// The root, then the members by path, without those that only the lockfile still knows.
    fn present_workspaces(&mut self) -> Result<Vec<Node<'g>>> {
        let mut present = Vec::new();
        for workspace in self.lookup.graph.workspaces() {
            let manifest = path::join(workspace.path().unwrap_or("."), "package.json");
            // Deno's members may have `deno.json` alone, and pnpm's root may have nothing.
            let may_lack = self.lookup.source_abilities.import_maps
                || present.is_empty() && workspace.dependencies().next().is_none();
            if may_lack || self.lookup.files.read(&manifest)?.is_some() {
                present.push(workspace);
            } else if present.is_empty() || workspace.dependents().next().is_some() {
                return Err(Error::new(
                    "no-manifest",
                    "the project cannot be converted without this manifest",
                )
                .in_file(self.lookup.files.describe(&manifest)));
            } else {
                let message = format!(
                    "the workspace `{workspace}` is locked, but has no `package.json`, and is left out"
                );
                self.report.losses.push(Loss::new(
                    "out-of-date",
                    message,
                    "restore it, or install with the present manager first",
                ));
            }
        }
        present[1..].sort_by_key(|workspace| workspace.path());
        Ok(present)
    }

    /// The folders that the source links in the place of a workspace, each with that workspace's.
    fn publish_directories(&self, workspaces: &[Node<'g>]) -> Result<HashMap<String, &'g str>> {
        let mut folders = HashMap::default();
        let has_links = self.lookup.graph.nodes().any(|node| node.source() == Source::Directory);
        let paths = workspaces.iter().filter_map(|workspace| workspace.path());
        for folder in paths.filter(|_| has_links && self.lookup.source_abilities.publish_directory) {
            let manifest = self.project.data(&path::join(folder, "package.json"))?;
            let directory = manifest.at(&["publishConfig", "directory"]).as_str();
            folders.extend(directory.map(|directory| (path::join(folder, directory), folder)));
        }
        Ok(folders)
    }

    /// The workspaces come first. In each group, the copy with most dependents does.
    fn group_by_version(
        &mut self,
        workspaces: Vec<Node<'g>>,
        published: &HashMap<String, &'g str>,
    ) -> Groups<'g> {
        let graph = self.lookup.graph;
        let is_foreign = |node: &Node<'_>| matches!(node.source(), Source::Jsr | Source::Url);
        let live = graph.nodes().filter(|node| !node.scopes().is_empty() && !node.is_tooling());
        let foreign: Vec<String> = live.clone().filter(is_foreign).map(|node| format!("`{node}`")).collect();
        if !foreign.is_empty() && !self.abilities.jsr {
            let message = format!(
                "only Deno locks JSR packages and remote modules: {}",
                some_of(foreign.into_iter(), ", ")
            );
            let remedy = "depend on JSR's npm packages (`npm:@jsr/SCOPE__NAME`), and copy remote modules into the project";
            self.report.losses.push(Loss::new("jsr", message, remedy));
        }
        let others = live.filter(|node| node.source() != Source::Workspace && !is_foreign(node));
        let keeps_bundled = !self.abilities.locks_bundled;
        let keeps_copies = self.lookup.source_abilities.injects && self.abilities.injects;
        let key = |node: Node<'g>| match (node.path(), node.source()) {
            (Some(path), Source::Directory)
                if let Some(&workspace) = published.get(path)
                    && node
                        .dependents()
                        .all(|edge| edge.range().is_none_or(|range| spec::local_path(range).is_none())) =>
            {
                (None, workspace, None, false)
            }
            (Some(path), source) => (None, path, None, keeps_copies && source == Source::Directory),
            (_, source) => {
                let address = node.resolved().filter(|_| source != Source::Registry);
                (Some(source), node.name(), address.or(node.version()), node.is_bundled() && keeps_bundled)
            }
        };
        let nodes = workspaces.into_iter().chain(others).map(|node| (node, key(node)));
        let mut groups = Groups::by(graph.nodes().len(), nodes);
        for members in groups.members.iter_mut().filter(|members| members.len() > 1) {
            members.sort_by_cached_key(|node| {
                let dependents = std::cmp::Reverse(node.dependents().count());
                (node.source() != Source::Workspace, node.is_bundled(), node.is_patched(), dependents)
            });
        }
        groups
    }

    /// Deno also takes npm packages from `imports` in `deno.json`. Every other manager needs them in `package.json`.
    fn adopt_imports(&mut self, workspace: &mut Package, node: Node<'_>) -> Result<()> {
        if !self.lookup.source_abilities.import_maps {
            return Ok(());
        }
        let manifest = path::join(node.path().unwrap_or("."), "package.json");
        let written = self.project.data(&manifest)?;
        workspace
            .dependencies
            .retain(|own| written.at(&[own.kind.manifest_field()]).get(&own.name).is_some());
        for edge in node.dependencies().filter(|edge| edge.to().source() == Source::Registry) {
            let (name, package) = (edge.name().trim_end_matches('/'), edge.to().name());
            if workspace.dependencies.iter().any(|own| own.name == name) {
                continue;
            }
            let range = super::unalias(name, edge.range().or(edge.to().version()).unwrap_or("*")).1;
            let range = if range.is_empty() { "*" } else { range };
            let range = if name == package { range.to_owned() } else { format!("npm:{package}@{range}") };
            if !self.abilities.import_maps {
                self.project.set(&manifest, &["dependencies", name], &range)?;
            }
            workspace.dependencies.push(Dependency::new(name, &range, Kind::Production));
        }
        if written.is_empty() && !self.abilities.import_maps {
            for (field, value) in [("name", &workspace.name), ("version", &workspace.version)] {
                (!value.is_empty()).then(|| self.project.set(&manifest, &[field], value)).transpose()?;
            }
            self.project.set(&manifest, &["private"], true)?;
        }
        Ok(())
    }

    /// Gives the package the edges of its first node, and reports where its other nodes differ.
    fn link(&mut self, mut package: Package, members: &[Node<'_>], groups: &Groups<'_>) -> Package {
        package.node = Some(members[0].id());
        let mut chosen = targets(&package, members[0]);
        let mut reported = HashSet::default();
        for &other in &members[1..] {
            for ((dependency, chosen), own) in
                package.dependencies.iter().zip(&mut chosen).zip(targets(&package, other))
            {
                let (Some(kept), Some(own)) = (*chosen, own) else {
                    *chosen = chosen.or(own);
                    continue;
                };
                let is_peer = package.peers.iter().any(|peer| peer.name == dependency.name);
                if groups.id(kept) != groups.id(own)
                    && !is_peer
                    && reported.insert((&dependency.name, groups.id(own)))
                {
                    let manager = self.target.manager();
                    let message = format!(
                        "copies of `{package}` depend on `{kept}` and on `{own}`; with {manager} all get `{kept}`"
                    );
                    let loss = Loss::new(
                        "changed-version",
                        message,
                        "run `lockwright dedupe` first, or accept the one version",
                    );
                    self.report.losses.push(loss);
                }
            }
        }
        let mut chosen = chosen.into_iter();
        package.dependencies.retain_mut(|dependency| {
            let target = chosen.next().flatten();
            dependency.to = target.and_then(|node| groups.id(node));
            // The registry's metadata may not name what the archive bundles.
            dependency.bundled |= target.is_some_and(Node::is_bundled) && !members[0].is_bundled();
            !target.is_some_and(|node| matches!(node.source(), Source::Jsr | Source::Url))
        });
        for peer in &mut package.peers {
            let edges =
                members.iter().flat_map(|node| node.dependencies()).filter(|edge| edge.name() == peer.name);
            let mut seen = HashSet::default();
            peer.provided =
                edges.filter_map(|edge| groups.id(edge.to())).filter(|&id| seen.insert(id)).collect();
            peer.fallback = peer.provided.first().copied();
        }
        if let Origin::Directory { linked, .. } = &mut package.origin {
            let is_link = |edge: Edge<'_>| {
                edge.reference().into_iter().chain(edge.range()).any(|range| range.starts_with("link:"))
            };
            let is_copied = |edge: Edge<'_>| {
                edge.range().is_some_and(|range| range.starts_with("file:") || range.starts_with("portal:"))
            };
            let mut dependents =
                members.iter().flat_map(|node| node.dependents()).filter(|edge| edge.kind() != Kind::Peer);
            *linked =
                self.abilities.link_protocol && dependents.all(|edge| is_link(edge) && !is_copied(edge));
            if *linked {
                (package.dependencies, package.peers) = (Vec::new(), Vec::new());
            }
        }
        package
    }
}

/// Parts the copies of a version whose dependencies differ, however far down.
fn split_twins<'g>(versions: &Groups<'g>, declared: &[Package]) -> Groups<'g> {
    let size = versions.of_node.len();
    let mut nodes: Vec<(Node<'g>, Vec<Option<Node<'g>>>)> = Vec::new();
    for (members, package) in versions.members.iter().zip(declared) {
        let may_differ = members.len() > 1 && package.path().is_none();
        nodes.extend(
            members.iter().map(|&node| (node, if may_differ { targets(package, node) } else { Vec::new() })),
        );
    }
    let split = |groups: &Groups<'g>| {
        let leads_to =
            |targets: &[Option<Node<'g>>]| -> Vec<_> { targets.iter().map(|to| groups.id((*to)?)).collect() };
        Groups::by(size, nodes.iter().map(|(node, targets)| (*node, (groups.id(*node), leads_to(targets)))))
    };
    let mut groups = split(versions);
    for _ in 1..MAX_TWIN_DEPTH {
        let finer = split(&groups);
        if finer.members.len() == groups.members.len() {
            break;
        }
        groups = finer;
    }
    groups
}
