//! What a project ships: `sbom`, `licenses` and `scan`.

use std::path::Path;

use lockwright_inventory::{Options, Scan};
use lockwright_lockfile::{Result, View};
use lockwright_report::check::Config;
use lockwright_report::licenses::{self, Licenses};
use lockwright_report::sbom::{Format, Sbom};

use super::client;
use crate::reply::{Reply, printed, warnings_json};
use crate::request::Request;
use crate::source::Source;

const FORMATS: &[(&str, Format)] =
    &[("cyclonedx", Format::CycloneDx16), ("cyclonedx-1.7", Format::CycloneDx17), ("spdx", Format::Spdx23)];

pub fn sbom_of_view(request: &Request) -> Result<Reply> {
    let sbom = bill(request.view(0)?.get(), request.text("root").map(Path::new))?;
    Ok(document(request, &sbom)?.with("warnings", warnings_json(sbom.warnings())))
}

pub fn sbom(request: &Request) -> Result<Reply> {
    let source = Source::of(request)?;
    let graph = source.load()?;
    let view = graph.select(&request.selection()?)?;
    let mut sbom = bill(&view, source.root())?;
    sign(request, &mut sbom, &source.config(request)?)?;
    if request.flag("fetch") || request.flag("fetchArchives") {
        let client = client(request, &source, Some(&graph));
        sbom.fetch_manifests(&client)?;
        if request.flag("fetchArchives") {
            sbom.fetch_archives(|node| client.archive(node))?;
        }
    }
    Ok(document(request, &sbom)?.with_remarks(&[graph.warnings(), sbom.warnings()], graph.notes()))
}

pub(super) fn bill<'g>(view: &View<'g>, root: Option<&Path>) -> Result<Sbom<'g>> {
    root.map_or_else(|| Sbom::new(view), |root| Sbom::of_project(view, root))
}

/// The options outrank the configuration.
pub(super) fn sign(request: &Request, sbom: &mut Sbom<'_>, config: &Config) -> Result<()> {
    sbom.configure(config)?;
    request.text("author").into_iter().try_for_each(|author| sbom.set_author(author))?;
    request.text("supplier").into_iter().try_for_each(|supplier| sbom.set_supplier(supplier))
}

fn document(request: &Request, sbom: &Sbom<'_>) -> Result<Reply> {
    let format = request.choice("format", FORMATS)?.unwrap_or(Format::CycloneDx16);
    Ok(Reply::default().with("text", printed(|out| sbom.write(format, out))?))
}

pub fn licenses(request: &Request) -> Result<Reply> {
    use licenses::Format::{Html, Json, Markdown, Text};
    let format = request.choice("format", &[("text", Text), ("markdown", Markdown), ("html", Html)])?;
    let source = Source::of(request)?;
    let graph = source.load()?;
    let (view, client) = (graph.select(&request.selection()?)?, client(request, &source, Some(&graph)));
    let mut licenses = Licenses::new(&view, source.root());
    licenses.fetch_manifests(&client)?;
    if request.flag("notices") {
        licenses.read_texts(|node| client.archive(node))?;
    }
    Ok(Reply::printed(|out| licenses.write(Json, out))?
        .with_remarks(&[graph.warnings(), licenses.warnings()], graph.notes())
        .with_text(format.map(|format| printed(|out| licenses.write(format, out))).transpose()?))
}

pub fn scan(request: &Request) -> Result<Reply> {
    let scan = run_scan(request, !request.flag("noImports"))?;
    let view = scan.graph().select(&request.selection()?)?;
    let reply = Reply::printed(|out| lockwright_report::scan::write_json(&scan, &view, out))?;
    let Some(format) = request.choice("format", FORMATS)? else { return Ok(reply) };
    let mut sbom = Sbom::of_scan(&scan, &view)?;
    sign(request, &mut sbom, &Config::default())?;
    Ok(reply
        .with("warnings", warnings_json(&[scan.graph().warnings(), sbom.warnings()].concat()))
        .with("text", printed(|out| sbom.write(format, out))?))
}

pub(super) fn run_scan(request: &Request, reads_imports: bool) -> Result<Scan> {
    let Some(path) = request.text("project") else {
        return Err(lockwright_lockfile::Error::new("usage", "a scan needs a folder or an image on disk"));
    };
    let mut options = Options::default();
    options.max_depth = request.count("maxDepth").unwrap_or(options.max_depth);
    options.declared = !request.flag("installedOnly");
    options.imports = reads_imports.then(Default::default);
    (options.image, options.manager) = (request.text("image").map(Into::into), request.manager()?);
    Scan::run(path, &options)
}
