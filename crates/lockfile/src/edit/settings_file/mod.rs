//! Edits to JSON and YAML files that keep their comments, order and layout.

use super::Data;
use crate::{Error, Result, syntax};

fn is_yaml(path: &str) -> bool {
    path.ends_with(".yaml") || path.ends_with(".yml")
}

pub(super) fn parse(path: &str, text: &str) -> Result<Data> {
    if is_yaml(path) {
        return Ok(syntax::parse_yaml(text)?.first().map(Data::from).unwrap_or_default());
    }
    Ok(Data::from(&syntax::parse_json(text)?))
}

pub(super) fn edit(_path: &str, _text: &str, _keys: &[&str], _value: Option<&Data>) -> Result<String> {
    Err(Error::new("unsupported", "settings cannot be edited"))
}
