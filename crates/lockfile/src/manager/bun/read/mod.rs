//! Reads `bun.lock`, whose keys are paths in the installed tree, and the binary `bun.lockb`.

mod binary;
mod text;

pub(crate) use binary::{is_binary, read_binary};
pub(crate) use text::read;

use crate::Kind;

const PRECEDENCE: [Kind; 4] = [Kind::Optional, Kind::Production, Kind::Development, Kind::Peer];
