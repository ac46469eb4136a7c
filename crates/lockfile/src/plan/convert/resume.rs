//! Going on with a conversion that was killed.

use crate::disk::transaction;
use crate::revision::Target;
use crate::{Project, Result};

/// Completes a conversion that was killed while it replaced the project's files, and says whether there was one.
///
/// # Errors
/// `interrupted` if a file has changed since, or its new content is gone; nothing is changed then.
pub fn resume(project: &Project) -> Result<bool> {
    Ok(transaction::recover(project.root(), None)?.is_some())
}

/// What [`resume_for`] found.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Resumed {
    /// No conversion was under way, or one to another target that had changed no file and is dropped.
    Nothing,
    /// The wanted conversion is now complete, or one whose target was not recorded.
    Completed,
    /// A conversion to this other target is now complete. Locate the project again before converting it.
    CompletedOther(String),
}

/// As [`resume`], for a caller that wants the project converted to `target`.
///
/// # Errors
/// As [`resume`].
pub fn resume_for(project: &Project, target: Target) -> Result<Resumed> {
    let wanted = target.to_string();
    Ok(match transaction::recover(project.root(), Some(&wanted))? {
        None => Resumed::Nothing,
        Some(other) if !other.is_empty() && other != wanted => Resumed::CompletedOther(other),
        Some(_) => Resumed::Completed,
    })
}
