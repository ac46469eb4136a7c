//! `affected`, `hash`, and the graph as a picture.

use lockwright_lockfile::Result;
use lockwright_report::listing::graph;
use lockwright_report::{affected, html};

use crate::portable::review::sides;
use crate::reply::Reply;
use crate::request::{Request, unknown};
use crate::source::Source;

pub fn affected(request: &Request) -> Result<Reply> {
    let sides = sides(request)?;
    let affected = sides.affected(&request.selection()?, request.texts("workspace").len() == 1)?;
    Ok(Reply::printed(|out| affected.write_json(out))?.with_remarks(&[&sides.warnings], &sides.notes))
}

pub fn hash(request: &Request) -> Result<Reply> {
    let source = Source::of(request)?;
    let graph = source.load()?;
    let keys = affected::keys(&graph.select(&request.selection()?)?, source.files())?;
    Ok(Reply::printed(|out| keys.write_json(out))?.with_remarks(&[graph.warnings()], graph.notes()))
}

pub fn draw(request: &Request) -> Result<Reply> {
    let view = request.view(0)?.get();
    match request.text("format").unwrap_or("") {
        "dot" => Reply::printed(|out| graph::dot(view, out)),
        "mermaid" => Reply::printed(|out| graph::mermaid(view, out)),
        "html" => Reply::printed(|out| html::write(view, out)),
        format => Err(unknown(format, vec!["dot", "mermaid", "html"])),
    }
}
