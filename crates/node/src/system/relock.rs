//! `lock`, `update`, `outdated` and `fix`.

use std::path::Path;

use lockwright_lockfile::edit::{self, FixOptions, UpdateOptions};
use lockwright_lockfile::{Result, View};
use lockwright_report::audit::{self, Auditor, Vex};
use lockwright_report::relock;

use super::client;
use super::remote::{advisories, threshold};
use crate::portable::relock::{conclude, options, whole_source};
use crate::reply::Reply;
use crate::request::Request;
use crate::source::Source;

pub fn lock(request: &Request) -> Result<Reply> {
    let source = match (whole_source(request), request.text("project")) {
        (Err(error), Some(path)) if error.code() == "no-lockfile" => {
            Source::folder(Path::new(path), request.manager()?)
        }
        (source, _) => source?,
    };
    let client = client(request, &source, source.load().ok().as_ref());
    conclude(request, &source, &edit::lock(source.files(), &options(request, &source)?, &client)?)
}

pub fn update(request: &Request) -> Result<Reply> {
    let source = whole_source(request)?;
    let client = client(request, &source, Some(&source.load()?));
    let mut update = UpdateOptions::default();
    (update.packages, update.workspaces) = (request.texts("packages"), request.texts("workspace"));
    update.save = request.flag("save");
    conclude(request, &source, &edit::update(source.files(), &update, &options(request, &source)?, &client)?)
}

pub fn outdated(request: &Request) -> Result<Reply> {
    let source = Source::of(request)?;
    let (graph, options) = (source.load()?, options(request, &source)?);
    let client = client(request, &source, Some(&graph));
    let outdated =
        edit::outdated(source.files(), &request.selection()?, request.flag("all"), &options, &client)?;
    Ok(Reply::printed(|out| relock::write_outdated_json(&outdated, out))?
        .with_remarks(&[graph.warnings()], graph.notes()))
}

pub fn fix(request: &Request) -> Result<Reply> {
    let source = whole_source(request)?;
    let (graph, config) = (source.load()?, source.config(request)?);
    let (vex, _) = Vex::gather(&request.texts("vex"), &request.texts("vexProduct"), None)?;
    let client = client(request, &source, Some(&graph));
    let auditor = Auditor::new(threshold(request)?, |view: &View<'_>| {
        audit::for_fix(view, &advisories(request, view, &client)?, &config, &vex, &graph.all())
    });
    let mut fix = FixOptions::default();
    (fix.selection, fix.may_override) = (request.selection()?, request.flag("override"));
    let fixed = edit::fix(source.files(), &auditor, &fix, &options(request, &source)?, &client)?;
    conclude(request, &source, &fixed)
}
