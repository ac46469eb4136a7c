//! The table from a manager to the code that writes its files.

use super::Editor;
use crate::Manager;
use crate::convert::Converter;
use crate::format::{bun, deno, npm, pnpm, yarn_berry, yarn_classic};

/// All that is written in one manager's format.
pub(crate) trait Writer: Editor + Converter {}

impl<T: Editor + Converter> Writer for T {}

pub(crate) fn writer(manager: Manager) -> &'static dyn Writer {
    match manager {
        Manager::Npm => &npm::write::Npm,
        Manager::Pnpm => &pnpm::write::Pnpm,
        Manager::YarnClassic => &yarn_classic::write::YarnClassic,
        Manager::YarnBerry => &yarn_berry::write::YarnBerry,
        Manager::Bun => &bun::write::Bun,
        Manager::Deno => &deno::write::Deno,
    }
}
