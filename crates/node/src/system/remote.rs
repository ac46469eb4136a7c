//! Holding a project against advisories or a registry: `audit` and `cover`.

use std::path::Path;

use lockwright_inventory::Scan;
use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::{Error, Graph, Result, View};
use lockwright_registry::Client;
use lockwright_registry::cover::{Demands, Instant, Status, Wanted, rows};
use lockwright_report::audit::{self, Advisories, Report, Severity, Vex};
use lockwright_report::check::{Baseline, Config};
use lockwright_report::sbom::Sbom;
use serde_json::Value;

use super::inventory::{bill, run_scan, sign};
use super::{client, refuse, registry_options};
use crate::reply::{Reply, printed};
use crate::request::{Request, unknown};
use crate::source::Source;

pub fn audit(request: &Request) -> Result<Reply> {
    if request.flag("scan") {
        refuse(request, &["since"], "a lockfile, and no `scan`")?;
        let (scan, here) = (run_scan(request, false)?, Source::folder(Path::new("."), request.manager()?));
        // What is scanned does not get to excuse itself.
        let config = request.text("config").map(Config::load).transpose()?.unwrap_or_default();
        return audit_of(request, (&here, Some(&scan)), scan.graph(), &config, None);
    }
    refuse(request, &["installedOnly", "image"], "`scan`")?;
    if matches!(request.text("format"), Some("openvex" | "cyclonedx")) {
        refuse(request, &["since"], "another format, since a VEX document is about the whole project")?;
    }
    let source = Source::of(request)?;
    let since = source.baseline(request)?;
    let config = since.as_ref().map_or_else(|| source.config(request), |since| Ok(since.config.clone()))?;
    audit_of(request, (&source, None), &source.load()?, &config, since.as_ref())
}

fn audit_of(
    request: &Request,
    (source, scan): (&Source, Option<&Scan>),
    graph: &Graph,
    config: &Config,
    since: Option<&Baseline>,
) -> Result<Reply> {
    let (view, threshold) = (&graph.select(&request.selection()?)?, threshold(request)?);
    let (vex, mut warnings) = Vex::gather(&request.texts("vex"), &request.texts("vexProduct"), since)?;
    let asks_registry = request.texts("db").is_empty() || request.flag("fetchRanges");
    let earlier = source.earlier_settings(since.filter(|_| asks_registry), view)?;
    let client = client(request, earlier.as_ref().map_or(source, |(settings, _)| settings), Some(graph));
    let for_ranges = asks_registry.then_some(&client as &dyn Registry);
    let mut report = audit::run(view, &advisories(request, view, &client)?, config, for_ranges);
    report.apply_vex(&vex, view);
    if let Some(since) = since {
        warnings.extend(since.warnings.iter().cloned().chain(since.policy_warning()));
        since.view().into_iter().for_each(|old| report.keep_new(view, &old, &since.revision));
    }
    scan.into_iter().for_each(|scan| report.locate(scan));
    if request.flag("omitExcepted") {
        report.omit_excepted();
    }
    let is_incomplete = request.flag("strict") && report.incompleteness().is_some();
    Ok(Reply::printed(|out| report.write_json(out))?
        .with("passed", !report.fails_at(threshold) && !is_incomplete)
        .with_remarks(&[graph.warnings(), &warnings, &report.warnings], graph.notes())
        .with_text(document(request, &report, (source, scan), view, config)?))
}

fn document(
    request: &Request,
    report: &Report,
    (source, scan): (&Source, Option<&Scan>),
    view: &View<'_>,
    config: &Config,
) -> Result<Option<String>> {
    let Some(format) = request.text("format") else { return Ok(None) };
    let text = match format {
        "text" => printed(|out| report.write_text(out, false)),
        "sarif" => {
            let file = match scan {
                Some(_) => request.text("project").unwrap_or(".").to_owned(),
                None => source.files().describe(&source.lockfile_name()?),
            };
            printed(|out| report.write_sarif(out, &file))
        }
        "openvex" | "cyclonedx" => {
            let root = source.root().filter(|_| format == "cyclonedx");
            let mut sbom = scan.map_or_else(|| bill(view, root), |scan| Sbom::of_scan(scan, view))?;
            sign(request, &mut sbom, config)?;
            printed(|out| match format {
                "openvex" => report.write_openvex(out, &sbom),
                _ => report.write_cyclonedx(out, &sbom),
            })
        }
        _ => Err(unknown(format, vec!["text", "sarif", "openvex", "cyclonedx"])),
    };
    text.map(Some)
}

pub(super) fn advisories(request: &Request, view: &View<'_>, client: &Client) -> Result<Advisories> {
    let cache = registry_options(request).cache_location();
    Advisories::gather(view, &request.texts("db"), cache.as_deref(), client, |asked| client.advisories(asked))
}

pub(super) fn threshold(request: &Request) -> Result<Severity> {
    use Severity::{Critical, High, Info, Low, Moderate};
    let named = [Info, Low, Moderate, High, Critical].map(|severity| (severity.as_str(), severity));
    Ok(request.choice("failOn", &named)?.unwrap_or(Info))
}

pub fn cover(request: &Request) -> Result<Reply> {
    let mut demands = Demands::default();
    demands.download = request.flag("download");
    if let Some(time) = request.text("before") {
        let error =
            Error::new("usage", format!("`{time}` is neither `YYYY-MM-DD` nor `YYYY-MM-DDTHH:MM:SSZ`"));
        demands.before = Some(Instant::parse(time).ok_or(error)?);
    }
    let source = Source::of(request)?;
    let graph = source.load()?;
    let wanted = Wanted::in_view(&graph.select(&request.selection()?)?);
    let verdicts = client(request, &source, Some(&graph)).cover(&wanted, &demands)?;
    let table: Vec<rows::Row<'_>> = wanted.iter().zip(&verdicts).collect();
    let packages =
        table.iter().map(|&row| Value::from_iter(rows::COLUMNS.into_iter().zip(rows::fields(row))));
    let summary = rows::counts(&table).into_iter().map(|(status, count)| (status.as_str(), count));
    Ok(Reply::default()
        .with("schema", 1)
        .with("summary", Value::from_iter(summary))
        .with("packages", Value::from_iter(packages))
        .with("passed", !verdicts.iter().any(|it| it.status.is_gap() || it.status == Status::Unknown))
        .with_remarks(&[graph.warnings()], graph.notes()))
}
