//! `.yarnrc`: <https://classic.yarnpkg.com/en/docs/yarnrc>.

use crate::settings::{Place, Setting};
use crate::syntax::ini::unquote;

pub(super) const YARNRC: &str = ".yarnrc";

/// Lines of `KEY VALUE`, either of which may be quoted. A key that starts with `--` is a flag for every command,
/// and `--install.NAME` is given as `--NAME`.
pub(super) fn parse(text: &str) -> Vec<Setting> {
    let (mut settings, mut start) = (Vec::new(), 0);
    for (whole, line) in text.split_inclusive('\n').zip(1..) {
        let place = Place { file: YARNRC.into(), span: start..start + whole.trim_end().len(), line };
        start += whole.len();
        if let Some((key, value)) =
            whole.trim().split_once([' ', '\t']).filter(|(key, _)| !key.starts_with('#'))
        {
            let key = unquote(key.trim_end_matches(':')).replace("--install.", "--").replace("--*.", "--");
            settings.push(Setting::new(key, unquote(value.split(" #").next().unwrap_or(value)), place));
        }
    }
    settings
}
