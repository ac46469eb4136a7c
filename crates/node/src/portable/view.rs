//! Reading a project, and questions about it or a part of it.

use std::path::Path;
use std::sync::Arc;

use lockwright_lockfile::{Graph, Node, Result, Selection};
use lockwright_report::listing::tree::Tree;
use lockwright_report::{diff, listing};
use serde_json::json;

use crate::handle::{Handle, OwnedView};
use crate::reply::Reply;
use crate::request::Request;
use crate::source::{Source, files_of};

/// What the library calls a lockfile that has no name.
const UNNAMED: &str = "-";

pub fn detect(request: &Request) -> Result<Reply> {
    let content = request.content(request.get("content")).unwrap_or_default();
    Ok(Reply::of(lockwright_lockfile::detect(&content)?.as_str().into()))
}

pub fn parse(request: &Request) -> Result<Reply> {
    let mut files = files_of(request, "files");
    files.insert(UNNAMED, request.content(request.get("content")).unwrap_or_default());
    loaded(Graph::from_files_as(&files, UNNAMED, request.manager()?)?, None)
}

pub fn load(request: &Request) -> Result<Reply> {
    let source = Source::of(request)?;
    loaded(source.load()?, source.root())
}

fn loaded(graph: Graph, root: Option<&Path>) -> Result<Reply> {
    let workspace =
        |node: Node<'_>| json!({ "name": node.name(), "version": node.version(), "path": node.path() });
    let lockfile = (graph.lockfile())
        .map(|file| json!({ "path": file.path, "manager": file.manager.as_str(), "version": file.version }));
    let mut reply = Reply::default()
        .with("root", root.map(Path::to_string_lossy))
        .with("lockfile", lockfile)
        .with("workspaces", Vec::from_iter(graph.workspaces().map(workspace)))
        .with_remarks(&[graph.warnings()], graph.notes());
    reply.handle = Some(Handle::View(OwnedView::new(Arc::new(graph), &Selection::new())?));
    Ok(reply)
}

pub fn select(request: &Request) -> Result<Reply> {
    Ok(Reply::holding(Handle::View(request.view(0)?.select(&request.selection()?)?)))
}

pub fn why(request: &Request) -> Result<Reply> {
    let targets = targets(request, "pattern")?;
    let view = request.view(0)?.get();
    Reply::printed(|out| listing::why::json(view, &targets, out))
}

pub fn tree(request: &Request) -> Result<Reply> {
    let (view, depth) = (request.view(0)?.get(), request.count("depth").unwrap_or(usize::MAX));
    let tree = match request.text("above") {
        Some(_) => Tree::up(view, &targets(request, "above")?, depth),
        None => Tree::down(view, depth),
    };
    Reply::printed(|out| tree.json(out))
}

fn targets<'r>(request: &'r Request, key: &str) -> Result<Vec<Node<'r>>> {
    match listing::why::targets(request.view(0)?.get(), &request.texts(key)) {
        Err(error) if error.code() == "unknown-package" => Ok(Vec::new()),
        found => Ok(found?.0),
    }
}

pub fn graph(request: &Request) -> Result<Reply> {
    let view = request.view(0)?.get();
    Reply::printed(|out| listing::graph::json(view, out))
}

pub fn compare(request: &Request) -> Result<Reply> {
    let diff = diff::compare(request.view(0)?.get(), request.view(1)?.get());
    Reply::printed(|out| diff.write_json(out))
}
