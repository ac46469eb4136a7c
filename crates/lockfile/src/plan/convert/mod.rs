//! Converting a project to another package manager.
//!
//! The source's graph and settings become a neutral [`Resolution`] and [`Settings`], completed with facts
//! from the registry. The target's [`Converter`] writes those, so no code knows a pair of managers.

mod conversion;
mod lookup;
mod resolve;
mod translate;
mod verify;

use crate::settings::Loss;
use crate::{Manager, Warning};
pub use conversion::{Conversion, ConvertOptions, FileChange, Resumed, plan, resume, resume_for};
pub(crate) use lookup::installed_manifests;

/// What a conversion has to tell.
#[derive(Debug, Default)]
struct Report {
    pub losses: Vec<Loss>,
    pub warnings: Vec<Warning>,
}

impl Report {
    pub fn warn(&mut self, code: &'static str, message: impl Into<String>) {
        self.warnings.push(Warning::new(code, message));
    }
}

/// Whether the manager locks and fetches a bundled dependency like any other.
fn locks_bundled(manager: Manager) -> bool {
    matches!(manager, Manager::YarnClassic | Manager::YarnBerry)
}
