//! JSON as Deno prints its lockfile: as usual, but with `os` and `cpu` on one line.

use crate::syntax::Value;
use crate::syntax::json_out::{Style, push_key, push_value};
use crate::syntax::splice::Json;

pub(super) const JSON: Json = Json { push, spaced: None };

fn push(out: &mut String, key: &str, value: &Value<'_>, style: Style<'_>, depth: usize) {
    if matches!(key, "os" | "cpu") && !value.items().is_empty() && !style.newline.is_empty() {
        for (index, item) in value.items().iter().enumerate() {
            out.push_str(if index == 0 { "[" } else { ", " });
            push_value(out, item, style, depth + 1);
        }
        return out.push(']');
    }
    if value.entries().is_empty() {
        return push_value(out, value, style, depth);
    }
    out.push('{');
    for (index, entry) in value.entries().iter().enumerate() {
        push_key(out, &entry.key, index == 0, style, depth + 1);
        push(out, &entry.key, &entry.value, style, depth + 1);
    }
    style.start_line(out, depth);
    out.push('}');
}
