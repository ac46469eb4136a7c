//! The table from a manager to the code that writes its files.

use super::Editor;
use crate::convert::Converter;
use crate::{Error, Manager, Result};

pub(crate) fn editor(manager: Manager) -> Result<&'static dyn Editor> {
    match manager {
        Manager::Npm => Ok(&crate::format::npm::write::Npm),

        Manager::Bun => Ok(&crate::format::bun::write::Bun),

        Manager::Pnpm => Ok(&crate::format::pnpm::write::Pnpm),

        Manager::Deno => Ok(&crate::format::deno::write::Deno),

        Manager::YarnClassic => Ok(&crate::format::yarn_classic::write::YarnClassic),

        Manager::YarnBerry => Ok(&crate::format::yarn_berry::write::YarnBerry),
    }
}

pub(crate) fn converter(manager: Manager) -> Result<&'static dyn Converter> {
    match manager {
        Manager::Npm => Ok(&crate::format::npm::write::Npm),

        Manager::Bun => Ok(&crate::format::bun::write::Bun),

        Manager::Pnpm => Ok(&crate::format::pnpm::write::Pnpm),

        Manager::Deno => Ok(&crate::format::deno::write::Deno),

        Manager::YarnClassic => Ok(&crate::format::yarn_classic::write::YarnClassic),

        Manager::YarnBerry => Ok(&crate::format::yarn_berry::write::YarnBerry),
    }
}

fn missing(manager: Manager) -> Error {
    Error::new("unsupported", format!("the files of {manager} cannot be written"))
}
