//! Any YAML, through `granit-parser`. This is also where syntax errors get their words.

use std::collections::HashMap;
use std::ops::Range;

use granit_parser::{Event, Parser, ScalarStyle, StructureStyle};

use super::{Entry, MAX_DEPTH, Shape, Value, syntax_error, too_deep};
use crate::{Error, Result};

/// The most that anchors and aliases may copy in one file, in values plus a sixteenth of their bytes.
const MAX_ALIAS_COST: usize = 1_000_000;

/// A collection whose end has not come yet.
struct Open<'a> {
    start: usize,
    anchor: usize,
    is_map: bool,
    is_flow: bool,
    /// For a map, keys and values in turn.
    children: Vec<Value<'a>>,
}

pub(super) fn parse(text: &str) -> Result<Vec<Value<'_>>> {
    let (mut documents, mut open) = (Vec::new(), Vec::<Open<'_>>::new());
    let mut anchors = Anchors { text, values: HashMap::new(), cost: 0 };
    for event in Parser::new_from_str(text) {
        let (event, span) = event.map_err(|error| {
            syntax_error(text, error.marker().byte_offset().unwrap_or(text.len()), &error.info())
        })?;
        let span = span.byte_range().unwrap_or_default();
        let is_map = matches!(event, Event::MappingStart { .. });
        let (value, anchor) = match event {
            Event::Scalar { value, style, anchor_id, .. } => {
                let quoted = !matches!(style, ScalarStyle::Plain { .. });
                let absent = !quoted && text.get(span.clone()) != Some("~") && value == "~";
                let shape = Shape::Scalar { text: if absent { "".into() } else { value }, quoted };
                (Value { span, shape }, anchor_id)
            }
            Event::Alias { anchor_id, .. } => (anchors.copy(anchor_id, span, open.len())?, 0),
            Event::MappingStart { style, anchor_id: anchor, .. }
            | Event::SequenceStart { style, anchor_id: anchor, .. } => {
                if open.len() >= MAX_DEPTH {
                    return Err(too_deep(text, span.start));
                }
                let is_flow = style == StructureStyle::Flow;
                open.push(Open { start: span.start, anchor, is_map, is_flow, children: Vec::new() });
                continue;
            }
            Event::MappingEnd { .. } | Event::SequenceEnd { .. } => {
                let Some(collection) = open.pop() else { continue };
                let anchor = collection.anchor;
                (close(text, collection, span.end)?, anchor)
            }
            _ => continue,
        };
        if anchor != 0 {
            anchors.define(anchor, &value)?;
        }
        open.last_mut().map_or(&mut documents, |parent| &mut parent.children).push(value);
    }
    documents
        .retain(|document| !matches!(document.shape, Shape::Scalar { .. }) || document.as_str().is_some());
    Ok(documents)
}

fn close<'a>(text: &str, collection: Open<'a>, end: usize) -> Result<Value<'a>> {
    let Open { start, is_map, is_flow, children, .. } = collection;
    let span = start..children.last().filter(|_| !is_flow).map_or(end, |last| last.span.end);
    if !is_map {
        return Ok(Value { span, shape: Shape::List(children) });
    }
    let (mut entries, mut merged) = (Vec::with_capacity(children.len() / 2), Vec::new());
    let mut children = children.into_iter();
    while let (Some(key), Some(value)) = (children.next(), children.next()) {
        match (key.shape, value.shape) {
            (Shape::Scalar { text, quoted: false }, Shape::Map(defaults)) if text == "<<" => {
                merged.extend(defaults)
            }
            (Shape::Scalar { text, .. }, shape) => {
                entries.push(Entry {
                    key: text,
                    key_span: key.span,
                    value: Value { span: value.span, shape },
                });
            }
            _ => return Err(syntax_error(text, key.span.start, "a key must be a string")),
        }
    }
    if !merged.is_empty() {
        let own: std::collections::HashSet<_> = entries.iter().map(|entry| entry.key.clone()).collect();
        entries.extend(merged.into_iter().filter(|default| !own.contains(&default.key)));
    }
    Ok(Value { span, shape: Shape::Map(entries) })
}

struct Anchors<'a> {
    text: &'a str,
    /// With each value's cost and depth.
    values: HashMap<usize, (Value<'a>, usize, usize)>,
    cost: usize,
}

impl<'a> Anchors<'a> {
    fn define(&mut self, anchor: usize, value: &Value<'a>) -> Result<()> {
        let (cost, depth) = measure(value);
        self.spend(cost, value.span.start)?;
        self.values.insert(anchor, (value.clone(), cost, depth));
        Ok(())
    }

    fn copy(&mut self, anchor: usize, span: Range<usize>, depth_here: usize) -> Result<Value<'a>> {
        let Some(&(_, cost, depth)) = self.values.get(&anchor) else {
            return Err(syntax_error(self.text, span.start, "an alias refers to a value that holds it"));
        };
        if depth + depth_here > MAX_DEPTH {
            return Err(too_deep(self.text, span.start));
        }
        self.spend(cost, span.start)?;
        Ok(Value { span, shape: self.values[&anchor].0.shape.clone() })
    }

    fn spend(&mut self, cost: usize, offset: usize) -> Result<()> {
        self.cost += cost;
        if self.cost > MAX_ALIAS_COST {
            let message = format!("YAML aliases expand to more than the limit of {MAX_ALIAS_COST} values");
            return Err(Error::new("limit", message).at(self.text, offset));
        }
        Ok(())
    }
}

fn measure(value: &Value<'_>) -> (usize, usize) {
    let own = 1 + value.as_str().map_or(0, str::len) / 16;
    let keys: usize = value.entries().iter().map(|entry| entry.key.len() / 16).sum();
    let children = value.items().iter().chain(value.entries().iter().map(|entry| &entry.value)).map(measure);
    children.fold((own + keys, 0), |(cost, depth), child| (cost + child.0, depth.max(child.1 + 1)))
}
