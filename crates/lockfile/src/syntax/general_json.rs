//! Any JSON or JSONC, through `jsonc-parser`. This is also where syntax errors get their words.

use jsonc_parser::common::Ranged;
use jsonc_parser::{CollectOptions, ParseOptions, ast};

use super::{Entry, MAX_DEPTH, Shape, Value, syntax_error, too_deep};
use crate::Result;

pub(super) fn parse(text: &str) -> Result<Value<'_>> {
    let options = ParseOptions { allow_missing_commas: false, ..ParseOptions::default() };
    let parsed = jsonc_parser::parse_to_ast(text, &CollectOptions::default(), &options).map_err(|error| {
        match error.kind().to_string() {
            cause if cause.contains("nesting depth") => too_deep(text, error.range().start),
            // The parser points at the bracket that was opened; the damage is where the file stops.
            cause if cause.starts_with("Unterminated") && !cause.contains("string") => {
                syntax_error(text, text.len(), &cause)
            }
            cause => syntax_error(text, error.range().start, &cause),
        }
    })?;
    convert(text, parsed.value.ok_or_else(|| syntax_error(text, 0, "the file holds no value"))?, 0)
}

fn convert<'a>(text: &'a str, value: ast::Value<'a>, depth: usize) -> Result<Value<'a>> {
    let span = value.start()..value.end();
    if depth > MAX_DEPTH {
        return Err(too_deep(text, span.start));
    }
    let shape = match value {
        ast::Value::StringLit(string) => Shape::Scalar { text: string.value, quoted: true },
        ast::Value::Array(array) => Shape::List(
            array.elements.into_iter().map(|item| convert(text, item, depth + 1)).collect::<Result<_>>()?,
        ),
        ast::Value::Object(object) => {
            let mut entries = Vec::with_capacity(object.properties.len());
            for property in object.properties {
                let key_span = property.name.start()..property.name.end();
                let key = match property.name {
                    ast::ObjectPropName::String(string) => string.value,
                    ast::ObjectPropName::Word(word) => word.value.into(),
                };
                entries.push(Entry { key, key_span, value: convert(text, property.value, depth + 1)? });
            }
            Shape::Map(entries)
        }
        _ => Shape::Scalar { text: text[span.clone()].into(), quoted: false },
    };
    Ok(Value { span, shape })
}
