//! Specifiers by a search of the text, in one pass, for files that do not parse.

use super::extract::Specifier;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Token<'s> {
    Word(&'s str),
    /// Its text, and where that starts.
    Quoted(&'s str, usize),
    Sign(u8),
}

pub fn specifiers(text: &str) -> Vec<Specifier<'_>> {
    use Token::{Quoted, Sign, Word};
    let (mut found, mut recent) = (Vec::new(), [Sign(b';'); 6]);
    // Within an `import` or `export` statement: whether it is marked `type`.
    let mut statement = None;
    for token in Tokens(text, 0) {
        recent.rotate_left(1);
        recent[5] = token;
        let mut add = |text, offset, type_only| found.push(Specifier { text, offset, type_only });
        match recent {
            [.., Sign(b'.'), Word(_), Sign(b'('), Quoted(..), _]
                if recent[..3] != [Word("require"), Sign(b'.'), Word("resolve")] => {}
            [.., Word("import" | "require"), Sign(b'('), Quoted(text, at), Sign(b')' | b',')]
            | [
                Word("require"),
                Sign(b'.'),
                Word("resolve"),
                Sign(b'('),
                Quoted(text, at),
                Sign(b')' | b','),
            ]
            | [.., Word("import"), Quoted(text, at)] => add(text, at, false),
            [.., Word("from"), Quoted(text, at)] => {
                statement.take().into_iter().for_each(|types| add(text, at, types))
            }
            [.., Word("import" | "export"), Word("type"), next] => {
                statement = Some(!matches!(next, Word("from") | Sign(b',')));
            }
            [.., Word("import" | "export")] => statement = Some(false),
            [.., Sign(b';' | b'(' | b'=')] => statement = None,
            _ => {}
        }
    }
    found
}

/// The text and a position in it. Comments are dropped.
struct Tokens<'s>(&'s str, usize);

impl<'s> Iterator for Tokens<'s> {
    type Item = Token<'s>;

    fn next(&mut self) -> Option<Token<'s>> {
        let is_word = |byte: &u8| byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'$' | 0x80..);
        let Self(text, at) = self;
        loop {
            let (start, rest) = (*at, text.as_bytes().get(*at..)?);
            let past = |end: &[u8]| {
                memchr::memmem::find(&rest[2..], end).map_or(rest.len(), |at| at + 2 + end.len())
            };
            match rest {
                [] => return None,
                [b'/', b'/', ..] => *at += past(b"\n"),
                [b'/', b'*', ..] => *at += past(b"*/"),
                [0xEF, 0xBB, 0xBF, ..] => *at += 3,
                [space, ..] if space.is_ascii_whitespace() => *at += 1,
                [quote @ (b'"' | b'\'' | b'`'), inner @ ..] => {
                    let length = quoted_length(inner, *quote);
                    *at += length + 2;
                    return Some(Token::Quoted(&text[start + 1..start + 1 + length], start + 1));
                }
                [first, ..] if is_word(first) => {
                    *at += rest.iter().take_while(|byte| is_word(byte)).count();
                    return Some(Token::Word(&text[start..*at]));
                }
                [sign, ..] => {
                    *at += 1;
                    return Some(Token::Sign(*sign));
                }
            }
        }
    }
}

/// A string ends with its line at the latest, so a quote in a regular expression or in JSX costs only that.
fn quoted_length(inner: &[u8], quote: u8) -> usize {
    let mut escaped = false;
    let ends = |&byte: &u8| {
        let ends = !escaped && (byte == quote || (byte == b'\n' && quote != b'`'));
        escaped = !escaped && byte == b'\\';
        ends
    };
    inner.iter().position(ends).unwrap_or(inner.len())
}
