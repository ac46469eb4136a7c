//! What the manager's frozen rules say of a project. Only what they object to is changed.

use foldhash::HashSet;

use crate::manager;
use crate::manager::common::frozen::{Drift, DriftKind};
use crate::project::Files;
use crate::{Graph, Result};

pub(super) struct Findings {
    /// What a frozen install refuses, or an ordinary one would write differently; by file.
    pub all: Vec<Drift>,
    named: HashSet<String>,
}

impl Findings {
    pub fn of(graph: &Graph, files: &dyn Files) -> Result<Self> {
        let mut all = manager::drift(&graph.all(), files)?.unwrap_or_default();
        all.retain(|drift| drift.kind.is_refused() || drift.kind == DriftKind::Stale);
        all.sort_by(|a, b| a.file.cmp(&b.file));
        Ok(Self { named: all.iter().filter_map(|drift| drift.package.clone()).collect(), all })
    }

    /// Whether one is about a package of this name.
    pub fn names(&self, name: &str) -> bool {
        self.named.contains(name)
    }

    pub fn in_file(&self, file: &str) -> &[Drift] {
        let later = &self.all[self.all.partition_point(|drift| *drift.file < *file)..];
        &later[..later.partition_point(|drift| drift.file == file)]
    }

    pub fn of_settings(&self) -> impl Iterator<Item = &Drift> {
        self.all.iter().filter(|drift| drift.kind == DriftKind::Settings)
    }

    pub fn messages_on_settings(&self) -> HashSet<String> {
        self.of_settings().map(|drift| drift.message.clone()).collect()
    }
}

/// The managers that have extensions all call them this, and record at most their hash.
pub(super) fn is_about_extensions(drift: &Drift) -> bool {
    drift.kind == DriftKind::Settings
        && drift.package.is_none()
        && drift.message.contains("packageExtensions")
}

/// Whether a setting has changed whose effect on the entries only the manager knows.
pub(super) fn is_opaque(drift: &Drift) -> bool {
    drift.kind == DriftKind::Settings && drift.package.is_none() && !is_about_extensions(drift)
}
