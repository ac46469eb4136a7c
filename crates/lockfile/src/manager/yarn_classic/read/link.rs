//! From ranges to entries and workspaces, by the rules of Yarn 1.

use super::{Reader, is_plain_range, local_path};
use crate::graph::arena::{EdgeRecord, Span};
use crate::manager::common::reading::{self, Locals, Map, Names, damage, unknown};
use crate::project::Manifest;
use crate::{Graph, Kind, Manager, NodeId, Result, Source, Warning, semver, spec};

const PRECEDENCE: [Kind; 4] = [Kind::Optional, Kind::Production, Kind::Development, Kind::Peer];

/// A line of `resolutions`: `NAME`, or `…/PARENT/NAME`.
struct Resolution<'m> {
    parent: Option<&'m str>,
    range: &'m str,
}

struct Project<'m> {
    locals: Locals,
    /// The members that a range can mean, with their versions.
    members: Names<'m, (NodeId, &'m str)>,
    resolutions: Names<'m, Vec<Resolution<'m>>>,
}

impl Reader<'_> {
    pub(super) fn link(mut self, root: Option<&Manifest>, members: &[Manifest]) -> Result<Graph> {
        let mut project =
            Project { locals: Locals::default(), members: Names::default(), resolutions: Names::default() };
        let first_declared = self.builder.edges.len();
        for manifest in root.into_iter().chain(members) {
            let id = project.locals.workspace(&mut self.builder, manifest.folder());
            reading::describe(&mut self.builder, id, manifest);
            reading::add_manifest_edges(&mut self.builder, id, manifest, PRECEDENCE);
            if let Some((name, version)) =
                manifest.name().zip(manifest.version()).filter(|_| id != NodeId::ROOT)
            {
                project.members.get_or_insert_with(name, || (id, version));
            }
        }
        let direct: Map<&str, ()> =
            root.iter().flat_map(|root| root.dependencies()).map(|declared| (declared.name, ())).collect();
        for (pattern, range) in root.iter().flat_map(|root| root.resolutions()) {
            let (rest, name) = split_last_name(pattern);
            let (above, parent) = split_last_name(rest);
            let parent = Some(parent).filter(|parent| !matches!(*parent, "" | "**"));
            // A pattern is matched against the whole path from the root, so `a/b` is only about the root's `a`.
            if parent.is_none_or(|parent| above == "**" || (above.is_empty() && direct.contains_key(parent)))
            {
                project.resolutions.get_or_insert_with(name, Vec::new).push(Resolution { parent, range });
            }
        }
        let range_of = |edge: &EdgeRecord| if edge.kind == Kind::Peer { Span::NONE } else { edge.range };
        self.entries.link(&mut self.builder, range_of, |name, range| {
            is_plain_range(range) && !project.members.may_have(name) && !project.resolutions.may_have(name)
        });
        for index in 0..self.builder.edges.len() {
            let edge = &self.builder.edges[index];
            if edge.to == NodeId::NONE && edge.kind != Kind::Peer {
                self.builder.edges[index].to = self.resolve(index, &mut project).unwrap_or(NodeId::NONE);
            }
        }
        let behind = damage::check_whole(&self.builder, self.text, self.entries.names(&self.builder))?;
        self.builder.set_behind(behind);
        unknown::protocols(&mut self.builder);
        self.link_peers(first_declared, &project);
        match root {
            None => self
                .builder
                .scopes_unknown(reading::no_manifest(".", "workspaces, direct dependencies and scopes")),
            Some(root) if root.workspaces().len() > 0 && members.is_empty() => {
                let cause =
                    "no folder matches the `workspaces` of `package.json`, so what members need is unknown";
                let reason = Warning::new("no-manifest", cause);
                if self.has_orphans() {
                    self.builder.scopes_unknown(reason)
                }
            }
            Some(_) => {}
        }
        Ok(reading::finish(self.builder, Manager::YarnClassic, "1"))
    }

    fn has_orphans(&self) -> bool {
        let mut is_needed = vec![false; self.builder.nodes.len()];
        self.builder
            .edges
            .iter()
            .filter(|edge| edge.to != NodeId::NONE)
            .for_each(|edge| is_needed[edge.to.index()] = true);
        is_needed[1..].contains(&false)
    }

    fn resolve(&mut self, edge: usize, project: &mut Project<'_>) -> Option<NodeId> {
        let (builder, record) = (&self.builder, self.builder.edges[edge]);
        let (name, range) = (builder.text(record.name), builder.text(record.range));
        if let Some(&(member, version)) = project.members.get(name)
            && ((range == "*" && !version.contains('-'))
                || range == version
                || semver::satisfies(version, range))
        {
            return Some(member);
        }
        let from = &builder.nodes[record.from.index()];
        // A path is locked as seen from the root, so a member's spelling of it may be another entry's.
        let is_relative =
            from.source.is_local() && record.from != NodeId::ROOT && local_path(".", range).is_some();
        let locked = self.entries.get(builder, name, range).filter(|_| !is_relative);
        let forced = project
            .resolutions
            .get(name)
            .and_then(|rules| self.forced(rules, name, builder.text(from.name), locked));
        if let Some((node, range)) = forced {
            self.builder.edges[edge].reference = self.builder.span(range);
            return Some(node);
        }
        locked.or_else(|| self.resolve_unusual(edge, project))
    }

    /// Yarn files an overridden range under the forced entry, unless other parents still need it as it was.
    fn forced<'m>(
        &self,
        rules: &[Resolution<'m>],
        name: &str,
        parent: &str,
        locked: Option<NodeId>,
    ) -> Option<(NodeId, &'m str)> {
        let applies = |rule: &&Resolution<'_>| match (rule.parent, locked) {
            (None, locked) => locked.is_none(),
            (Some(wanted), None) => wanted == parent,
            (Some(wanted), Some(node)) => {
                wanted == parent
                    && !semver::satisfies(
                        self.builder.text(self.builder.nodes[node.index()].version),
                        rule.range,
                    )
            }
        };
        rules
            .iter()
            .filter(applies)
            .find_map(|rule| Some((self.entries.get(&self.builder, name, rule.range)?, rule.range)))
    }

    #[cold]
    fn resolve_unusual(&mut self, edge: usize, project: &mut Project<'_>) -> Option<NodeId> {
        let (builder, record) = (&self.builder, self.builder.edges[edge]);
        let (name, range) = (builder.text(record.name).to_owned(), builder.text(record.range));
        let from = &builder.nodes[record.from.index()];
        let Some(path) =
            local_path(if from.source.is_local() { builder.text(from.location) } else { "." }, range)
        else {
            // `yarn add NAME` once locked the bare name.
            return self.entries.get(builder, &name, "");
        };
        let key = (name, path);
        // A folder's own dependencies are recorded from the root already.
        let as_written =
            || self.entries.get(builder, &key.0, range).filter(|_| from.source == Source::Directory);
        let locked = self.local_entries.get(&key).copied().or_else(as_written);
        if locked.is_none() && from.source == Source::Directory {
            return self.resolve_in_folder(edge, &key.0);
        }
        let is_link = range.starts_with("link:")
            || (spec::source_of(range) == Source::Directory && project.locals.get(&key.1).is_some());
        locked.or_else(|| is_link.then(|| project.locals.folder(&mut self.builder, &key.1, &key.0)))
    }

    /// Yarn records a copied folder's own paths as seen from its cache, and follows the folder's manifest.
    fn resolve_in_folder(&mut self, edge: usize, name: &str) -> Option<NodeId> {
        let folder = self.builder.text(self.builder.nodes[self.builder.edges[edge].from.index()].location);
        let manifest = Manifest::read(self.files, folder).ok().flatten();
        let Some(declared) =
            manifest.iter().flat_map(Manifest::dependencies).find(|declared| declared.name == name)
        else {
            let mut namesakes =
                self.local_entries.iter().filter(|((other, _), _)| other == name).map(|(_, &node)| node);
            return namesakes.next().filter(|&first| namesakes.all(|other| other == first));
        };
        let node = *self.local_entries.get(&(name.to_owned(), local_path(folder, declared.range)?))?;
        self.builder.edges[edge].range = self.builder.span(declared.range);
        Some(node)
    }

    /// Yarn 1 installs no peers. A workspace finds its own dependency, the root's, or another member.
    fn link_peers(&mut self, first_declared: usize, project: &Project<'_>) {
        let declared = first_declared..self.builder.edges.len();
        if !self.builder.edges[declared.clone()].iter().any(|edge| edge.kind == Kind::Peer) {
            return;
        }
        let of_root = self.builder.edges[declared.clone()]
            .iter()
            .filter(|edge| edge.from == NodeId::ROOT && edge.to != NodeId::NONE);
        let of_root: Map<String, NodeId> =
            of_root.map(|edge| (self.builder.text(edge.name).to_owned(), edge.to)).collect();
        let hoisted =
            |name: &str| of_root.get(name).copied().or(project.members.get(name).map(|(member, _)| *member));
        reading::link_peers(&mut self.builder, declared, hoisted);
    }
}

/// Splits a path of package names before the last, which may be scoped.
fn split_last_name(path: &str) -> (&str, &str) {
    let Some((before, last)) = path.rsplit_once('/') else { return ("", path) };
    let scope = before.rfind('/').map_or(0, |slash| slash + 1);
    if before[scope..].starts_with('@') {
        (&path[..scope.saturating_sub(1)], &path[scope..])
    } else {
        (before, last)
    }
}
