//! Pruning and converting projects on disk.

use std::path::Path;

use lockwright_lockfile::convert::{self, FileChange, Loss};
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
        options.keep = request.keep == Some(true);
        let network = Options::new().project(project.root()).offline(request.offline == Some(true));
        let network = network
            .graph(&project.load()?, &lockwright_lockfile::internal::Folder(project.root().to_owned()));
        let registry = Client::new(request.registry.into_iter().fold(network, Options::registry));
        let conversion = convert::plan(&project, &options, &registry)?;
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
        "warnings": warnings_json(conversion.warnings()),
        "installCommand": conversion.install_command(),
    })
}
