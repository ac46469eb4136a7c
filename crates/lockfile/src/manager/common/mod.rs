//! What several managers do alike. Nothing here asks which manager it serves.

pub(crate) mod extensions;
pub(crate) mod extras;
pub(crate) mod frozen;
pub(crate) mod npmrc;
pub(crate) mod reading;
pub(crate) mod registries;
pub(crate) mod resolving;
pub(crate) mod root_manifest;
pub(crate) mod settings;
