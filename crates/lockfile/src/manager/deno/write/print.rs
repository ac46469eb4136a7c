//! JSON as Deno prints its lockfile: as usual, but with `os` and `cpu` on one line.

use crate::syntax::Value;
use crate::syntax::json_out::{Style, push_string, push_value};

pub(super) fn print(root: &Value<'_>, style: Style<'_>) -> String {
    let mut out = String::with_capacity(root.span.len() + 2);
    push(&mut out, root, style, 0);
    out.push_str(style.end);
    out
}

fn push(out: &mut String, value: &Value<'_>, style: Style<'_>, depth: usize) {
    if value.entries().is_empty() || style.newline.is_empty() {
        return push_value(out, value, style, depth);
    }
    for (index, entry) in value.entries().iter().enumerate() {
        out.push(if index == 0 { '{' } else { ',' });
        style.start_line(out, depth + 1);
        push_string(out, &entry.key);
        out.push_str(": ");
        if !matches!(&*entry.key, "os" | "cpu") || entry.value.items().is_empty() {
            push(out, &entry.value, style, depth + 1);
            continue;
        }
        for (index, item) in entry.value.items().iter().enumerate() {
            out.push_str(if index == 0 { "[" } else { ", " });
            push_value(out, item, style, depth + 2);
        }
        out.push(']');
    }
    style.start_line(out, depth);
    out.push('}');
}
