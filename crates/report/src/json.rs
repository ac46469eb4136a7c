//! The JSON of a report that is a serialisable type.

use std::io::{self, Write};

use serde::Serialize;

/// Writes `report`'s fields after the version of their layout.
pub(crate) fn write_versioned(out: &mut impl Write, report: &impl Serialize) -> io::Result<()> {
    #[derive(Serialize)]
    struct Versioned<T> {
        schema: u32,
        #[serde(flatten)]
        report: T,
    }
    serde_json::to_writer_pretty(&mut *out, &Versioned { schema: 1, report })?;
    writeln!(out)
}
