//! One description of a table's columns, and every format that its rows are written in.
//!
//! [`Rows`] are encoded by the thread that read the project. The [`Writer`] only joins them.

#[cfg(feature = "parquet")]
mod parquet;
mod rows;

use std::io::{self, Write};

use crate::Survey;
pub(crate) use rows::Rows;

/// How rows are written.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Format {
    /// For people: a section for each project.
    Text,
    /// One array of objects.
    Json,
    /// One object on each line.
    Ndjson,
    /// With a header.
    Csv,
    /// One package URL on each line.
    Purl,
    /// Compressed with Snappy.
    #[cfg(feature = "parquet")]
    Parquet,
}

impl Format {
    /// Parquet, if this build has it.
    pub const PARQUET: Option<Self> = cfg_select! {
        feature = "parquet" => Some(Self::Parquet),
        _ => None,
    };
}

pub(crate) type Column = (&'static str, Type);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Type {
    Text,
    Flag,
    List,
}

/// A table's own columns, between those that every table starts and ends with.
macro_rules! columns {
    ($($column:expr,)*) => {
        &[("project", Text), ("lockfile", Text), ("manager", Text), $($column,)* ("error_code", Text), ("error", Text)]
    };
}
pub(crate) use columns;

#[derive(Clone, Copy)]
pub(crate) enum Cell<'c> {
    Null,
    Text(&'c str),
    Flag(bool),
    List(&'c [&'c str]),
}

impl<'c> From<Option<&'c str>> for Cell<'c> {
    fn from(text: Option<&'c str>) -> Self {
        text.map_or(Self::Null, Self::Text)
    }
}

pub(crate) enum Writer<'w> {
    Stream {
        format: Format,
        out: &'w mut (dyn Write + Send),
        is_empty: bool,
    },
    #[cfg(feature = "parquet")]
    Parquet(Box<parquet::Writer<'w>>),
}

impl<'w> Writer<'w> {
    pub fn new(survey: &Survey, out: &'w mut (dyn Write + Send)) -> io::Result<Self> {
        let (format, columns) = (survey.format, survey.columns());
        match format {
            #[cfg(feature = "parquet")]
            Format::Parquet => {
                return Ok(Self::Parquet(Box::new(parquet::Writer::new(columns, survey.jobs, out)?)));
            }
            Format::Csv => {
                writeln!(out, "{}", columns.iter().map(|(name, _)| *name).collect::<Vec<_>>().join(","))?;
            }
            _ => {}
        }
        Ok(Self::Stream { format, out, is_empty: true })
    }

    pub fn write(&mut self, rows: &Rows) -> io::Result<()> {
        match self {
            Self::Stream { format, out, is_empty } => {
                // Each row of an array, and each section of text, starts with its separator.
                let (opening, separator): (&[u8], _) = match (format, std::mem::take(is_empty)) {
                    (Format::Json, true) => (b"[", 1),
                    (Format::Text, true) => (b"", 1),
                    _ => (b"", 0),
                };
                out.write_all(opening)?;
                out.write_all(&rows.text[separator..])?;
                out.flush()
            }
            #[cfg(feature = "parquet")]
            Self::Parquet(writer) => writer.write(&rows.batch),
        }
    }

    pub fn finish(self) -> io::Result<()> {
        match self {
            Self::Stream { format: Format::Json, out, is_empty } => {
                out.write_all(if is_empty { b"[]\n" } else { b"\n]\n" })
            }
            Self::Stream { .. } => Ok(()),
            #[cfg(feature = "parquet")]
            Self::Parquet(writer) => writer.finish(),
        }
    }
}
