//! Converting a project to another package manager.
//!
//! The source's graph and settings become a neutral [`Revision`] and [`Settings`], completed with facts
//! from the registry. The target's [`Converter`] writes those, so no code knows a pair of managers.

mod conversion;
mod imports;
mod leftovers;
mod lookup;
mod publishing;
mod resolve;
mod resume;
mod translate;
mod verify;

use crate::Warning;
use crate::settings::Loss;
pub use conversion::{
    Conversion, ConvertOptions, FileChange, ImportFinder, plan, plan_files, plan_with_imports,
};
pub use imports::{HoistedImport, UndeclaredImport};
pub use leftovers::Leftover;
pub(crate) use lookup::installed_manifests;
pub use resume::{Resumed, resume, resume_for};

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
