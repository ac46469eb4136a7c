//! Pruning and converting projects on disk.

use std::path::Path;

use lockwright_lockfile::convert::{self, FileChange, HoistedImport, Leftover, Loss};
use lockwright_lockfile::{Error, Project, edit};
use lockwright_registry::{Client, Options};
use napi::bindgen_prelude::AsyncTask;
use napi_derive::napi;
use serde_json::{Value, json};

use crate::job::{Job, later, warnings_json};

#[napi(object, object_to_js = false)]
pub struct PruneRequest {
    pub workspaces: Vec<String>,
    pub out: String,
    pub prod: Option<bool>,
    pub docker: Option<bool>,
    pub standalone: Option<bool>,
}

#[napi]
fn prune(path: String, request: PruneRequest) -> AsyncTask<Job<String>> {
    later(move || {
        let mut options = edit::PruneOptions::default();
        options.workspaces = request.workspaces;
        options.production = request.prod == Some(true);
        options.docker = request.docker == Some(true);
        options.standalone = request.standalone == Some(true);
        let pruned = edit::prune(&Project::locate(path)?, &options, Path::new(&request.out))?;
        let result = json!({
            "workspaces": pruned.workspaces,
            "lockfile": pruned.lockfile,
            "packages": pruned.packages,
            "packagesBefore": pruned.packages_before,
            "warnings": warnings_json(&pruned.warnings),
        });
        Ok(result.to_string())
    })
}

#[napi(object, object_to_js = false)]
pub struct ConvertRequest {
    pub to: String,
    pub allow_loss: Option<bool>,
    pub declare_imports: Option<bool>,
    pub keep: Option<bool>,
    pub dry_run: Option<bool>,
    pub registry: Option<String>,
    pub offline: Option<bool>,
}

#[napi]
fn convert(path: String, request: ConvertRequest) -> AsyncTask<Job<String>> {
    later(move || {
        let project = Project::locate(path)?;
        let mut options = convert::ConvertOptions::new(request.to.parse()?);
        let writes = request.dry_run != Some(true);
        if writes && convert::resume(&project)? {
            let error =
                Error::new("resumed", "an interrupted conversion has been completed instead of this one");
            return Err(error.with_hint("see which manager the project has now, before converting again"));
        }
        options.allow_loss = request.allow_loss == Some(true);
        options.declare_imports = request.declare_imports == Some(true);
        options.keep = request.keep == Some(true);
        let network = Options::new().project(project.root()).offline(request.offline == Some(true));
        let network = network
            .graph(&project.load()?, &lockwright_lockfile::internal::Folder(project.root().to_owned()));
        let registry = Client::new(request.registry.into_iter().fold(network, Options::registry));
        let conversion = convert::plan_with_imports(
            &project,
            &options,
            &registry,
            &lockwright_report::undeclared_imports,
        )?;
        let result = describe(&conversion).to_string();
        if writes {
            conversion.commit()?;
        }
        Ok(result)
    })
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
