//! A shortcut through an entry that is laid out exactly as Yarn writes it. It knows what comes next, and so compares
//! where the scanner has to search. Any other entry is left to the scanner.

use crate::Kind;
use crate::base::simd::{chunk_at, next_stop};

/// The fields that such an entry has besides its dependencies.
#[derive(Debug, Default, PartialEq)]
pub(super) struct Fields<'a> {
    pub version: Option<&'a str>,
    pub resolved: Option<&'a str>,
    pub integrity: Option<&'a str>,
}

/// Reads from an entry's first field, and returns where the next entry starts.
/// If it declines, the dependencies that it has reported are void.
#[inline(always)]
pub(super) fn read<'a>(
    text: &'a str,
    at: usize,
    mut dependency: impl FnMut(&'a str, &'a str, Kind),
) -> Option<(Fields<'a>, usize)> {
    let mut rest = Rest { text, at };
    rest.take(b"version \"")?;
    let version = Some(rest.quoted());
    rest.take(b"\"\n  resolved \"")?;
    let resolved = Some(rest.quoted());
    rest.take(b"\"\n")?;
    let mut integrity = None;
    if rest.take(b"  integrity sha").is_some() {
        integrity = Some(rest.since(rest.at - "sha".len(), [b' ']));
        rest.take(b"\n")?;
    }
    if rest.take(b"  dependencies:\n").is_some() {
        rest.dependencies(|name, range| dependency(name, range, Kind::Production))?;
    }
    if rest.take(b"  optionalDependencies:\n").is_some() {
        rest.dependencies(|name, range| dependency(name, range, Kind::Optional))?;
    }
    rest.take(b"\n")?;
    rest.starts_a_name().then_some((Fields { version, resolved, integrity }, rest.at))
}

struct Rest<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Rest<'a> {
    #[inline(always)]
    fn take<const N: usize>(&mut self, expected: &[u8; N]) -> Option<()> {
        (chunk_at(self.text.as_bytes(), self.at)? == expected).then(|| self.at += N)
    }

    #[inline(always)]
    fn byte(&self) -> u8 {
        self.text.as_bytes().get(self.at).copied().unwrap_or(0)
    }

    /// Not a blank, a comment or the end.
    #[inline(always)]
    fn starts_a_name(&self) -> bool {
        let byte = self.byte();
        (byte == b'"') | (byte > b'#')
    }

    /// Moves to the next of `stops`, control character or byte that is not ASCII.
    #[inline(always)]
    fn since<const N: usize>(&mut self, start: usize, stops: [u8; N]) -> &'a str {
        self.at = next_stop(self.text.as_bytes(), self.at, stops);
        &self.text[start..self.at]
    }

    #[inline(always)]
    fn quoted(&mut self) -> &'a str {
        self.since(self.at, [b'"', b'\\'])
    }

    #[inline(always)]
    fn dependencies(&mut self, mut each: impl FnMut(&'a str, &'a str)) -> Option<()> {
        while self.take(b"    ").is_some() {
            // Whether a name is quoted cannot be predicted, so nothing here branches on it.
            let (is_name, is_quoted) = (self.starts_a_name(), self.byte() == b'"');
            self.at += usize::from(is_quoted);
            let name = self.since(self.at, [b'"', b'\\', b' ', b':']);
            if !is_name | (is_quoted != (self.byte() == b'"')) {
                return None;
            }
            self.at += usize::from(is_quoted);
            self.take(b" \"")?;
            let range = self.quoted();
            self.take(b"\"\n")?;
            each(name, range);
        }
        Some(())
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::{Config, RngSeed};

    use super::*;
    use crate::manager::yarn_classic::syntax::parse;

    const HEADER: &str = "glue@^1.0.0:\n  ";
    const BODY: &str = r#"version "1.0.0"
  resolved "https://r.example/g.tgz"
  integrity sha512-AA==
  dependencies:
    "@acme/wax" "^2 || 3"
    tape "1"
  optionalDependencies:
    pin "*"

"#;
    const NEXT: &str = "tape@1:\n  version \"1.0.0\"\n";
    const PIECES: &[&str] = &[
        "", " ", "  ", "\t", "\n", "\n\n", "\r\n", "\"", "\\", "\\\"", ":", "#", "!", ",", "é", "\0", "x",
        "\x7F",
    ];

    /// Whether the shortcut takes the entry. If so, the scanner must find the same in it.
    fn is_taken(body: &str) -> bool {
        let text = format!("{HEADER}{body}{NEXT}");
        let mut found = Vec::new();
        let Some((fields, end)) =
            read(&text, HEADER.len(), |name, range, kind| found.push((name, range, kind)))
        else {
            return false;
        };
        // What follows the entry is the scanner's in any case, and may be damaged.
        assert!(!text[end..].starts_with([' ', '\t', '\r', '\n', '#']), "{text}");
        let file = parse(&text[..end]).unwrap();
        let [entry] = file.entries() else { panic!("{text}") };
        let (mut expected, mut dependencies) = (Fields::default(), Vec::new());
        for field in entry.value.entries() {
            let pairs = field.value.entries().iter();
            let of_kind = |kind| pairs.map(move |pair| (&*pair.key, pair.value.as_str().unwrap(), kind));
            match &*field.key {
                "version" => expected.version = field.value.as_str(),
                "resolved" => expected.resolved = field.value.as_str(),
                "integrity" => expected.integrity = field.value.as_str(),
                "dependencies" => dependencies.extend(of_kind(Kind::Production)),
                "optionalDependencies" => dependencies.extend(of_kind(Kind::Optional)),
                other => panic!("`{other}` was passed over in {text}"),
            }
        }
        assert_eq!((fields, found), (expected, dependencies), "{text}");
        true
    }

    #[test]
    fn what_yarn_writes_is_taken_and_agrees_after_any_one_edit() {
        assert!(is_taken(BODY));
        assert!(is_taken(&BODY.replace("  integrity sha512-AA==\n", "")));
        assert!(!is_taken(&BODY.replace('\n', "\r\n")));
        for (at, piece) in (0..BODY.len()).flat_map(|at| PIECES.iter().map(move |piece| (at, piece))) {
            for rest in [at, at + 1] {
                is_taken(&[&BODY[..at], piece, &BODY[rest..]].concat());
            }
        }
    }

    proptest! {
        #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

        #[test]
        fn it_agrees_after_several_edits(edits in prop::collection::vec((0..BODY.len(), prop::sample::select(PIECES)), 2..4)) {
            let mut pieces: Vec<&str> = (0..BODY.len()).map(|at| &BODY[at..=at]).collect();
            edits.into_iter().for_each(|(at, piece)| pieces[at] = piece);
            is_taken(&pieces.concat());
        }
    }
}
