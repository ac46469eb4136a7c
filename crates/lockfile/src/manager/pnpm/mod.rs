//! pnpm: `pnpm-lock.yaml` and `shrinkwrap.yaml`.

pub(crate) mod read;
pub(crate) mod write;

pub(crate) use read::read;
