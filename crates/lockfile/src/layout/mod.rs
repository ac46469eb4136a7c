//! Arranging a graph as a manager would: a hoisted tree, or peer variants.

pub(crate) mod hoist;
pub(crate) mod peers;
