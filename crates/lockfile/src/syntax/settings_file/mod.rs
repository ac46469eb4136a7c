//! Edits to JSON and YAML files that keep their comments, order and layout.

mod json;
mod yaml;

use super::Data;
use crate::Result;
use crate::syntax::{self, Entry, Value};
pub(crate) use json::comma_after;
pub(crate) use json::replace_all;

pub(crate) fn is_yaml(path: &str) -> bool {
    path.ends_with(".yaml") || path.ends_with(".yml")
}

pub(crate) fn parse(path: &str, text: &str) -> Result<Data> {
    if is_yaml(path) {
        return Ok(syntax::parse_yaml(text)?.first().map(Data::from).unwrap_or_default());
    }
    if text.trim().is_empty() { Ok(Data::Null) } else { Ok(Data::from(&syntax::parse_json(text)?)) }
}

/// `text` with the value below `keys` set or, for `None`, removed.
pub(crate) fn edit(path: &str, text: &str, keys: &[&str], value: Option<&Data>) -> Result<String> {
    if is_yaml(path) { yaml::edit(text, keys, value) } else { json::edit(text, keys, value) }
}

/// The maps on the way along `keys`, each with the index of the entry taken, as far as the way exists.
fn descend<'v, 'a>(root: &'v Value<'a>, keys: &[&str]) -> Vec<(&'v Value<'a>, usize)> {
    let (mut way, mut map) = (Vec::new(), root);
    for key in keys {
        let Some(index) = map.entries().iter().rposition(|entry| entry.key == *key) else { break };
        way.push((map, index));
        map = &map.entries()[index].value;
    }
    way
}

fn entry_of<'v, 'a>(&(map, index): &(&'v Value<'a>, usize)) -> &'v Entry<'a> {
    &map.entries()[index]
}

/// The step whose entry goes when the last one is removed: the outermost that holds nothing else.
fn outermost_emptied(way: &[(&Value<'_>, usize)]) -> usize {
    way.iter().rposition(|(map, _)| map.entries().len() > 1).unwrap_or(0)
}

/// `value` below new maps, one for each key.
fn nested(keys: &[&str], value: &Data) -> Data {
    keys.iter().rev().fold(value.clone(), |inner, key| Data::map([(*key, inner)]))
}

pub(crate) fn line_start(text: &str, offset: usize) -> usize {
    text[..offset].rfind('\n').map_or(0, |end| end + 1)
}

pub(crate) fn line_end(text: &str, offset: usize) -> usize {
    text[offset..].find('\n').map_or(text.len(), |length| offset + length)
}

/// The white space that starts the line of `offset`.
fn margin(text: &str, offset: usize) -> &str {
    let line = &text[line_start(text, offset)..];
    &line[..line.len() - line.trim_start_matches([' ', '\t']).len()]
}

fn splice(text: &str, span: std::ops::Range<usize>, new: &str) -> String {
    [&text[..span.start], new, &text[span.end..]].concat()
}

#[cfg(test)]
mod tests {
    use super::*;

    fn check(path: &str, cases: &[(&str, &str, Option<Data>, &str)]) {
        for (before, keys, value, after) in cases {
            let keys: Vec<&str> = keys.split(' ').collect();
            assert_eq!(edit(path, before, &keys, value.as_ref()).unwrap(), *after, "{before}");
        }
    }

    #[test]
    fn json_keeps_its_layout() {
        let (x, list) = (|| Some(Data::from("x")), || Some(Data::list(["x", "y"])));
        check(
            "package.json",
            &[
                ("", "a", x(), "{\n  \"a\": \"x\"\n}\n"),
                ("{}\n", "a", x(), "{\n  \"a\": \"x\"\n}\n"),
                ("{\n\t\"a\" : 1\n}", "a", x(), "{\n\t\"a\" : \"x\"\n}"),
                (
                    "{\n\t\"a\": 1 // one\n}",
                    "b c",
                    x(),
                    "{\n\t\"a\": 1, // one\n\t\"b\": {\n\t\t\"c\": \"x\"\n\t}\n}",
                ),
                ("{\n  \"a\": 1,\n}", "b", x(), "{\n  \"a\": 1,\n  \"b\": \"x\",\n}"),
                ("{\"a\":1}", "b", list(), "{\"a\":1,\"b\":[\"x\",\"y\"]}"),
                ("{\n  \"a\": [\"z\"]\n}", "a", list(), "{\n  \"a\": [\"x\", \"y\"]\n}"),
                ("{\n  \"a\": { \"b\": 1 }\n}", "a c", x(), "{\n  \"a\": { \"b\": 1, \"c\": \"x\" }\n}"),
                ("{\n  \"a\": 1,\n  \"b\": {\"c\": 2}\n}", "b c", None, "{\n  \"a\": 1\n}"),
                ("{\n  \"a\": 1, /* , */\n  // b\n  \"b\": 2\n}", "a", None, "{\n  // b\n  \"b\": 2\n}"),
                ("{\"a\":1,\"b\":2,\"a\":3}", "a", None, "{\"b\":2}"),
                ("{ \"a\": 1, \"b\": 2 }", "b", None, "{ \"a\": 1 }"),
                ("{\n  \"a\": 1\n}\n", "a", None, "{}\n"),
                ("{\"a\":1}", "a b", None, "{\"a\":1}"),
            ],
        );
    }

    #[test]
    fn yaml_keeps_its_layout() {
        let (x, list) = (|| Some(Data::from("x")), || Some(Data::list(["@x", "1.0"])));
        check(
            "settings.yaml",
            &[
                ("", "a b", x(), "a:\n  b: x\n"),
                ("# only\n", "a", x(), "# only\na: x\n"),
                ("a: \"1\" # one\nb: 2\n", "a", x(), "a: \"x\" # one\nb: 2\n"),
                (
                    "a:\n    b: 1 # one\n\nc: 2",
                    "a d",
                    list(),
                    "a:\n    b: 1 # one\n    d:\n        - '@x'\n        - '1.0'\n\nc: 2",
                ),
                ("# top\na:\nb: 2\n", "a c", x(), "# top\na:\n  c: x\nb: 2\n"),
                ("# top\na: {b: 1}\n", "a c", x(), "# top\na:\n  b: 1\n  c: x\n"),
                ("a:\n- z\n# next\nb: 2\n", "a", list(), "a:\n  - '@x'\n  - '1.0'\n# next\nb: 2\n"),
                ("a:\n  - '@x' # kept\n  - z\n  - '1.0'\n", "a", list(), "a:\n  - '@x' # kept\n  - '1.0'\n"),
                ("a: 1\n\nb:\n  c: 2\n\nd: 3\n", "b c", None, "a: 1\n\nd: 3\n"),
                ("a:\n  # why b\n  b: 1\n  c: 2\n", "a b", None, "a:\n  c: 2\n"),
                ("a: &v 1\nb: *v\n", "a", None, "b: 1\n"),
                ("# top\na: 1\n", "a", None, ""),
            ],
        );
    }
}
