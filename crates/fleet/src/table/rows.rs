//! The encoded rows of one project.

use std::io::{self, Write};

use lockwright_lockfile::Error;
use lockwright_report::escape;

use super::{Cell, Column, Format};

/// One very long name does not push a whole column of text to the right.
const MAX_PADDED_WIDTH: usize = 60;

pub(crate) struct Rows {
    format: Format,
    columns: &'static [Column],
    count: usize,
    pub(super) text: Vec<u8>,
    #[cfg(feature = "parquet")]
    pub(super) batch: super::parquet::Batch,
}

impl Rows {
    pub fn new(format: Format, columns: &'static [Column]) -> Self {
        Self {
            format,
            columns,
            count: 0,
            text: Vec::new(),
            #[cfg(feature = "parquet")]
            batch: Default::default(),
        }
    }

    pub fn format(&self) -> Format {
        self.format
    }

    /// How many rows there are that are no errors.
    pub fn count(&self) -> usize {
        self.count
    }

    pub fn bytes(&self) -> usize {
        #[cfg(feature = "parquet")]
        if self.format == Format::Parquet {
            return self.batch.bytes();
        }
        self.text.len()
    }

    /// Adds a row in a format that has columns. Those that `cells` does not reach are null.
    pub fn push(&mut self, place: &[Cell<'_>], cells: &[Cell<'_>]) {
        self.count += 1;
        self.encode(place.iter().chain(cells).copied().chain(std::iter::repeat(Cell::Null)));
    }

    /// Formats without columns leave errors to standard error.
    pub fn push_error(&mut self, place: &[Cell<'_>], error: &Error) {
        let message = error.to_string();
        let padded = place.iter().copied().chain(std::iter::repeat(Cell::Null)).take(self.columns.len() - 2);
        self.encode(padded.chain([Cell::Text(error.code()), Cell::Text(&message)]));
    }

    pub fn push_line(&mut self, line: &str) {
        self.count += 1;
        self.text.extend(escape::terminal(line).bytes().chain(*b"\n"));
    }

    /// Adds rows for people to read: aligned, under a heading.
    pub fn push_section<const N: usize>(&mut self, heading: &str, rows: &[[String; N]]) {
        if rows.is_empty() {
            return;
        }
        self.text.extend(format!("\n{}\n", escape::terminal(heading)).bytes());
        let widths: [usize; N] = std::array::from_fn(|column| {
            let widths = rows.iter().map(|row| escape::terminal(&row[column]).chars().count());
            widths.filter(|&width| width <= MAX_PADDED_WIDTH).max().unwrap_or(0)
        });
        for row in rows {
            let padded = |(cell, width): (&String, usize)| format!("  {:width$}", escape::terminal(cell));
            self.push_line(row.iter().zip(widths).map(padded).collect::<String>().trim_end());
        }
    }

    fn encode<'c>(&mut self, cells: impl Iterator<Item = Cell<'c>>) {
        let (row, out) = (self.columns.iter().copied().zip(cells), &mut self.text);
        let written = match self.format {
            Format::Json => out.write_all(b",\n").and_then(|()| write_object(out, row)),
            Format::Ndjson => write_object(out, row).and_then(|()| out.write_all(b"\n")),
            Format::Csv => write_record(out, row.map(|(_, cell)| cell)),
            Format::Text | Format::Purl => Ok(()),
            #[cfg(feature = "parquet")]
            Format::Parquet => return self.batch.push(row.map(|(_, cell)| cell)),
        };
        written.expect("writing to memory cannot fail");
    }
}

fn write_object<'c>(out: &mut Vec<u8>, row: impl Iterator<Item = (Column, Cell<'c>)>) -> io::Result<()> {
    for (index, ((name, _), cell)) in row.enumerate() {
        out.write_all(if index == 0 { b"{\"" } else { b",\"" })?;
        out.write_all(name.as_bytes())?;
        out.write_all(b"\":")?;
        match cell {
            Cell::Null => out.write_all(b"null")?,
            Cell::Text(text) => escape::json(out, text)?,
            Cell::Flag(flag) => out.write_all(if flag { b"true" } else { b"false" })?,
            Cell::List(items) => {
                out.push(b'[');
                for (index, item) in items.iter().enumerate() {
                    out.extend((index > 0).then_some(b','));
                    escape::json(out, *item)?;
                }
                out.push(b']');
            }
        }
    }
    out.write_all(b"}")
}

fn write_record<'c>(out: &mut Vec<u8>, cells: impl Iterator<Item = Cell<'c>>) -> io::Result<()> {
    for (index, cell) in cells.enumerate() {
        out.extend((index > 0).then_some(b','));
        match cell {
            Cell::Null => {}
            Cell::Text(text) => out.write_all(escape::csv(text).as_bytes())?,
            Cell::Flag(flag) => write!(out, "{flag}")?,
            Cell::List(items) => out.write_all(escape::csv(&items.join(" ")).as_bytes())?,
        }
    }
    out.write_all(b"\n")
}
