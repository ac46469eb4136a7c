//! The limits on variants. Peers can multiply copies, and the length of their keys, exponentially.

use super::{Instance, Link};
use crate::{Error, Result};

/// What any project may spend, in links and peers of variants.
const FREE_LINKS: usize = 1_000_000;
/// What it may spend besides for each package and dependency that it has. Real projects need about three.
const LINKS_PER_INPUT: usize = 32;
/// A variant takes as much memory as this many links.
pub(super) const VARIANT: usize = 8;

const FREE_KEY_BYTES: usize = 8 << 20;
const KEY_BYTES_PER_VARIANT: usize = 2 << 10;

/// What is left of a limit that grows linearly with the project.
#[derive(Clone, Copy)]
pub(super) struct Budget {
    limit: usize,
    spent: usize,
    unit: &'static str,
}

impl Budget {
    pub fn for_links(instances: &[Instance<'_>], workspaces: &[Vec<Link<'_>>]) -> Self {
        let packages = instances.iter().map(|own| 1 + own.dependencies.len() + own.peers.len());
        let input: usize = packages.chain(workspaces.iter().map(Vec::len)).sum();
        Self {
            limit: FREE_LINKS + LINKS_PER_INPUT * input,
            spent: 0,
            unit: "links between copies of packages",
        }
    }

    pub fn for_keys(variants: usize) -> Self {
        Self { limit: FREE_KEY_BYTES + KEY_BYTES_PER_VARIANT * variants, spent: 0, unit: "bytes of keys" }
    }

    pub fn spend(&mut self, amount: usize) -> Result<()> {
        self.spent += amount;
        if self.spent <= self.limit {
            return Ok(());
        }
        let Self { limit, unit, .. } = self;
        let message =
            format!("in this format, the peer dependencies call for more than the limit of {limit} {unit}");
        Err(Error::new("limit", message).with_hint("npm, Yarn and Bun do not lock each combination of peers"))
    }
}
