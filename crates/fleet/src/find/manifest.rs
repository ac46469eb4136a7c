//! Searches a project that has no lockfile. Whatever its ranges admit may have been installed.

use lockwright_lockfile::internal::syntax::{self, Value};
use lockwright_lockfile::internal::{Builder, Files, Manifest, NodeRecord, spec};
use lockwright_lockfile::{Edge, Graph, Kind, NodeId, Result, Source, Warning};

use super::Search;
use super::hits::{Hit, Status, Trail};
use super::rows::{self, FoundIn};
use crate::summary::{PassedOver, Searched};
use crate::wanted::Wanted;

pub(crate) const MANIFESTS: [&str; 3] = ["package.json", "deno.json", "deno.jsonc"];

impl Search<'_> {
    /// Searches the manifest that is the answer's place. Within another project it may be a template or a
    /// fixture, so that one which cannot be read is only a warning there.
    pub(super) fn manifest(
        &mut self,
        files: &dyn Files,
        name: &str,
        remark: &str,
        is_nested: bool,
    ) -> Result<()> {
        let graph = match declared(files, name) {
            Err(error) if is_nested => {
                let warning = Warning::new("unreadable-manifest", format!("skipped: {}", error.message()));
                self.answer.pass_over(PassedOver::Unreadable, warning);
                return Ok(());
            }
            read => read?,
        };
        let has_dependencies = graph.edges().next().is_some();
        if has_dependencies || !is_nested {
            self.answer.searched.push(Searched::Manifest);
        }
        let Some(selection) = self.selection(&graph)? else { return Ok(()) };
        self.answer.passed_over.extend(has_dependencies.then_some(PassedOver::IndirectDependencies));
        let view = graph.select(&selection)?;
        let mut hits: Vec<_> = view.edges().filter_map(|edge| possible(edge, self.wanted)).collect();
        hits.sort();
        let remark = if remark.is_empty() { "without a lockfile" } else { remark };
        rows::write(self.answer, FoundIn::Manifest, remark, &hits);
        Ok(())
    }
}

/// The hit for a dependency that nothing locks, if its range admits a wanted version.
pub(super) fn possible(edge: Edge<'_>, wanted: &Wanted) -> Option<(Hit, Trail)> {
    let declared = spec::without_credentials(edge.range()?);
    let (name, range) = real_name_and_range(edge.name(), &declared);
    let source = Some(spec::source_of(&declared)).filter(|source| !source.is_local())?;
    let version = wanted.admitted_by(name, range)?.version;
    let hit = Hit {
        workspace: edge.from().path().map(str::to_owned),
        scope: Some(edge.kind()),
        ..Hit::alone(name, version.as_deref(), source, Status::Possible)
    };
    let range = if range.is_empty() { "*" } else { range };
    let chain = vec![edge.from().to_string(), format!("{name}@{range}")];
    Some((hit, Trail { chain, locations: Vec::new(), range: Some(range.to_owned()) }))
}

fn real_name_and_range<'d>(name: &'d str, declared: &'d str) -> (&'d str, &'d str) {
    match declared.strip_prefix("jsr:") {
        Some(target) if target.starts_with('@') => spec::split_name(target).unwrap_or((target, "")),
        Some(range) => (name, range),
        None => spec::split_alias(declared).unwrap_or((name, declared.trim_start_matches("npm:"))),
    }
}

/// A graph of the project and its direct dependencies, so that a selection means what it does elsewhere.
fn declared(files: &dyn Files, name: &str) -> Result<Graph> {
    let mut builder = Builder::new("");
    if name == MANIFESTS[0] {
        let manifest = Manifest::read(files, ".")?.unwrap_or_default();
        builder.node(NodeId::ROOT).name = builder.optional_span(manifest.name());
        manifest.dependencies().for_each(|it| declare(&mut builder, it.name, it.range, it.kind));
    } else {
        let text = files.read_text(name)?.unwrap_or_default();
        let config = syntax::parse_json(&text).map_err(|error| error.in_file(files.describe(name)))?;
        builder.node(NodeId::ROOT).name = builder.optional_span(config.get("name").and_then(Value::as_str));
        for import in config.get("imports").map_or(&[][..], Value::entries) {
            if let Some(package) = import.value.as_str().and_then(imported_package) {
                declare(&mut builder, &import.key, &package, Kind::Production);
            }
        }
    }
    Ok(builder.finish(None))
}

fn declare(builder: &mut Builder<'_>, name: &str, range: &str, kind: Kind) {
    let span = builder.span(name);
    let node = builder.add_node(NodeRecord { key: span, name: span, ..NodeRecord::new(Source::Registry) });
    builder.add_edge(NodeId::ROOT, name, Some(range), kind).to = node;
}

/// `npm:NAME@RANGE` or `jsr:NAME@RANGE`, from a target of Deno's import map that may go on with a path.
fn imported_package(target: &str) -> Option<String> {
    let (protocol, rest) =
        target.split_once(':').filter(|(protocol, _)| matches!(*protocol, "npm" | "jsr"))?;
    let rest = rest.trim_start_matches('/');
    let parts: Vec<&str> = rest.split('/').take(1 + usize::from(rest.starts_with('@'))).collect();
    Some(format!("{protocol}:{}", parts.join("/")))
}
