//! Strings, spelled as the YAML library inside each generation of pnpm spells them.

use std::fmt::Write;

use crate::base::simd::has_stop;

/// Which characters make pnpm's YAML library quote a string.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Quoting {
    /// js-yaml 3: any colon, comma or bracket.
    Eager,
    /// js-yaml 4 and its successors: only what YAML demands.
    Minimal,
}

/// Where a string stands.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    Key,
    /// Between brackets or braces.
    Flow,
    /// The value of a block entry whose further lines get this indentation.
    Block(usize),
}

pub(crate) fn push_string(out: &mut String, text: &str, quoting: Quoting, place: Place) {
    let is_simple = !has_stop(text.as_bytes(), [0x7F]);
    if !is_simple && !text.chars().all(is_printable) {
        match place {
            Place::Block(indent) if text.chars().all(|c| c == '\n' || is_printable(c)) => {
                push_literal(out, text, indent);
            }
            _ => push_escaped(out, text),
        }
    } else if can_be_plain(text, quoting, place) {
        out.push_str(text);
    } else {
        out.push('\'');
        out.push_str(&text.replace('\'', "''"));
        out.push('\'');
    }
}

fn is_printable(c: char) -> bool {
    matches!(c, ' '..='~' | '\u{A1}'..='\u{FFFD}' | '\u{10000}'..)
        && !matches!(c, '\u{2028}' | '\u{2029}' | '\u{FEFF}')
}

fn can_be_plain(text: &str, quoting: Quoting, place: Place) -> bool {
    let bytes = text.as_bytes();
    let (Some(first), Some(last)) = (bytes.first(), bytes.last()) else { return false };
    let brackets_matter = place == Place::Flow || quoting == Quoting::Eager;
    let is_unsafe = |(at, byte): (usize, &u8)| match byte {
        b':' => quoting == Quoting::Eager || matches!(bytes.get(at + 1), None | Some(b' ')),
        b'#' => bytes[..at].ends_with(b" "),
        b',' | b'[' | b']' | b'{' | b'}' => brackets_matter,
        _ => false,
    };
    let has_unsafe = || has_stop(bytes, *b":#,[]{}") && bytes.iter().enumerate().any(is_unsafe);
    !b" -?:,[]{}#&*!|=>'\"%@`".contains(first) && *last != b' ' && !has_unsafe() && !is_typed(text)
}

/// Whether YAML reads the text, unquoted, as something other than a string.
pub(super) fn is_typed(text: &str) -> bool {
    match text.as_bytes().first() {
        Some(b'0'..=b'9' | b'+' | b'-' | b'.') => is_number(text) || is_date(text),
        _ => matches!(
            text,
            "" | "~"
                | "<<"
                | "null"
                | "Null"
                | "NULL"
                | "true"
                | "True"
                | "TRUE"
                | "false"
                | "False"
                | "FALSE"
        ),
    }
}

fn is_number(text: &str) -> bool {
    let unsigned = text.strip_prefix(['+', '-']).unwrap_or(text);
    let in_base = |prefix: &str, base: u32| {
        unsigned
            .strip_prefix(prefix)
            .is_some_and(|rest| !rest.is_empty() && rest.chars().all(|c| c.is_digit(base)))
    };
    let is_decimal = || {
        unsigned.bytes().all(|byte| matches!(byte, b'0'..=b'9' | b'.' | b'e' | b'E' | b'+' | b'-'))
            && text.parse::<f64>().is_ok()
    };
    is_decimal()
        || in_base("0x", 16)
        || in_base("0o", 8)
        || in_base("0b", 2)
        || matches!(unsigned, ".inf" | ".Inf" | ".INF" | ".nan" | ".NaN" | ".NAN")
}

/// `YYYY-MM-DD`, alone or with a time after it.
fn is_date(text: &str) -> bool {
    let bytes = text.as_bytes();
    let starts_like = |pattern: &[u8]| {
        let fits = |(byte, wanted): (&u8, &u8)| match wanted {
            b'0' => byte.is_ascii_digit(),
            b'T' => matches!(byte, b'T' | b't' | b' '),
            _ => byte == wanted,
        };
        bytes.len() >= pattern.len() && bytes.iter().zip(pattern).all(fits)
    };
    (bytes.len() == 10 && starts_like(b"0000-00-00")) || starts_like(b"0000-00-00T00:00:00")
}

fn push_literal(out: &mut String, text: &str, indent: usize) {
    out.push('|');
    if text.trim_start_matches('\n').starts_with(' ') {
        out.push('2');
    }
    let body = text.strip_suffix('\n');
    match body {
        None => out.push('-'),
        Some(body) if body.is_empty() || body.ends_with('\n') => out.push('+'),
        Some(_) => {}
    }
    for line in body.unwrap_or(text).split('\n') {
        out.push('\n');
        if !line.is_empty() {
            out.extend(std::iter::repeat_n(' ', indent));
            out.push_str(line);
        }
    }
}

fn push_escaped(out: &mut String, text: &str) {
    const SPECIAL: &str = "\0\x07\x08\t\n\x0B\x0C\r\x1B\"\\\u{85}\u{A0}\u{2028}\u{2029}";
    const ESCAPES: &[u8] = b"0abtnvfre\"\\N_LP";
    out.push('"');
    for c in text.chars() {
        let _ = match SPECIAL.chars().position(|special| special == c) {
            Some(index) => write!(out, "\\{}", ESCAPES[index] as char),
            None if is_printable(c) => out.write_char(c),
            None if c <= '\u{FF}' => write!(out, "\\x{:02X}", c as u32),
            None => write!(out, "\\u{:04X}", c as u32),
        };
    }
    out.push('"');
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::{Place::*, Quoting::*, *};

    fn spelled(text: &str, quoting: Quoting, place: Place) -> String {
        let mut out = String::new();
        push_string(&mut out, text, quoting, place);
        out
    }

    #[test]
    fn strings_are_quoted_only_where_pnpm_quotes_them() {
        for (text, quoting, place, expected) in [
            ("link:../ui", Minimal, Block(2), "link:../ui"),
            ("link:../ui", Eager, Block(2), "'link:../ui'"),
            ("link:", Minimal, Block(2), "'link:'"),
            ("a, b", Minimal, Block(2), "a, b"),
            ("a, b", Minimal, Flow, "'a, b'"),
            ("it's: old", Minimal, Block(2), "'it''s: old'"),
            ("a#b", Minimal, Key, "a#b"),
            ("a #b", Minimal, Key, "'a #b'"),
            ("1.2", Minimal, Flow, "'1.2'"),
            ("1e3", Minimal, Flow, "'1e3'"),
            ("1.2.3", Minimal, Flow, "1.2.3"),
            ("2020-01-02T03:04:05.678Z", Minimal, Block(2), "'2020-01-02T03:04:05.678Z'"),
            ("one\n\ntwo", Minimal, Block(2), "|-\n  one\n\n  two"),
            ("one\ntwo", Minimal, Flow, "\"one\\ntwo\""),
            ("\u{1B}[0m\u{A0}", Minimal, Block(2), "\"\\e[0m\\_\""),
        ] {
            assert_eq!(spelled(text, quoting, place), expected);
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: prop::test_runner::RngSeed::Fixed(1), ..Default::default() })]
        #[test]
        fn any_string_reads_back(text in "[a1 :#,'\"\\-\\[\t\né😀]{0,6}") {
            let [key, flow, block] = [Key, Flow, Block(2)].map(|place| spelled(&text, Minimal, place));
            let yaml = format!("{key}: [{flow}]\nblock: {block}\nend: 1\n");
            let documents = crate::syntax::parse_yaml(&yaml).unwrap();
            prop_assert_eq!(documents[0].get(&text).unwrap().items()[0].as_str(), Some(&*text));
            prop_assert_eq!(documents[0].get("block").unwrap().as_str(), Some(&*text));
        }
    }
}
