//! Reads source files for their specifiers, on all cores.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;

use lockwright_lockfile::internal::text;

use super::sources::File;
use super::textual;
use crate::tree::Tree;

/// The parser recurses, by as much as one level for each byte. Stack that is never touched costs nothing.
const STACK_PER_BYTE: usize = if cfg!(debug_assertions) { 4096 } else { 1024 };
const BASE_STACK: usize = 16 << 20;
/// Larger files are searched as text.
const MAX_PARSED_BYTES: u64 = 2 << 20;

/// A module specifier in a source file.
#[derive(Debug, PartialEq, Eq)]
pub struct Specifier<'s> {
    pub text: &'s str,
    pub offset: usize,
    pub type_only: bool,
}

pub struct Extracted {
    /// Text, line, and whether only types are imported. Relative paths are left out.
    pub specifiers: Vec<(String, u32, bool)>,
    pub parsed: bool,
}

/// One result for each file: none if it cannot be read.
pub fn from_files(tree: &dyn Tree, files: &[&File]) -> Vec<Option<Extracted>> {
    let results: Vec<OnceLock<Extracted>> = files.iter().map(|_| OnceLock::new()).collect();
    let next = AtomicUsize::new(0);
    let work = |may_parse: bool| {
        let mut parser = may_parse.then(Parser::default);
        let turns = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for index in turns.take_while(|&index| index < files.len()) {
            let File { path, size } = files[index];
            if let Ok(bytes) = tree.read(path, *size) {
                let parser = parser.as_mut().filter(|_| *size <= MAX_PARSED_BYTES);
                results[index].get_or_init(|| from_text(path, &decode(bytes), parser));
            }
        }
    };
    let largest =
        files.iter().map(|file| file.size).filter(|&size| size <= MAX_PARSED_BYTES).max().unwrap_or(0);
    let stack = (largest as usize).saturating_mul(STACK_PER_BYTE).saturating_add(BASE_STACK);
    let threads = thread::available_parallelism().map_or(1, usize::from).min(files.len().div_ceil(16)).min(8);
    thread::scope(|scope| {
        let spawn = |_| thread::Builder::new().stack_size(stack).spawn_scoped(scope, || work(true)).ok();
        // Under a tight cap on address space there is no room for such a stack.
        if (0..threads).filter_map(spawn).count() == 0 {
            work(false);
        }
    });
    results.into_iter().map(OnceLock::into_inner).collect()
}

/// Node runs sources that are not valid UTF-8, so they are read too.
pub fn decode(bytes: Vec<u8>) -> String {
    match text::Encoding::of(&bytes) {
        text::Encoding::Utf16 { .. } => text::decode(bytes).unwrap_or_default(),
        _ => String::from_utf8(bytes)
            .unwrap_or_else(|error| String::from_utf8_lossy(error.as_bytes()).into_owned()),
    }
}

fn from_text(path: &str, text: &str, parser: Option<&mut Parser>) -> Extracted {
    let by_parser = parser.and_then(|parser| parser.specifiers(path, text));
    let parsed = by_parser.is_some();
    let mut found = by_parser.unwrap_or_else(|| textual::specifiers(text));
    found.retain(|specifier| !specifier.text.starts_with('.'));
    found.sort_by_key(|specifier| specifier.offset);
    let (mut line, mut counted) = (1, 0);
    let located = |Specifier { text: specifier, offset, type_only }| {
        line += memchr::memchr_iter(b'\n', &text.as_bytes()[counted..offset]).count() as u32;
        counted = offset;
        (specifier.to_owned(), line, type_only)
    };
    Extracted { specifiers: found.into_iter().map(located).collect(), parsed }
}

#[cfg(feature = "oxc")]
use super::parsed::Parser;

/// Stands in for oxc in a build without it, and declines every file.
#[cfg(not(feature = "oxc"))]
#[derive(Default)]
struct Parser;

#[cfg(not(feature = "oxc"))]
impl Parser {
    fn specifiers<'s>(&mut self, _path: &str, _text: &'s str) -> Option<Vec<Specifier<'s>>> {
        None
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const SOURCE: &str = r#"
import a from "static"; import "bare"; import type { T } from 'types';
export * from "star"; export { b } from "named"; export type { U } from "type-export";
const c = await import("dynamic"), d = require(`required`), e = require.resolve("resolved");
import f = require("equals");
// import x from "comment"
const s = 'import y from "string"', t = `require("template")`; thing.require("method"); require("sum" + s);
import type from "default-named-type"; import "./relative";
"#;

    #[test]
    fn the_parser_and_the_fallback_find_the_same() {
        let expected = "static:2 bare:2 types:2:type star:3 named:3 type-export:3:type dynamic:4 required:4 \
                        resolved:4 equals:5 default-named-type:8";
        for parser in [Some(&mut Parser::default()), None] {
            let parses = parser.is_some() && cfg!(feature = "oxc");
            let Extracted { specifiers, parsed } = from_text("a.ts", SOURCE, parser);
            let describe = |(text, line, types)| format!("{text}:{line}{}", if types { ":type" } else { "" });
            assert_eq!(specifiers.into_iter().map(describe).collect::<Vec<_>>().join(" "), expected);
            assert_eq!(parsed, parses);
        }
    }

    #[cfg(feature = "oxc")]
    #[test]
    fn names_that_typescript_uses_only_as_types_import_no_code() {
        let source =
            "import { A } from 'a'; import * as B from 'b'; import { C, c } from 'c'; import D from 'd';
            let x: A = c as C; interface E extends B.F {} class G extends D implements A {} let y: typeof D;";
        let found = from_text("a.ts", source, Some(&mut Parser::default())).specifiers;
        assert_eq!(Vec::from_iter(found.iter().map(|it| it.2)), [true, true, false, false]);
    }

    #[test]
    fn a_file_that_does_not_parse_is_searched() {
        let extracted =
            from_text("a.js", "import a from 'a';\nlet = = {{;\nrequire('b')", Some(&mut Parser::default()));
        assert_eq!(extracted.specifiers, [("a".to_owned(), 1, false), ("b".to_owned(), 3, false)]);
        assert!(!extracted.parsed);
    }
}
