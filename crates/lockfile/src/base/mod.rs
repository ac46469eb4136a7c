//! One of each thing that every layer needs: text, paths, versions, specifiers, addresses, hashes and errors.

pub(crate) mod address;
pub(crate) mod advisory_range;
pub(crate) mod collate;
pub(crate) mod date;
pub(crate) mod error;
pub(crate) mod glob;
pub(crate) mod integrity;
pub(crate) mod kinds;
pub(crate) mod parallel;
pub(crate) mod path;
pub(crate) mod semver;
pub(crate) mod simd;
pub(crate) mod spec;
pub(crate) mod text;
pub(crate) mod windows;
