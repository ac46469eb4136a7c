//! The shortest path from each workspace to each version of a package.

use std::io::{self, Write};

use foldhash::HashSet;
use lockwright_lockfile::internal::{nearest, spec};
use lockwright_lockfile::{Edge, Error, Node, NodeId, PackagePattern, Result, Scopes, View};

use super::tree::{step, step_fields};
use super::{array, identity, label, scopes_field};
use crate::check::config::PackagePattern as Glob;
use crate::escape;

/// The nodes that any of `patterns` means, sorted by package, and the error of each pattern that means none.
///
/// # Errors
/// `bad-pattern` for one that is malformed, and `unknown-package` if none means anything.
pub fn targets<'g>(view: &View<'g>, patterns: &[String]) -> Result<(Vec<Node<'g>>, Vec<Error>)> {
    let (mut found, mut unmatched) = (Vec::new(), Vec::new());
    for text in patterns {
        let glob =
            Glob::parse(text).filter(|_| text.split_once('*').is_some_and(|(start, _)| !has_range(start)));
        match glob.map_or_else(
            || text.parse().map(|pattern| named(view, &pattern)),
            |glob| Ok(matching(view, &glob)),
        )? {
            Ok(nodes) => found.extend(nodes),
            Err(error) => unmatched.push(error),
        }
    }
    if found.is_empty() && !unmatched.is_empty() {
        return Err(match &unmatched[..] {
            [only] => only.clone(),
            _ => no_match(&patterns.join("` or `")),
        });
    }
    // The entry that a patched one is built from is not installed itself.
    let patched: HashSet<NodeId> = found.iter().filter_map(|node| Some(node.patch_source()?.id())).collect();
    found.retain(|node| !patched.contains(&node.id()) || view.dependents(*node).next().is_some());
    found.sort_by(|a, b| a.cmp_package(*b).then(a.id().cmp(&b.id())));
    found.dedup();
    Ok((found, unmatched))
}

/// Whether the text goes on past a name, so that a `*` after it is a range's.
fn has_range(text: &str) -> bool {
    spec::split_name(text).is_some()
}

fn matching<'g>(view: &View<'g>, glob: &Glob) -> Result<Vec<Node<'g>>> {
    let found: Vec<_> = view.nodes().filter(|node| glob.matches(node.name(), node.version())).collect();
    if found.is_empty() { Err(no_match(&glob.text)) } else { Ok(found) }
}

/// A name that only an alias has means the alias's target.
fn named<'g>(view: &View<'g>, pattern: &PackagePattern) -> Result<Vec<Node<'g>>> {
    let mut found: Vec<Node<'g>> = view.nodes().filter(|&node| pattern.matches(node)).collect();
    if found.is_empty() {
        found.extend(view.edges().filter(|edge| edge.name() == pattern.to_string()).map(Edge::to));
    }
    if !found.is_empty() {
        return Ok(found);
    }
    let namesakes = view.packages().into_iter().filter(|package| package.name() == pattern.name());
    let versions: Vec<&str> = namesakes.filter_map(|package| package.version()).collect();
    let hint = if !versions.is_empty() {
        format!("it is locked at {}", versions.join(", "))
    } else if view.graph().nodes().any(|node| pattern.matches(node)) {
        "it is in the lockfile, outside the selection".to_owned()
    } else {
        format!(
            "the nearest names are `{}`",
            nearest(pattern.name(), view.nodes().map(Node::name)).join("`, `")
        )
    };
    Err(no_match(&pattern.to_string()).with_hint(hint))
}

fn no_match(pattern: &str) -> Error {
    Error::new("unknown-package", format!("no package matches `{pattern}`"))
}

/// Whether the text could be a pattern of [`targets`].
pub fn is_pattern(text: &str) -> bool {
    Glob::parse(text).is_some() || text.parse::<PackagePattern>().is_ok()
}

struct Answer<'g> {
    node: Node<'g>,
    scopes: Scopes,
    paths: Vec<Vec<Edge<'g>>>,
}

fn answers<'g>(view: &View<'g>, targets: &[Node<'g>]) -> impl Iterator<Item = Answer<'g>> {
    targets.chunk_by(|a, b| a.cmp_package(*b).is_eq()).map(|instances| Answer {
        node: instances[0],
        scopes: instances.iter().fold(Scopes::default(), |scopes, &node| scopes | view.scopes(node)),
        paths: view.why(instances.iter().copied()),
    })
}

pub fn text<'g>(view: &View<'g>, targets: &[Node<'g>], out: &mut impl Write) -> io::Result<()> {
    for (index, Answer { node, scopes, paths }) in answers(view, targets).enumerate() {
        let scope_note = if scopes.is_empty() { String::new() } else { format!("  {scopes}") };
        writeln!(
            out,
            "{}{}{scope_note}",
            if index == 0 { "" } else { "\n" },
            escape::terminal(&label(node))
        )?;
        if paths.is_empty() {
            writeln!(out, "  no recorded path leads there from a workspace")?;
        }
        for path in paths {
            write!(out, "  {}", escape::terminal(&label(path[0].from())))?;
            path.iter()
                .try_for_each(|&edge| write!(out, " > {}", escape::terminal(&step(edge.to(), Some(edge)))))?;
            writeln!(out)?;
        }
    }
    Ok(())
}

/// For each package its `paths`, each of which starts with a workspace.
pub fn json<'g>(view: &View<'g>, targets: &[Node<'g>], out: &mut impl Write) -> io::Result<()> {
    array(out, answers(view, targets), |out, answer| {
        identity(out, "{", answer.node)?;
        scopes_field(out, answer.scopes)?;
        out.write_all(b",\"paths\":")?;
        array(out, answer.paths, |out, path| {
            let steps =
                [(path[0].from(), None)].into_iter().chain(path.iter().map(|&edge| (edge.to(), Some(edge))));
            array(out, steps, |out, (node, edge)| {
                step_fields(out, "{", node, edge).and_then(|()| out.write_all(b"}"))
            })
        })?;
        out.write_all(b"}")
    })?;
    out.write_all(b"\n")
}
