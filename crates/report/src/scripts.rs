//! Which packages run a script when they are installed.

use lockwright_lockfile::internal::conventions::{Conventions, Scripts};
use lockwright_lockfile::{Graph, Kind, Node, Selection, View};

/// The scripts that a manager runs when it installs a package from a registry.
pub(crate) const INSTALL_SCRIPTS: [&str; 3] = ["preinstall", "install", "postinstall"];

/// What one lockfile says about install scripts.
pub(crate) struct RecordedScripts<'g> {
    is_recorded: bool,
    /// What is not optional, in a format that marks every optional package.
    required: Option<View<'g>>,
}

impl<'g> RecordedScripts<'g> {
    pub fn of(graph: &'g Graph) -> Self {
        let scripts = Conventions::of(graph).scripts;
        let is_recorded = scripts != Scripts::Unrecorded || graph.nodes().any(Node::has_install_script);
        let marks_optional =
            scripts == Scripts::RecordedOrOptional || (is_recorded && scripts == Scripts::Unrecorded);
        let required = marks_optional.then(|| graph.select(&Selection::new().omit(Kind::Optional)).ok());
        Self { is_recorded, required: required.flatten() }
    }

    /// `None` where the lockfile does not tell.
    pub fn runs(&self, node: Node<'_>) -> Option<bool> {
        let is_optional = || self.required.as_ref().is_some_and(|required| !required.contains(node));
        match node.has_install_script() {
            true if is_optional() && !node.scopes().is_empty() => None,
            is_marked => self.is_recorded.then_some(is_marked),
        }
    }
}

/// Whether a package's manifest has an install script, or an addon for which the manager supplies one.
pub(crate) fn in_manifest(manifest: &serde_json::Value) -> bool {
    manifest["gypfile"] == true || manifest["hasInstallScript"] == true || is_listed(manifest)
}

/// Whether the manifest's `scripts` have an install script.
pub(crate) fn is_listed(manifest: &serde_json::Value) -> bool {
    INSTALL_SCRIPTS
        .iter()
        .any(|script| manifest["scripts"][script].as_str().is_some_and(|run| !run.is_empty()))
}
