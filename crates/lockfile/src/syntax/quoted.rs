//! Double-quoted strings, as JSON has them and as YAML and Yarn use them.

use bumpalo::Bump;

use crate::base::simd::next_stop;

/// The string whose opening quote is at `at`, and the position after its closing quote.
/// `None` for one that is not closed on its line, or has an escape that JSON lacks.
#[inline(always)]
pub(crate) fn double_quoted<'a>(text: &'a str, at: usize, arena: &'a Bump) -> Option<(&'a str, usize)> {
    let stop = next_stop(text.as_bytes(), at + 1, [b'"', b'\\']);
    if text.as_bytes().get(stop) == Some(&b'"') {
        return Some((&text[at + 1..stop], stop + 1));
    }
    unusual(text, at + 1, arena)
}

#[cold]
fn unusual<'a>(text: &'a str, start: usize, arena: &'a Bump) -> Option<(&'a str, usize)> {
    let mut decoded = String::new();
    let mut rest = text.get(start..)?.chars();
    loop {
        decoded.push(match rest.next()? {
            '"' => break,
            '\\' => escape(&mut rest)?,
            character if character < ' ' => return None,
            character => character,
        });
    }
    let end = text.len() - rest.as_str().len();
    let raw = &text[start..end - 1];
    Some((if raw == decoded { raw } else { arena.alloc_str(&decoded) }, end))
}

fn escape(rest: &mut std::str::Chars<'_>) -> Option<char> {
    Some(match rest.next()? {
        literal @ ('"' | '\\' | '/') => literal,
        'b' => '\x08',
        'f' => '\x0C',
        'n' => '\n',
        'r' => '\r',
        't' => '\t',
        'u' => char::from_u32((0..4).try_fold(0, |code, _| Some(code * 16 + rest.next()?.to_digit(16)?))?)?,
        _ => return None,
    })
}
