//! Declared licences as SPDX expressions, where they are such. Nothing is guessed.

use foldhash::HashMap;
use spdx::identifiers::{EXCEPTIONS, LICENSES};

/// No real expression comes near this, and validators recurse on brackets.
const MAX_LENGTH: usize = 1000;

#[derive(Clone, Copy)]
pub struct LicenseId(usize);

#[derive(Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum License {
    /// A valid expression, in canonical spelling.
    Expression(String),
    /// What was declared in place of one, such as `BSD` or `SEE LICENSE IN x`.
    Other(String),
}

impl License {
    pub fn as_str(&self) -> &str {
        let (Self::Expression(text) | Self::Other(text)) = self;
        text
    }
}

/// Each distinct declaration is judged once.
#[derive(Default)]
pub struct Declarations {
    judged: Vec<License>,
    ids: HashMap<String, LicenseId>,
}

impl Declarations {
    pub fn add(&mut self, declared: impl IntoIterator<Item = impl AsRef<str>>) -> Option<LicenseId> {
        let declared = Vec::from_iter(declared);
        let declared = &Vec::from_iter(declared.iter().map(AsRef::as_ref));
        let key = Some(declared.join("\n")).filter(|key| !key.trim().is_empty())?;
        Some(*self.ids.entry(key).or_insert_with(|| {
            self.judged.push(judge(declared));
            LicenseId(self.judged.len() - 1)
        }))
    }

    pub fn get(&self, id: LicenseId) -> &License {
        &self.judged[id.0]
    }
}

/// A list is a choice, as npm's documentation has it.
fn judge(declared: &[&str]) -> License {
    let bracketed =
        |part: String| if declared.len() > 1 && part.contains(' ') { format!("({part})") } else { part };
    let parts: Option<Vec<String>> = declared.iter().map(|text| canonical(text).map(bracketed)).collect();
    parts.map_or_else(|| License::Other(declared.join(", ")), |parts| License::Expression(parts.join(" OR ")))
}

/// Identifiers are matched without regard to case, as the specification says.
fn canonical(text: &str) -> Option<String> {
    let spaced = Some(text).filter(|text| text.len() <= MAX_LENGTH)?.replace('(', " ( ").replace(')', " ) ");
    let words: Vec<&str> = spaced.split_whitespace().collect();
    let spell = |word: &str| {
        let (name, plus) = word.strip_suffix('+').map_or((word, ""), |name| (name, "+"));
        let names = LICENSES.iter().map(|it| it.name).chain(EXCEPTIONS.iter().map(|it| it.name));
        let mut known =
            ["(", ")", "AND", "OR", "WITH"].into_iter().chain(names).filter(|it| *it != "NOASSERTION");
        known.find(|known| known.eq_ignore_ascii_case(name)).map(|known| [known, plus].concat())
    };
    let words: Vec<String> = words.into_iter().map(spell).collect::<Option<_>>()?;
    let expression = words.join(" ").replace("( ", "(").replace(" )", ")");
    let mode = spdx::ParseMode {
        allow_deprecated: true,
        allow_postfix_plus_on_gpl: true,
        ..spdx::ParseMode::STRICT
    };
    spdx::Expression::parse_mode(&expression, mode).ok()?;
    let inner = expression.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    Some(inner.filter(|inner| !inner.contains('(')).unwrap_or(&expression).to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn expressions_are_canonical() {
        for (declared, expression) in [
            (&["mit"][..], "MIT"),
            (&["(MIT or apache-2.0)"], "MIT OR Apache-2.0"),
            (&["(MIT OR ISC) AND (0BSD OR Zlib)"], "(MIT OR ISC) AND (0BSD OR Zlib)"),
            (&["Apache-2.0 WITH LLVM-exception"], "Apache-2.0 WITH LLVM-exception"),
            (&["GPL-2.0+"], "GPL-2.0+"),
            (&["MIT", "ISC AND Zlib"], "MIT OR (ISC AND Zlib)"),
        ] {
            assert_eq!(judge(declared), License::Expression(expression.to_owned()));
        }
    }

    #[test]
    fn nothing_is_guessed() {
        let near_misses =
            ["BSD", "Apache 2.0", "MIT/X11", "UNLICENSED", "SEE LICENSE IN x", "MIT OR", "MIT ISC"];
        for declared in
            near_misses.into_iter().chain(["NOASSERTION", "LicenseRef-mine", "(MIT", "LLVM-exception"])
        {
            assert_eq!(judge(&[declared]), License::Other(declared.to_owned()));
        }
        assert_eq!(judge(&["MIT", "BSD"]), License::Other("MIT, BSD".to_owned()));
    }
}
