//! When each generation of Yarn puts a string in quotes.

use crate::base::simd::has_stop;
use crate::syntax::json_out::push_string;

pub(crate) fn push_classic(out: &mut String, text: &str) {
    let bare = text.starts_with(|first: char| first.is_ascii_alphabetic())
        && !text.starts_with("true")
        && !text.starts_with("false")
        && !holds(text, *b":\\\",[] ", char::is_whitespace);
    if bare { out.push_str(text) } else { push_string(out, text) }
}

pub(crate) fn push_berry(out: &mut String, text: &str) {
    let bare = text.bytes().next().is_some_and(|first| !b"-?&*!|>'\"%@` \t".contains(&first))
        && !text.ends_with([' ', '\t'])
        && !holds(text, *b",[]{}:#", |other| matches!(other, '\r' | '\n' | '\u{2028}' | '\u{2029}'));
    if bare { out.push_str(text) } else { push_string(out, text) }
}

/// As `JSON.stringify` writes it.
pub(crate) fn json_string(text: &str) -> String {
    let mut out = String::with_capacity(text.len() + 2);
    push_string(&mut out, text);
    out
}

/// Whether the text has one of the printable `marks`, or a character beyond printable ASCII that `is_special`.
#[inline]
fn holds<const N: usize>(text: &str, marks: [u8; N], is_special: fn(char) -> bool) -> bool {
    let is_mark = |character: char| u8::try_from(character).is_ok_and(|byte| marks.contains(&byte));
    has_stop(text.as_bytes(), marks) && text.contains(|character| is_mark(character) || is_special(character))
}
