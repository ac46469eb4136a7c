//! `fmt`, `prune`, `dedupe` and `convert`.

use std::path::Path;

use lockwright_lockfile::convert::{self, FileChange, HoistedImport, Leftover, Loss, Registry};
use lockwright_lockfile::edit::{self, Layout, PruneOptions, Pruned, Strategy};
use lockwright_lockfile::internal::{dedupe_files_as, prune_files_as};
use lockwright_lockfile::{Error, Result};
use lockwright_report::undeclared_imports;
use serde_json::{Value, json};

use super::{client, refuse};
use crate::reply::{Reply, warnings_json};
use crate::request::Request;
use crate::source::Source;

const ON_DISK: &str = "a project on disk";

pub fn format(request: &Request) -> Result<Reply> {
    let layout = if request.flag("canonical") { Layout::Canonical } else { Layout::Preserved };
    let mut reply = Reply::default();
    reply.contents.push(edit::format(&request.content(request.get("content")).unwrap_or_default(), layout)?);
    Ok(reply)
}

pub fn prune(request: &Request) -> Result<Reply> {
    let mut options = PruneOptions::default();
    (options.workspaces, options.include) = (request.texts("workspace"), request.texts("include"));
    (options.production, options.omit) = (request.flag("prod"), request.omitted()?);
    (options.docker, options.standalone) = (request.flag("docker"), request.flag("standalone"));
    let source = Source::of(request)?;
    if let Some((project, out)) = source.project().zip(request.text("out")) {
        return Ok(pruned(&edit::prune(project, &options, Path::new(out))?));
    }
    refuse(request, &["out", "docker", "include"], ON_DISK)?;
    let (result, files) = prune_files_as(source.files(), source.manager, &options)?;
    Ok(pruned(&result).with_files("files", files.0.iter().map(|(path, bytes)| (&**path, Some(&**bytes)))))
}

fn pruned(pruned: &Pruned) -> Reply {
    Reply::default()
        .with("workspaces", &*pruned.workspaces)
        .with("lockfile", &*pruned.lockfile)
        .with("packages", pruned.packages)
        .with("packagesBefore", pruned.packages_before)
        .with("warnings", warnings_json(&pruned.warnings))
}

pub fn dedupe(request: &Request) -> Result<Reply> {
    let strategies = [("highest", Strategy::Highest), ("fewest", Strategy::Fewest)];
    let (strategy, source) =
        (request.choice("strategy", &strategies)?.unwrap_or_default(), Source::of(request)?);
    let graph = request.flag("fetchRanges").then(|| source.load()).transpose()?;
    let client = graph.map(|graph| client(request, &source, Some(&graph)));
    let registry = client.as_ref().map(|client| client as &dyn Registry);
    let deduped = match source.project() {
        Some(project) => edit::dedupe(project, strategy, registry)?,
        None => dedupe_files_as(source.files(), source.manager, strategy, registry)?,
    };
    if source.project().is_some() && !request.flag("dryRun") {
        deduped.commit()?;
    }
    let merges = (deduped.merges.iter())
        .map(|it| json!({ "name": it.name, "from": it.from, "to": it.to, "dependents": it.dependents }));
    Ok(Reply::default()
        .with("merges", Value::from_iter(merges))
        .with("removed", &*deduped.removed)
        .with("packages", deduped.packages)
        .with("unexamined", &*deduped.unexamined)
        .with("warnings", warnings_json(&deduped.warnings))
        .with_files("changed", deduped.lockfile().map(|(path, bytes)| (path, Some(bytes))).into_iter()))
}

pub fn convert(request: &Request) -> Result<Reply> {
    let (source, is_dry) = (Source::of(request)?, request.flag("dryRun"));
    let mut options = convert::ConvertOptions::new(request.text("to").unwrap_or("").parse()?);
    (options.allow_loss, options.keep) = (request.flag("allowLoss"), request.flag("keep"));
    options.declare_imports = request.flag("declareImports");
    if source.project().filter(|_| !is_dry).map(convert::resume).transpose()? == Some(true) {
        let error = Error::new("resumed", "an interrupted conversion has been completed instead of this one");
        return Err(error.with_hint("see which manager the project has now, before converting again"));
    }
    let client = client(request, &source, Some(&source.load()?));
    let conversion = match source.project() {
        Some(project) => convert::plan_with_imports(project, &options, &client, &undeclared_imports)?,
        None => {
            refuse(request, &["declareImports"], ON_DISK)?;
            convert::plan_files(source.files(), source.manager, &options, &client)?
        }
    };
    match source.project() {
        _ if is_dry => {}
        Some(_) => conversion.commit()?,
        None => conversion.require_no_loss()?,
    }
    Ok(Reply::of(describe(&conversion).to_string()).with_files("changed", conversion.contents()))
}

fn describe(conversion: &convert::Conversion) -> Value {
    let file = |(path, change)| {
        let change = match change {
            FileChange::Create => "create",
            FileChange::Update => "update",
            FileChange::Remove => "remove",
        };
        json!({ "path": path, "change": change })
    };
    let loss =
        |loss: &Loss| json!({ "code": loss.code(), "message": loss.message(), "remedy": loss.remedy() });
    json!({
        "packages": conversion.packages(),
        "files": conversion.files().map(file).collect::<Value>(),
        "losses": conversion.losses().iter().map(loss).collect::<Value>(),
        "added": conversion.added(),
        "dropped": conversion.dropped(),
        "imports": conversion.imports().iter().map(import_json).collect::<Value>(),
        "leftovers": conversion.leftovers().iter().filter_map(leftover_json).collect::<Value>(),
        "warnings": warnings_json(conversion.warnings()),
        "installCommand": conversion.install_command(),
    })
}

fn import_json(import: &HoistedImport) -> Value {
    let HoistedImport { workspace, name, version, kind, file, line, is_declared, .. } = import;
    json!({
        "workspace": workspace,
        "name": name,
        "version": version,
        "kind": kind.as_str(),
        "file": file,
        "line": line,
        "declared": is_declared,
    })
}

fn leftover_json(leftover: &Leftover) -> Option<Value> {
    Some(match leftover {
        Leftover::Scripts { manifest, names, .. } => {
            json!({ "kind": "scripts", "path": manifest, "names": names })
        }
        Leftover::Workflow { file, lines, .. } => json!({ "kind": "workflow", "path": file, "lines": lines }),
        Leftover::File(file) => json!({ "kind": "file", "path": file }),
        _ => return None,
    })
}
