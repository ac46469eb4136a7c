//! Which file is Deno's lockfile: <https://docs.deno.com/runtime/fundamentals/configuration/#lockfile>.

use super::PROFILE;
use super::settings::configuration;
use crate::manager::{Located, Reading};
use crate::project::Document;
use crate::{Error, Result, Warning, path};

const DEFAULT: &str = "deno.lock";

pub(super) fn is_turned_off(configuration: &Document) -> bool {
    configuration.flag(&["lock"]) == Some(false)
}

pub(super) fn lockfile(reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
    let usual = || exists(DEFAULT).then(|| Located::at(DEFAULT));
    if !PROFILE.configuration.iter().any(|name| exists(name)) {
        return Ok(usual());
    }
    // A file that cannot be read is for Deno's reader to report, and does not stop another manager's.
    let Ok(configuration) = configuration(reading.documents, ".") else { return Ok(usual()) };
    if is_turned_off(&configuration) {
        let message = format!("`{}` turns the lockfile off, so Deno ignores `{DEFAULT}`", configuration.file);
        let warning = Some(Warning::new("ignored-lockfile", message));
        return Ok(usual().map(|located| Located { warning, ..located }));
    }
    let named = configuration.text(&["lock"]).filter(|_| configuration.flag(&["lock"]).is_none());
    match named.or(configuration.text(&["lock", "path"])).map(|named| path::join(".", named)) {
        None => Ok(usual()),
        Some(file) if path::is_inside(&file) => Ok(exists(&file).then(|| Located::at(file))),
        Some(file) => {
            Err(Error::new("no-lockfile", format!("`lock` names `{file}`, which is outside the project"))
                .at_line(configuration.place_of(&["lock"]).line)
                .in_file(reading.files().describe(&configuration.file))
                .with_hint("name the lockfile itself"))
        }
    }
}
