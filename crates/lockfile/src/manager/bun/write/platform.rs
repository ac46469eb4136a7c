//! `os`, `cpu` and `libc` as Bun records them: as a subset of the values that it knows.

use crate::syntax::Value;
use crate::syntax::json_out::{list, string};

pub(super) const OS: &[&str] = &["aix", "linux", "sunos", "win32", "darwin", "android", "freebsd", "openbsd"];
pub(super) const CPU: &[&str] =
    &["arm", "ppc", "x32", "x64", "ia32", "mips", "s390", "arm64", "ppc64", "s390x", "mipsel"];
pub(super) const LIBC: &[&str] = &["musl", "glibc"];

/// The shorter of the list of what is allowed and that of what is not; `None` if everything is allowed.
pub(super) fn spell<'a>(declared: &[&str], known: &[&'static str]) -> Option<Value<'a>> {
    let is_excluded = |value: &str| declared.iter().any(|own| own.strip_prefix('!') == Some(value));
    let names_known = known.iter().any(|value| declared.contains(value));
    let names_none = declared.iter().all(|own| own.starts_with('!') || matches!(*own, "" | "any"));
    let allows_rest = !names_known && (names_none || known.iter().any(|value| is_excluded(value)));
    let (allowed, refused): (Vec<&str>, Vec<&str>) =
        known.iter().partition(|value| (allows_rest || declared.contains(value)) && !is_excluded(value));
    let mut values: Vec<Value<'a>> = match allowed.len() {
        _ if refused.is_empty() => return None,
        0 => vec![string("none")],
        count if count == 1 || count < refused.len() => allowed.into_iter().map(string).collect(),
        _ => refused.into_iter().map(|value| string(format!("!{value}"))).collect(),
    };
    if values.len() == 1 { values.pop() } else { Some(list(values)) }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::Data;

    #[test]
    fn platforms_are_reduced_to_what_bun_knows() {
        for (declared, expected) in [
            (&[][..], ""),
            (&["any"], ""),
            (&["netbsd"], "none"),
            (&["darwin", "netbsd", "linux"], "linux darwin"),
            (&["!win32"], "!win32"),
            (&["aix", "darwin", "freebsd", "linux", "openbsd", "sunos"], "!win32 !android"),
        ] {
            let spelled = spell(declared, OS).as_ref().map(Data::from).unwrap_or_default();
            assert_eq!(spelled.texts().collect::<Vec<_>>().join(" "), expected);
        }
    }
}
