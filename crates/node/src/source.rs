//! Detecting and reading lockfiles.

use std::collections::HashMap;
use std::sync::Arc;

use lockwright_lockfile::internal::{MemoryFiles, path};
use lockwright_lockfile::{Graph, Node, Project, Result, Selection};
use napi::ValueType;
use napi::bindgen_prelude::{AsyncTask, ToNapiValue, TypeName, Uint8Array};
use napi::sys::{napi_env, napi_value};
use napi_derive::napi;
use serde_json::json;

use crate::handle::OwnedView;
use crate::job::{Job, later, now, warnings_json};

/// A whole project. JavaScript gets the pair of its handle and its description in JSON.
pub struct Loaded(OwnedView, String);

impl Loaded {
    fn new(graph: Graph, root: Option<&str>) -> Result<Self> {
        let workspace =
            |node: Node<'_>| json!({ "name": node.name(), "version": node.version(), "path": node.path() });
        let description = json!({
            "root": root,
            "lockfile": graph.lockfile().map(|file| {
                json!({ "path": file.path, "manager": file.manager.as_str(), "version": file.version })
            }),
            "workspaces": graph.workspaces().map(workspace).collect::<Vec<_>>(),
            "warnings": warnings_json(graph.warnings()),
        });
        Ok(Self(OwnedView::new(Arc::new(graph), &Selection::new())?, description.to_string()))
    }
}

impl TypeName for Loaded {
    fn type_name() -> &'static str {
        "Loaded"
    }

    fn value_type() -> ValueType {
        ValueType::Object
    }
}

impl ToNapiValue for Loaded {
    unsafe fn to_napi_value(env: napi_env, loaded: Self) -> napi::Result<napi_value> {
        // SAFETY: `env` is the caller's, who vouches for it.
        unsafe { ToNapiValue::to_napi_value(env, (loaded.0.into_weighed(), loaded.1)) }
    }
}

#[napi]
fn detect(content: &[u8]) -> napi::Result<&'static str> {
    now(|| Ok(lockwright_lockfile::detect(content)?.as_str()))
}

#[napi]
fn load(path: String) -> AsyncTask<Job<Loaded>> {
    later(move || from_disk(&path))
}

#[napi]
fn load_sync(path: String) -> napi::Result<Loaded> {
    now(|| from_disk(&path))
}

#[napi]
fn parse(content: &[u8], files: HashMap<String, Uint8Array>) -> AsyncTask<Job<Loaded>> {
    let files = copy(content, files);
    later(move || from_memory(&files))
}

#[napi]
fn parse_sync(content: &[u8], files: HashMap<String, Uint8Array>) -> napi::Result<Loaded> {
    now(|| from_memory(&copy(content, files)))
}

fn from_disk(path: &str) -> Result<Loaded> {
    let project = Project::locate(path)?;
    Loaded::new(project.load()?, Some(&project.root().to_string_lossy()))
}

/// What the library calls a lockfile that has no name.
const UNNAMED: &str = "-";

fn from_memory(files: &MemoryFiles) -> Result<Loaded> {
    Loaded::new(Graph::from_files(files, UNNAMED)?, None)
}

/// JavaScript may change its buffers while another thread reads.
fn copy(lockfile: &[u8], files: HashMap<String, Uint8Array>) -> MemoryFiles {
    let files = files.iter().map(|(file, bytes)| (path::join(".", &file.replace('\\', "/")), &bytes[..]));
    files.chain([(UNNAMED.to_owned(), lockfile)]).collect()
}
