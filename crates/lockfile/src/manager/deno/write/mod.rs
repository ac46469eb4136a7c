//! Writing Deno's lockfile and settings.

mod apply;
mod convert;
mod document;
mod narrow;
mod order;
mod print;
mod settings;
mod sweep;
mod upgrade;
mod workspace;

use std::time::Duration;

use foldhash::{HashMap, HashSet};

use super::read::config::Config;
use super::{Deno, key, requirement};
use crate::manager::common::resolving::{MINUTE, ReleaseAge, Resolving};
use crate::manager::writer::{Apply, Lockfiles, Writer, bind};
use crate::project::{Changes, Documents};
use crate::revision::{Abilities, Dependency, Omitted, Target};
use crate::settings::Settings;
use crate::{Graph, NodeId, Result};
use document::Document;

impl Writer for Deno {
    fn clear_settings(&self, _graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(project)
    }

    fn abilities(&self, _target: Target) -> Abilities {
        Abilities {
            lockfile: "deno.lock",
            formats: &["5"],
            workspace_protocol: true,
            catalogs: true,
            installs_peers: true,
            twins: true,
            jsr: true,
            import_maps: true,
            is_unnamed: true,
            omits: Omitted { ranges: true, ..Omitted::default() },
            ..Abilities::default()
        }
    }

    fn resolving(&self, settings: &Settings) -> Result<Resolving> {
        let age = ReleaseAge::read(settings, ["minimumDependencyAge", ""], MINUTE, Duration::ZERO)?;
        Ok(Resolving { age, shared_key: Some(shared_key), ..Resolving::default() })
    }

    fn declarations(&self, documents: &Documents<'_>, folder: &str) -> Result<Option<Vec<Dependency>>> {
        let config = Config::read(documents, folder)?;
        let all = config.imports().chain(config.dependencies());
        Ok(Some(all.map(|own| Dependency::new(own.name, own.range, own.kind)).collect()))
    }

    fn imported(&self, graph: &Graph) -> Result<Vec<(String, NodeId)>> {
        let document = Document::parse(graph.source_text())?.spelled_out();
        let undeclared: HashSet<String> = document.undeclared_requirements().into_iter().collect();
        let nodes: HashMap<&str, NodeId> = graph.nodes().map(|node| (node.key(), node.id())).collect();
        let specifiers = document.section("specifiers").iter().map(|entry| document.resolved(entry));
        let specifiers = specifiers.filter(|(requirement, _)| undeclared.contains(requirement));
        let node_of = |id: &str| nodes.get(id).or_else(|| nodes.get(&*format!("jsr:{id}"))).copied();
        Ok(specifiers.filter_map(|(requirement, id)| Some((requirement, node_of(&id)?))).collect())
    }

    fn canonical(&self, text: &str) -> Result<String> {
        Ok(Document::parse(text)?.print(None))
    }

    fn open<'t>(&self, texts: Lockfiles<&'t str>) -> Result<Apply<'t>> {
        bind(texts, Document::parse, |job, documents, project, losses| {
            apply::apply(job, documents, project, losses)
        })
    }
}

/// The requirement. What an npm package asks of another is none, and has no range on record.
fn shared_key(name: &str, range: &str) -> Option<String> {
    let in_import_map = requirement::of_import(range).filter(|_| range.rfind('@').is_some());
    in_import_map.or_else(|| requirement::of_dependency(name, range))
}
