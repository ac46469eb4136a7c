//! From ranges to entries, with what the project's settings change on the way.

use super::Reader;
use super::locator::{self, MAX_NESTING, Patch, as_indexed};
use super::rules::Rules;
use super::sources::alias_in;
use crate::graph::arena::{Span, edge_flags};
use crate::manager::common::extensions::{self, Addition};
use crate::manager::common::reading::{self, Map, unknown};
use crate::manager::yarn_common::peers;
use crate::manager::yarn_common::yarnrc::RC;
use crate::project::Document;
use crate::syntax::Value;
use crate::{Graph, Kind, Manager, NodeId, Result, Source, path, spec};

impl Reader<'_, '_> {
    pub(super) fn link(mut self, version: &str) -> Result<Graph> {
        let (rc, root) = (self.documents.or_empty(RC)?, self.workspaces.manifests.first());
        // The lockfile's copy of the settings is only for when the project is not at hand.
        let is_alone = root.is_none() && self.has_project;
        let copy = is_alone.then(|| Document::parse("", self.text.to_owned(), false)).transpose()?;
        let copy = copy.as_ref().and_then(|lockfile| lockfile.get(&["project"]));
        let settings = copy.unwrap_or(rc.value());
        let copied =
            copy.and_then(|copy| copy.get("dependencyOverrides")).into_iter().flat_map(Value::entries);
        let copied = copied.filter_map(|rule| Some((&*rule.key, rule.value.as_str()?)));
        let rules = Rules::new(root.into_iter().flat_map(|root| root.resolutions()).chain(copied), settings);

        self.workspaces.gap().into_iter().for_each(|gap| self.builder.scopes_unknown(gap));
        self.workspaces.add_profiles(&mut self.builder, self.documents, &rc)?;
        self.link_derived();
        self.index.link(
            &mut self.builder,
            |edge| if edge.kind == Kind::Peer { Span::NONE } else { edge.range },
            |name, range| !rules.may_replace(name) && !range.contains(&b':') && !range.contains(&b'/'),
        );
        self.resolve_from(0, &rules)?;
        self.extend(settings, &rules)?;
        self.unknown.dedup();
        unknown::settings(&mut self.builder, &self.unknown);
        unknown::protocols(&mut self.builder);
        let sources = self.builder.patch_sources().to_vec();
        peers::link(&mut self.builder, &sources);
        Ok(reading::finish(self.builder, Manager::YarnZpm, version))
    }

    /// Resolves the edges from this one on, and those of the nodes that are added on the way.
    fn resolve_from(&mut self, mut index: usize, rules: &Rules<'_>) -> Result<()> {
        while let Some(edge) = self.builder.edges.get(index) {
            if edge.to == NodeId::NONE && edge.kind != Kind::Peer {
                self.resolve(index, rules)?;
            }
            index += 1;
        }
        Ok(())
    }

    fn resolve(&mut self, index: usize, rules: &Rules<'_>) -> Result<()> {
        let (builder, edge) = (&self.builder, self.builder.edges[index]);
        let (name, declared) = (builder.text(edge.name).to_owned(), builder.text(edge.range).to_owned());
        let from = &builder.nodes[edge.from.index()];
        let folder = from.source.is_local().then(|| builder.text(from.location).to_owned());
        let dependent = (builder.text(from.name), builder.text(from.version));
        let [strict, loose] =
            [false, true].map(|is_loose| rules.resolution(&name, &declared, dependent, is_loose));
        for forced in [strict].into_iter().chain((loose != strict).then_some(loose)) {
            let replaced = rules.in_catalog(&name, forced.unwrap_or(&declared)).or(forced);
            // Paths in a range that replaces another start at the root.
            let folder = replaced.map(|_| ".").or(folder.as_deref());
            if let Some(to) = self.find(&name, replaced.unwrap_or(&declared), folder, rules, 0)? {
                (self.builder.edges[index].to, self.builder.edges[index].reference) =
                    (to, self.builder.optional_span(replaced));
                break;
            }
        }
        Ok(())
    }

    /// The node for a range that is declared in `folder`, or inside a package.
    fn find(
        &mut self,
        name: &str,
        range: &str,
        folder: Option<&str>,
        rules: &Rules<'_>,
        depth: usize,
    ) -> Result<Option<NodeId>> {
        if let Some(patch) = Patch::parse(range).filter(|_| depth < MAX_NESTING) {
            let (name, inner) = patch.inner();
            let base =
                self.find(name, rules.in_catalog(name, inner).unwrap_or(inner), folder, rules, depth + 1)?;
            return Ok(base.map(|base| self.patched(base, patch.path(folder.unwrap_or(".")))));
        }
        if let Some(((protocol, file), folder)) = locator::local_path(range).zip(folder) {
            return self.local(name, protocol, path::join(folder, file)).map(Some);
        }
        if let Some(wanted) = range.strip_prefix("workspace:") {
            return Ok(self.workspaces.by_protocol(name, wanted));
        }
        let range = if range.is_empty() { "*" } else { as_indexed(range) };
        let (real_name, real_range) = alias_in(range).unwrap_or((name, range));
        let locked = self.index.get(&self.builder, name, range);
        Ok(locked.or_else(|| match spec::source_of(range) {
            Source::Git => self.sources.git.get(&locator::git_key(name, range)).copied(),
            Source::Registry if !range.starts_with("catalog:") => {
                let aliased = self.index.get(&self.builder, real_name, real_range);
                aliased.or(self.workspaces.by_range(real_name, real_range).filter(|_| rules.finds_workspaces))
            }
            _ => None,
        }))
    }

    /// Which built-in extensions applied depends on the release, so one counts only if its range is locked.
    fn extend(&mut self, settings: &Value<'_>, rules: &Rules<'_>) -> Result<()> {
        let configured = extensions::by_package(extensions::configured(settings));
        let mut applying = extensions::applying(&self.builder, &configured);
        // The project's own come first, and no later one replaces them.
        applying.sort_by_key(|(node, extension)| (*node, extension.is_built_in));
        let mut declared: Map<(NodeId, String, bool), usize> = Map::default();
        for own in applying.chunk_by(|a, b| a.0 == b.0) {
            for index in self.edges_of[own[0].0.index()].clone() {
                let edge = self.builder.edges[index];
                declared
                    .insert((edge.from, self.builder.text(edge.name).into(), edge.kind == Kind::Peer), index);
            }
        }
        let mut unlocked = Vec::new();
        for (from, extension) in applying {
            let (is_peer, next) = (extension.addition != Addition::Dependency, self.builder.edges.len());
            let index = *declared.entry((from, extension.name.into(), is_peer)).or_insert(next);
            if index == next {
                let (kind, weak) =
                    if is_peer { (Kind::Peer, edge_flags::WEAK) } else { (Kind::Production, 0) };
                let edge = self.builder.add_edge(from, extension.name, Some(extension.range), kind);
                edge.flags = edge_flags::EXTENSION | weak;
                self.resolve_from(index, rules)?;
                let is_missing = !is_peer && self.builder.edges[index].to == NodeId::NONE;
                unlocked.extend((is_missing && extension.is_built_in).then_some(index));
            }
            if extension.addition == Addition::OptionalPeerMark {
                self.builder.edges[index].flags |= edge_flags::OPTIONAL_PEER;
            }
        }
        unlocked.into_iter().for_each(|index| self.builder.edges[index].from = NodeId::NONE);
        self.builder.edges.retain(|edge| edge.from != NodeId::NONE);
        Ok(())
    }
}
