//! What a conversion cannot carry over.

use std::fmt;

/// Something that the target cannot express, with what the user can do about it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Loss {
    code: &'static str,
    message: String,
    remedy: String,
    /// The names of the dependencies that it excuses for reaching something else afterwards.
    pub(crate) excused: Vec<String>,
}

impl Loss {
    pub(crate) fn new(code: &'static str, message: impl Into<String>, remedy: impl Into<String>) -> Self {
        Self { code, message: message.into(), remedy: remedy.into(), excused: Vec::new() }
    }

    /// Says that dependencies of this name may reach something else or nothing, so that the comparison
    /// after reading back does not report them again.
    #[must_use]
    pub(crate) fn excusing(mut self, name: impl Into<String>) -> Self {
        self.excused.push(name.into());
        self
    }

    /// A stable kebab-case name for the kind of loss, such as `patch` or `changed-version`.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// What is lost.
    pub fn message(&self) -> &str {
        &self.message
    }

    /// What to do about it.
    pub fn remedy(&self) -> &str {
        &self.remedy
    }
}

impl fmt::Display for Loss {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
