//! Errors and warnings, as data that a front end renders.

use std::fmt;

/// The result of everything in this crate that can fail.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// Why an input or a request was refused: the cause, where it is, and what to try.
#[derive(Clone, Debug)]
pub struct Error(Box<Details>);

#[derive(Clone, Debug)]
struct Details {
    code: &'static str,
    message: String,
    file: Option<String>,
    line: Option<u32>,
    hint: Option<String>,
}

impl Error {
    /// A stable kebab-case name for the kind of failure, such as `syntax`. The manual's page "Errors" lists them.
    pub fn code(&self) -> &'static str {
        self.0.code
    }

    /// The cause, without file, line or hint.
    pub fn message(&self) -> &str {
        &self.0.message
    }

    /// The file at fault.
    pub fn file(&self) -> Option<&str> {
        self.0.file.as_deref()
    }

    /// The line at fault, counted from 1.
    pub fn line(&self) -> Option<u32> {
        self.0.line
    }

    /// What the user can do about it.
    pub fn hint(&self) -> Option<&str> {
        self.0.hint.as_deref()
    }
}

impl Error {
    /// An error of your own, for a [`Files`](crate::Files) or a [`Registry`](crate::convert::Registry) to return.
    #[cold]
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self(Box::new(Details { code, message: message.into(), file: None, line: None, hint: None }))
    }

    #[doc(hidden)]
    #[cold]
    pub fn io(path: impl fmt::Display, cause: &std::io::Error) -> Self {
        Self::new("io", cause.to_string()).in_file(path)
    }

    /// Names the file, unless a callee already has.
    #[must_use]
    pub fn in_file(mut self, file: impl fmt::Display) -> Self {
        self.0.file.get_or_insert_with(|| file.to_string());
        self
    }

    /// Names the line, counted from 1.
    #[must_use]
    pub fn at_line(mut self, line: u32) -> Self {
        self.0.line = Some(line);
        self
    }

    /// Sets the line from a byte offset into `text`.
    #[doc(hidden)]
    #[must_use]
    pub fn at(self, text: &str, offset: usize) -> Self {
        self.at_line(crate::text::line_at(text, offset))
    }

    /// Gives a hint, unless a callee already has.
    #[must_use]
    pub fn with_hint(mut self, hint: impl Into<String>) -> Self {
        self.0.hint.get_or_insert_with(|| hint.into());
        self
    }
}

/// `FILE:LINE: CAUSE`, as far as they are known. The hint is not included.
impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (self.file(), self.line()) {
            (Some(file), Some(line)) => write!(f, "{file}:{line}: ")?,
            (Some(file), None) => write!(f, "{file}: ")?,
            (None, Some(line)) => write!(f, "line {line}: ")?,
            (None, None) => {}
        }
        f.write_str(self.message())
    }
}

impl std::error::Error for Error {}

/// Something that the user should know about a result that was still produced.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Warning {
    code: &'static str,
    message: String,
}

impl Warning {
    #[doc(hidden)]
    pub fn new(code: &'static str, message: impl Into<String>) -> Self {
        Self { code, message: message.into() }
    }

    /// A stable kebab-case name for the kind of warning, such as `no-manifest`.
    pub fn code(&self) -> &'static str {
        self.code
    }

    /// What happened, and what it means for the result.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Warning {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.message)
    }
}
