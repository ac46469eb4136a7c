//! `--workspace` and `--omit`, with the one meaning that they have everywhere.

use std::borrow::Cow;

use super::View;
use crate::base::glob::Glob;
use crate::graph::reach::reach;
use crate::{Error, Graph, Kind, Node, NodeId, Result, path};

/// Which part of a graph to look at. The default is all of it.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Selection {
    workspaces: Vec<String>,
    omitted: Vec<Kind>,
}

impl Selection {
    /// Selects everything.
    pub fn new() -> Self {
        Self::default()
    }

    /// Starts from the workspaces with this name or path, or that match this glob. Repeatable.
    ///
    /// The workspaces that they depend on come along, without their development dependencies.
    #[must_use]
    pub fn workspace(mut self, pattern: impl Into<String>) -> Self {
        self.workspaces.push(pattern.into());
        self
    }

    /// Leaves out the edges of this kind, and whatever only they reach. Repeatable.
    #[must_use]
    pub fn omit(mut self, kind: Kind) -> Self {
        self.omitted.push(kind);
        self
    }
}

impl Graph {
    /// The part of the graph that `selection` describes.
    ///
    /// # Errors
    /// `unknown-workspace` if a pattern matches none, and `unknown-scopes` if the answer would be a guess
    /// because manifests are missing.
    pub fn select(&self, selection: &Selection) -> Result<View<'_>> {
        if *selection == Selection::new() {
            return Ok(self.all());
        }
        if let Some(reason) = &self.scopes_unknown {
            return Err(Error::new("unknown-scopes", format!("cannot select a part of the graph: {reason}"))
                .with_hint("put the lockfile beside its project's manifests, or select nothing"));
        }
        let mut roots = if selection.workspaces.is_empty() { self.workspaces.clone() } else { Vec::new() };
        for pattern in &selection.workspaces {
            roots.extend(self.find_workspaces(pattern)?);
        }
        roots.sort_unstable();
        roots.dedup();
        let scopes = Cow::Owned(reach(self, &roots, &selection.omitted));
        let omitted = selection.omitted.clone();
        Ok(View { graph: self, roots: Cow::Owned(roots), omitted, scopes, keeps_orphans: false })
    }

    /// A path wins over a name, since paths are unique, and both win over a glob.
    fn find_workspaces(&self, pattern: &str) -> Result<Vec<NodeId>> {
        let matching = |test: &dyn Fn(Node<'_>) -> bool| -> Vec<NodeId> {
            self.workspaces().filter(|&workspace| test(workspace)).map(Node::id).collect()
        };
        let folder = path::join(".", &pattern.replace('\\', "/"));
        let mut found = matching(&|workspace| !pattern.is_empty() && workspace.path() == Some(&folder));
        if found.is_empty() {
            found = matching(&|workspace| !pattern.is_empty() && workspace.name() == pattern);
        }
        if found.is_empty() && !pattern.is_empty() {
            let glob = Glob::new(pattern);
            // As in the managers' filters, a wildcard in a name also spans the slash after a scope.
            let is_named = |name: &str| {
                !name.is_empty() && (glob.matches(name) || glob.matches(&name.replace('/', "+")))
            };
            found = matching(&|workspace| is_named(workspace.name()) || glob.matches(workspace.key()));
        }
        if found.is_empty() {
            let known = self.workspaces().flat_map(|workspace| [workspace.name(), workspace.key()]);
            return Err(Error::new("unknown-workspace", format!("no workspace matches `{pattern}`"))
                .with_hint(format!("the nearest are `{}`", nearest(pattern, known).join("`, `"))));
        }
        Ok(found)
    }
}

/// The three `known` names that are most like `wanted`, best first.
pub fn nearest<'k>(wanted: &str, known: impl IntoIterator<Item = &'k str>) -> Vec<&'k str> {
    let last_part = |name: &'k str| name.rsplit('/').next().unwrap_or(name);
    let distance =
        |name| strsim::osa_distance(wanted, name).min(strsim::osa_distance(wanted, last_part(name)));
    let mut ranked: Vec<_> =
        known.into_iter().filter(|name| !name.is_empty()).map(|name| (distance(name), name)).collect();
    ranked.sort_unstable();
    ranked.dedup();
    ranked.into_iter().take(3).map(|(_, name)| name).collect()
}
