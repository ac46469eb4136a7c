//! Converting a project to another package manager.
