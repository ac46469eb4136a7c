//! `jsr:`, which Yarn turns into a package of the scope `@jsr` in an npm registry:
//! <https://github.com/yarnpkg/berry/blob/master/packages/plugin-jsr/sources/helpers.ts>.

use crate::spec::split_name;

/// `@jsr/acme__paths` for `@acme/paths`.
pub(super) fn npm_name(name: &str) -> String {
    format!("@jsr/{}", name.trim_start_matches('@').replace('/', "__"))
}

/// What follows `npm:` in the range that Yarn locks besides a dependency's `jsr:` range.
pub(super) fn npm_alias(name: &str, range: &str) -> Option<String> {
    let rest = range.strip_prefix("jsr:")?;
    let (name, range) = split_name(rest).unwrap_or((name, rest));
    Some(format!("{}@{range}", npm_name(name)))
}
