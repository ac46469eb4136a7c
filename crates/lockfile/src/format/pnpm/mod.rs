//! pnpm: `pnpm-lock.yaml` and `shrinkwrap.yaml`.

pub(crate) mod write;
