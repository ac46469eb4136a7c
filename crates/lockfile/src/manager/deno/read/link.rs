//! From specifiers to entries. The lockfile has neither aliases nor kinds for a member, nor what it takes from
//! other members, so those come from its configuration.

use super::config::{Config, Declaration};
use super::{Member, Reader, Specifier};
use crate::graph::arena::{NodeRecord, edge_flags};
use crate::manager::common::reading::{self, Locals, Map};
use crate::manager::deno::{key, members, requirement};
use crate::{Graph, Kind, Manager, NodeId, Result, Source, path, semver, spec};

struct Linker<'a> {
    reader: Reader<'a>,
    locals: Locals,
    /// What each specifier is locked to, and whether anything is known to ask for it.
    locked: Map<&'a str, (Option<NodeId>, bool)>,
    /// Members and linked folders, by the name that they have on a registry.
    by_name: Map<(Source, String), NodeId>,
}

impl<'a> Reader<'a> {
    pub(super) fn link(mut self, version: &str) -> Result<Graph> {
        let mut members = std::mem::take(&mut self.members);
        let has_workspace = !members.is_empty();
        let on_disk = members::on_disk(self.documents)?;
        let mut folders: Vec<String> =
            members.iter().map(|member| path::join(".", member.folder)).chain(on_disk).collect();
        folders.sort_unstable();
        folders.insert(0, ".".to_owned());
        let mut seen = Map::default();
        folders.retain(|folder| seen.insert(folder.clone(), ()).is_none());
        let configs =
            folders.iter().map(|folder| Config::read(self.documents, folder)).collect::<Result<Vec<_>>>()?;
        if !has_workspace {
            // Before Deno recorded who asks for what, any specifier may be the root's.
            let all: Vec<&str> = self.specifiers.iter().map(|(specifier, _)| *specifier).collect();
            members.push(Member {
                folder: ".",
                offset: usize::MAX,
                from_config: all.clone(),
                from_manifest: all,
            });
        }
        let members: Map<String, Member<'_>> =
            members.into_iter().map(|member| (path::join(".", member.folder), member)).collect();
        let locked = self
            .specifiers
            .iter()
            .map(|&(specifier, locked)| (specifier, (self.locked_entry(specifier, locked), false)))
            .collect();
        let mut linker = Linker { reader: self, locals: Locals::default(), locked, by_name: Map::default() };
        linker.link_packages();
        let ids: Vec<NodeId> =
            folders.iter().zip(&configs).map(|(folder, config)| linker.add_member(folder, config)).collect();
        linker.mark_links()?;
        let first_declared = linker.reader.builder.edges.len();
        for ((folder, config), id) in folders.iter().zip(&configs).zip(ids) {
            linker.link_member(
                id,
                folder,
                config,
                members.get(folder).unwrap_or(&Member::default()),
                has_workspace,
            );
        }
        let Linker { reader: Self { mut builder, specifiers, unknown, .. }, locked, .. } = linker;
        let declared = first_declared..builder.edges.len();
        reading::link_peers(&mut builder, declared, |_| None);
        // What no configuration asks for, the sources import.
        for (specifier, _) in specifiers {
            if let (Some(node), false) = locked[specifier] {
                builder.assume_needed(node, Kind::Production);
            }
        }
        reading::unknown::settings(&mut builder, &unknown);
        Ok(reading::finish(builder, Manager::Deno, version))
    }

    /// From version 4 on, only the version is written.
    fn locked_entry(&self, specifier: &str, locked: &str) -> Option<NodeId> {
        let (asked, key) = (Specifier::parse(specifier), Specifier::parse(locked));
        let by_key = || self.entries.get(&(asked.source, key.name, key.range));
        self.entries.get(&(asked.source, asked.name, locked)).or_else(by_key).copied()
    }
}

impl<'a> Linker<'a> {
    fn specified(&mut self, specifier: &str) -> Option<NodeId> {
        let (node, is_asked_for) = self.locked.get_mut(specifier)?;
        *is_asked_for = true;
        *node
    }

    fn link_packages(&mut self) {
        let mut sole_specifiers: Map<(Source, &str), &'a str> = Map::default();
        for &(specifier, _) in &self.reader.specifiers {
            let asked = Specifier::parse(specifier);
            sole_specifiers.insert((asked.source, asked.name), specifier);
        }
        for index in 0..self.reader.builder.edges.len() {
            let reference = self.reader.builder.text(self.reader.builder.edges[index].reference);
            let asked = Specifier::parse(reference);
            let entry = self.reader.entries.get(&(asked.source, asked.name, asked.range)).copied();
            // A JSR package leaves out the range where only one specifier has that name.
            let sole = sole_specifiers.get(&(asked.source, asked.name)).filter(|_| asked.range.is_empty());
            let sole = sole.copied().filter(|_| asked.has_protocol);
            let specifier = asked.has_protocol.then(|| sole.unwrap_or(reference).to_owned());
            let target = specifier.and_then(|specifier| self.specified(&specifier)).or(entry);
            let builder = &mut self.reader.builder;
            let (edge, from) = (builder.edges[index], builder.nodes[builder.edges[index].from.index()]);
            let (key, name) = (builder.text(from.key), builder.text(edge.name));
            // Only its key tells which of an entry's dependencies are peers.
            if from.source != Source::Jsr
                && key.contains('_')
                && key::has_peer(key, name)
                && name != builder.text(from.name)
            {
                builder.edges[index].flags |= edge_flags::LISTED_PEER;
            }
            if let Some(sole) = sole {
                (builder.edges[index].range, builder.edges[index].reference) =
                    (builder.span(Specifier::parse(sole).range), builder.span(sole));
            }
            self.reader.builder.edges[index].to = target.unwrap_or(NodeId::NONE);
        }
    }

    fn add_member(&mut self, folder: &str, config: &Config) -> NodeId {
        let builder = &mut self.reader.builder;
        let id = self.locals.workspace(builder, folder);
        let (name, version) =
            (builder.optional_span(config.name.as_deref()), builder.optional_span(config.version.as_deref()));
        *builder.node(id) = NodeRecord { name, version, ..*builder.node(id) };
        config.manifest.iter().for_each(|manifest| reading::describe(builder, id, manifest));
        self.by_name.extend(config.names().map(|(source, name)| ((source, name.to_owned()), id)));
        id
    }

    /// A linked folder is locked as if it came from the registry, which it must not pass for.
    fn mark_links(&mut self) -> Result<()> {
        let linked = members::links(self.reader.documents)?;
        let mut folders = Map::default();
        for folder in &linked {
            let config = Config::read(self.reader.documents, folder)?;
            folders.extend(config.names().map(|(source, name)| ((source, name.to_owned()), folder)));
        }
        let links: Map<(&str, &str), ()> = self
            .reader
            .links
            .iter()
            .map(|link| Specifier::parse(link))
            .map(|link| ((link.name, link.range), ()))
            .collect();
        let builder = &mut self.reader.builder;
        for index in 0..if links.is_empty() { 0 } else { builder.nodes.len() } {
            let node = builder.nodes[index];
            let name = builder.text(node.name);
            if node.source == Source::Registry
                && node.hash.is_none()
                && links.contains_key(&(name, builder.text(node.version)))
            {
                let folder = folders.remove(&(Source::Registry, name.to_owned()));
                let (source, location) = folder.map_or((Source::Tarball, node.location), |folder| {
                    (Source::Directory, builder.span(folder))
                });
                builder.nodes[index] = NodeRecord { source, location, ..node };
                folder.into_iter().for_each(|folder| self.locals.insert(folder, NodeId(index as u32)));
            }
        }
        let mut others: Vec<_> = folders.into_iter().collect();
        others.sort_unstable();
        for (name, folder) in others {
            let node = self.locals.folder(builder, folder, &name.1);
            self.by_name.entry(name).or_insert(node);
        }
        Ok(())
    }

    fn link_member(
        &mut self,
        id: NodeId,
        folder: &str,
        config: &Config,
        member: &Member<'a>,
        is_recorded: bool,
    ) {
        if member.offset != 0 {
            self.reader.builder.node(id).offset = member.offset.try_into().unwrap_or(u32::MAX);
        }
        if is_recorded && config.manifest.is_none() && !member.from_manifest.is_empty() {
            self.reader.builder.scopes_unknown(reading::no_manifest(folder, "aliases and scopes"));
        }
        let imports: Vec<_> = config.imports().collect();
        let dependencies: Vec<_> = config.dependencies().collect();
        for (declarations, specifiers) in
            [(imports, &member.from_config), (dependencies, &member.from_manifest)]
        {
            let mut candidates: Map<(Source, &str), Vec<&'a str>> = Map::default();
            for &specifier in specifiers {
                let asked = Specifier::parse(specifier);
                candidates.entry((asked.source, asked.name)).or_default().push(specifier);
            }
            let mut taken = Map::default();
            for declaration in &declarations {
                let package = declaration.package;
                let specifier = candidates
                    .get(&(package.source, package.name))
                    .and_then(|all| self.choose(all, package.range));
                taken.extend(specifier.map(|specifier| (specifier, ())));
                self.add_edge(id, folder, declaration, specifier);
            }
            for &specifier in
                specifiers.iter().filter(|specifier| is_recorded && !taken.contains_key(**specifier))
            {
                let package = Specifier::parse(specifier);
                let range = if package.source == Source::Jsr { specifier } else { package.range };
                self.add_edge(
                    id,
                    folder,
                    &Declaration { name: package.name, range, kind: Kind::Production, package },
                    Some(specifier),
                );
            }
        }
        config
            .manifest
            .iter()
            .for_each(|manifest| reading::add_peers(&mut self.reader.builder, id, manifest));
    }

    /// Deno rewrites ranges, `^7.0.0` as `7`, so those of one name are told apart by what they admit.
    fn choose(&self, specifiers: &[&'a str], range: &str) -> Option<&'a str> {
        let find = |test: &dyn Fn(&str) -> bool| specifiers.iter().copied().find(|specifier| test(specifier));
        let builder = &self.reader.builder;
        let version = |specifier: &str| {
            Some(builder.text(builder.nodes[self.locked.get(specifier)?.0?.index()].version))
        };
        let spelled = |range: &str| requirement::of_dependency("any", range);
        (find(&|specifier| specifiers.len() == 1 || Specifier::parse(specifier).range == range))
            .or_else(|| {
                spelled(range).and_then(|wanted| {
                    find(&|specifier| spelled(Specifier::parse(specifier).range).as_ref() == Some(&wanted))
                })
            })
            .or_else(|| {
                find(&|specifier| version(specifier).is_some_and(|version| semver::satisfies(version, range)))
            })
    }

    fn add_edge(
        &mut self,
        from: NodeId,
        folder: &str,
        declaration: &Declaration<'_>,
        specifier: Option<&str>,
    ) {
        let Declaration { name, range, kind, package } = *declaration;
        let locked = specifier.and_then(|specifier| self.specified(specifier));
        let builder = &mut self.reader.builder;
        let target = match range.strip_prefix("file:").or(range.strip_prefix("link:")) {
            Some(relative) if spec::source_of(range) == Source::Directory => {
                Some(self.locals.folder(builder, &path::join(folder, relative), name))
            }
            _ => locked.or_else(|| self.by_name.get(&(package.source, package.name.to_owned())).copied()),
        };
        let reference = builder.optional_span(specifier);
        let edge = builder.add_edge(from, name, Some(range), kind);
        (edge.to, edge.reference) = (target.unwrap_or(NodeId::NONE), reference);
    }
}
