//! JSON documents that have one record to a line, for `grep` and `diff`.

use std::io::{self, Write};

use serde::Serialize;

use crate::json::Escaped;

/// A field of the document that is not its last.
pub fn field(out: &mut impl Write, name: &str, value: impl Serialize) -> io::Result<()> {
    write!(out, "  \"{name}\": ")?;
    serde_json::to_writer(Escaped(&mut *out), &value)?;
    writeln!(out, ",")
}

/// A field that is a list, without the comma after it.
pub fn rows(
    out: &mut impl Write,
    name: &str,
    records: impl Iterator<Item = impl Serialize>,
) -> io::Result<()> {
    write!(out, "  \"{name}\": [")?;
    let (mut is_empty, mut line) = (true, Vec::new());
    for record in records {
        out.write_all(if std::mem::take(&mut is_empty) { b"\n    " } else { b",\n    " })?;
        // One search of a line for what to escape is quicker than one of each token.
        line.clear();
        serde_json::to_writer(&mut line, &record)?;
        Escaped(&mut *out).write_all(&line)?;
    }
    out.write_all(if is_empty { b"]" } else { b"\n  ]" })
}
