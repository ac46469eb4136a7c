//! The shortest path from each workspace to each version of a package.

use std::io::{self, Write};

use lockwright_lockfile::internal::nearest;
use lockwright_lockfile::{Edge, Error, Node, PackagePattern, Result, Scopes, View};

use super::tree::{step, step_fields};
use super::{array, identity, label, scopes_field};
use crate::escape;

/// The nodes that `pattern` means, sorted by package. A name that only an alias has means the alias's target.
pub fn targets<'g>(view: &View<'g>, pattern: &PackagePattern) -> Result<Vec<Node<'g>>> {
    let mut found: Vec<Node<'g>> = view.nodes().filter(|&node| pattern.matches(node)).collect();
    if found.is_empty() {
        found.extend(view.edges().filter(|edge| edge.name() == pattern.to_string()).map(Edge::to));
    }
    // The entry that a patched one is built from is not installed itself.
    let patched: Vec<Node<'g>> = found.iter().filter_map(|node| node.patch_source()).collect();
    found.retain(|node| !patched.contains(node) || view.dependents(*node).next().is_some());
    found.sort_by(|a, b| a.cmp_package(*b).then(a.id().cmp(&b.id())));
    found.dedup();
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
    Err(Error::new("unknown-package", format!("no package matches `{pattern}`")).with_hint(hint))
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
