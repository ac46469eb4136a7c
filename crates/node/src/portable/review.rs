//! `check` and `diff`.

use lockwright_lockfile::convert::Registry;
use lockwright_lockfile::{Error, Result};
use lockwright_report::check::{self, Options};
use lockwright_report::diff::{self, Sides, Snapshot};

use crate::reply::{Reply, printed, warnings_json};
use crate::request::{Request, unknown};
use crate::source::{Source, files_of};
use crate::{HAS_SYSTEM, require_system, system};

pub fn check(request: &Request) -> Result<Reply> {
    let source = Source::of(request)?;
    let graph = source.load()?;
    let view = graph.select(&request.selection()?)?;
    let mut warnings = graph.warnings().to_vec();
    let verifies = request.flag("verify");
    if verifies {
        require_system("`verify`")?;
    }
    let since = source.baseline(request)?.filter(|_| HAS_SYSTEM);
    warnings.extend(since.iter().flat_map(|since| since.warnings.clone()));
    let config = since.as_ref().map_or_else(|| source.config(request), |since| Ok(since.config.clone()))?;
    let earlier = source.earlier_settings(since.as_ref().filter(|_| verifies), &view)?;
    let settings = earlier.as_ref().map_or(&source, |(settings, _)| settings);
    let client = verifies.then(|| system::client(request, settings, Some(&graph)));
    let mut options = Options::default();
    (options.since, options.registry) =
        (since.as_ref(), client.as_ref().map(|client| client as &dyn Registry));
    let mut report = match source.project() {
        Some(project) => check::run_with(&view, Some(project), &config, options)?,
        None => check::run_files(&view, source.files(), &config, options.registry)?,
    };
    report.excused.retain(|_| !request.flag("omitExcepted"));
    let text = request.text("format").map(|format| match format {
        "text" => printed(|out| report.write_text(out, false, true)),
        "sarif" => printed(|out| report.write_sarif(out)),
        "github" => printed(|out| report.write_github(out)),
        _ => Err(unknown(format, vec!["text", "sarif", "github"])),
    });
    Ok(Reply::printed(|out| report.write_json(out))?
        .with("passed", report.errors == 0 && !(request.flag("strict") && report.warnings > 0))
        .with("projectWarnings", warnings_json(&warnings))
        .with("notes", warnings_json(graph.notes()))
        .with_text(text.transpose()?))
}

pub fn diff(request: &Request) -> Result<Reply> {
    let sides = sides(request)?;
    let diff = sides.compare(&request.selection()?, request.texts("workspace").len() == 1)?;
    let text = request.text("format").map(|format| match format {
        "text" => printed(|out| diff.write_text(out, false)),
        "markdown" => printed(|out| diff.write_markdown(out)),
        _ => Err(unknown(format, vec!["text", "markdown"])),
    });
    Ok(Reply::printed(|out| diff.write_json(out))?
        .with_remarks(&[&sides.warnings], &sides.notes)
        .with_text(text.transpose()?))
}

/// Two texts are the command's arguments. Beside files in memory, a text is a path.
pub fn sides(request: &Request) -> Result<Sides> {
    let manager = request.manager()?;
    if let (Some(old), Some(new), true) = (request.text("old"), request.text("new"), HAS_SYSTEM) {
        let stdin = || Err(Error::new("usage", "there is no standard input; pass the files"));
        return diff::load_sides(Some(old), Some(new), manager, stdin);
    }
    Ok(Sides::new(snapshot(request, "old")?, snapshot(request, "new")?, &[]))
}

fn snapshot(request: &Request, key: &str) -> Result<Snapshot> {
    let manager = request.manager()?;
    let Some(path) = request.text(key) else {
        return Snapshot::of_files(Box::new(files_of(request, key)), manager);
    };
    require_system("a path or a revision")?;
    Snapshot::at_path(path.as_ref(), manager)
}
