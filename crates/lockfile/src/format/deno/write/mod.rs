//! The typed document, and edits of it.
