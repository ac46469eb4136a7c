//! Paths as lockfiles spell them: relative to the project's root, with `/`, and `.` for the root.

use crate::base::simd;

/// `relative` as seen from the folder `base`, with `.` and `..` resolved as far as they can be.
pub fn join(base: &str, relative: &str) -> String {
    let mut joined = String::with_capacity(base.len() + relative.len() + 2);
    join_into(&mut joined, base, relative);
    joined
}

/// [`join`], in the place of what `joined` holds.
pub(crate) fn join_into(joined: &mut String, base: &str, relative: &str) {
    joined.clear();
    let base = if is_absolute(relative) { "" } else { base };
    if let Some((base, relative)) = plain_parts(base, relative) {
        if !base.is_empty() {
            joined.push_str(base);
            joined.push('/');
        }
        return joined.push_str(relative);
    }
    let is_rooted = relative.starts_with('/') || base.starts_with('/');
    // Parts before this are `..`, which a further `..` cannot take back.
    let mut floor = 0;
    for text in [base, relative] {
        let mut start = 0;
        for len in text.as_bytes().split(|&byte| byte == b'/').map(<[u8]>::len) {
            match &text[start..start + len] {
                "" | "." => {}
                ".." if joined.len() > floor => {
                    joined.truncate(joined.bytes().rposition(|byte| byte == b'/').unwrap_or(0))
                }
                part => {
                    if is_rooted || !joined.is_empty() {
                        joined.push('/');
                    }
                    joined.push_str(part);
                    floor = if part == ".." { joined.len() } else { floor };
                }
            }
            start += len + 1;
        }
    }
    if joined.is_empty() {
        joined.push(if is_rooted { '/' } else { '.' });
    }
}

/// What is left of the usual paths, in which only the steps up that `relative` starts with need resolving.
#[inline]
fn plain_parts<'p>(base: &'p str, mut relative: &'p str) -> Option<(&'p str, &'p str)> {
    let mut base = if base == "." { "" } else { is_plain(base).then_some(base)? };
    while let Some(rest) = relative.strip_prefix("../").filter(|_| !base.is_empty()) {
        (base, relative) = (&base[..simd::rfind(base.as_bytes(), b'/').unwrap_or(0)], rest);
    }
    is_plain(relative).then_some((base, relative))
}

/// Whether no segment is empty or starts with a dot.
#[inline]
fn is_plain(path: &str) -> bool {
    !(matches!(path.as_bytes(), [] | [b'/' | b'.', ..] | [.., b'/'])
        || simd::has_pair(path.as_bytes(), b'/', *b"/."))
}

/// The way from the folder `from` to `to`. Both are normal, as [`join`] returns them.
pub fn relative(from: &str, to: &str) -> String {
    fn parts(path: &str) -> impl Iterator<Item = &str> {
        path.split('/').filter(|part| *part != ".")
    }
    if is_absolute(to) {
        return to.to_owned();
    }
    let shared = parts(from).zip(parts(to)).take_while(|(a, b)| a == b).count();
    let steps: Vec<&str> = parts(from).skip(shared).map(|_| "..").chain(parts(to).skip(shared)).collect();
    if steps.is_empty() { ".".to_owned() } else { steps.join("/") }
}

/// Whether the path starts at a file system's root or at a Windows drive.
pub fn is_absolute(path: &str) -> bool {
    matches!(path.as_bytes(), [b'/' | b'\\', ..] | [b'a'..=b'z' | b'A'..=b'Z', b':', b'/' | b'\\', ..])
}

/// Whether a normal path stays within the project's root.
pub fn is_inside(path: &str) -> bool {
    !is_absolute(path) && !path.split(['/', '\\']).any(|part| part == "..")
}

/// Where the segment that starts at `from` ends.
#[inline]
pub(crate) fn segment_end(path: &str, from: usize) -> usize {
    simd::find(&path.as_bytes()[from..], b'/').map_or(path.len(), |at| from + at)
}

/// Where the package name that the path starts with ends. A scoped one has two segments.
#[inline]
pub(crate) fn name_end(path: &str) -> usize {
    let end = segment_end(path, 0);
    if path.starts_with('@') && end < path.len() { segment_end(path, end + 1) } else { end }
}

/// The folders above a path, nearest first, without the root.
pub(crate) fn ancestors(path: &str) -> impl Iterator<Item = &str> {
    path.rmatch_indices('/').map(|(slash, _)| &path[..slash])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn joining_and_relating_are_inverse() {
        for (base, way, target) in [
            ("apps/web", "../../packages/ui", "packages/ui"),
            ("apps/web", "../..", "."),
            (".", "vendor/x", "vendor/x"),
            ("a", "../../outside", "../outside"),
            ("a", ".", "a"),
            ("a", "/opt/x", "/opt/x"),
        ] {
            assert_eq!(join(base, way), target);
            assert_eq!(relative(base, target), way);
        }
    }

    #[test]
    fn the_shortcut_agrees_with_the_general_way() {
        let parts = ["a", "b.c", ".d", ".", "..", ""];
        let pairs = parts.iter().flat_map(|a| parts.map(|b| format!("{a}/{b}")));
        let triples = pairs.clone().flat_map(|a| parts.map(|b| format!("{a}/{b}")));
        let paths: Vec<String> = parts.map(String::from).into_iter().chain(pairs).chain(triples).collect();
        for (base, way) in paths.iter().flat_map(|base| paths.iter().map(move |way| (base, way))) {
            // A last `.` changes nothing, and rules out the shortcut.
            assert!(way.is_empty() || join(base, way) == join(base, &format!("{way}/.")), "{base} {way}");
        }
    }
}
