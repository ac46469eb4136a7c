//! Which file is the lockfile. Both Yarns are asked, and only its content tells them apart.

use crate::Result;
use crate::manager::{Located, Reading};

const RC: &str = ".yarnrc.yml";
/// Yarn 2 and 3 have this setting.
const SETTING: &str = "lockfileFilename";

pub(crate) fn lockfile(reading: &Reading<'_>, exists: &dyn Fn(&str) -> bool) -> Result<Option<Located>> {
    let is_renamed = exists(RC) && reading.files().read_text(RC)?.is_some_and(|text| text.contains(SETTING));
    let rc = if is_renamed { reading.documents.get(RC)? } else { None };
    let name = rc.as_ref().and_then(|rc| rc.text(&[SETTING])).filter(|name| exists(name));
    Ok(name.or(exists("yarn.lock").then_some("yarn.lock")).map(Located::at))
}
