//! The calls that can work on files in memory, and so in WebAssembly.

pub mod relock;
pub mod review;
mod set;
mod view;

use lockwright_lockfile::Result;

use crate::reply::Reply;
use crate::request::Request;
use crate::system;

/// Any call, by its name.
pub fn call(request: &Request) -> Result<Reply> {
    match request.name() {
        "detect" => view::detect(request),
        "parse" => view::parse(request),
        "load" => view::load(request),
        "select" => view::select(request),
        "why" => view::why(request),
        "tree" => view::tree(request),
        "graph" => view::graph(request),
        "compare" => view::compare(request),
        "packages" => set::packages(request),
        "rows" => set::rows(request),
        "has" => set::has(request),
        "union" | "intersection" | "difference" => set::combine(request),
        "isSubset" => set::is_subset(request),
        "check" => review::check(request),
        "diff" => review::diff(request),
        "merge" => relock::merge(request),
        _ => system::call(request),
    }
}
