//! npm: `package-lock.json` and `npm-shrinkwrap.json`.

pub(crate) mod write;
