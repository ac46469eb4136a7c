//! Writing lockfiles back: formatted, pruned or deduplicated.
