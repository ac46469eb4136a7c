//! npm: `package-lock.json` and `npm-shrinkwrap.json`.

pub(crate) mod read;
pub(crate) mod write;

pub(crate) use read::read;
