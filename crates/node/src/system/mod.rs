//! The calls that only the native addon has. Most need a disk, a registry or git.

mod edit;
mod fleet;
mod inventory;
mod relock;
mod remote;
mod review;

use lockwright_lockfile::{Error, Graph, Result};
use lockwright_registry::{Client, Options};

use crate::reply::Reply;
use crate::request::Request;
use crate::source::{Place, Source};

pub fn call(request: &Request) -> Result<Reply> {
    match request.name() {
        "draw" => review::draw(request),
        "affected" => review::affected(request),
        "hash" => review::hash(request),
        "sbom" => inventory::sbom(request),
        "View.sbom" => inventory::sbom_of_view(request),
        "licenses" => inventory::licenses(request),
        "scan" => inventory::scan(request),
        "format" => edit::format(request),
        "prune" => edit::prune(request),
        "dedupe" => edit::dedupe(request),
        "convert" => edit::convert(request),
        "lock" => relock::lock(request),
        "update" => relock::update(request),
        "outdated" => relock::outdated(request),
        "fix" => relock::fix(request),
        "audit" => remote::audit(request),
        "cover" => remote::cover(request),
        "find" => fleet::find(request),
        "listAll" => fleet::list(request),
        name => Err(Error::new("internal", format!("there is no call `{name}`"))),
    }
}

/// A client that follows the configuration of the project's manager. It does nothing until it is asked.
pub fn client(request: &Request, source: &Source, graph: Option<&Graph>) -> Client {
    let mut options = registry_options(request).choice(source.manager);
    if let Some(graph) = graph {
        options = options.graph(graph, source.files());
    }
    Client::new(match &source.place {
        _ if request.flag("noProjectConfig") => options,
        Place::Disk(folder) => options.project(&folder.0),
        Place::Memory(files) => options.project_files(files.clone()),
    })
}

fn registry_options(request: &Request) -> Options {
    let options = Options::new().offline(request.flag("offline"));
    let options = request.get("registry").texts().fold(options, Options::registry);
    let options = request.get("allowHost").texts().fold(options, Options::allow_host);
    request.text("cacheDir").into_iter().fold(options, Options::cache_dir)
}

/// Refuses options that mean nothing for this kind of project, since ignoring them would answer another question.
fn refuse(request: &Request, options: &[&str], needs: &str) -> Result<()> {
    let is_set = |key: &&&str| request.flag(key) || request.get(key).texts().next().is_some();
    options
        .iter()
        .find(is_set)
        .map_or(Ok(()), |key| Err(Error::new("usage", format!("`{key}` needs {needs}"))))
}
