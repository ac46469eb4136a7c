//! Parquet through the crate's column writers, which need no Arrow.

use std::io::{self, Write};
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{BoolType, ByteArray, ByteArrayType};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties};
use parquet::file::writer::{SerializedColumnWriter, SerializedFileWriter};
use parquet::schema::parser::parse_message_type;

use super::{Cell, Column, Type};

/// A row group is held in memory until it has this many bytes.
const ROW_GROUP_BYTES: usize = 32 << 20;

/// The rows of one project, by column.
#[derive(Default)]
pub(super) struct Batch(Vec<Values>);

#[derive(Default)]
struct Values {
    /// The texts, end to end.
    text: Vec<u8>,
    lengths: Vec<u32>,
    flags: Vec<bool>,
    /// Parquet's levels. Definition: 0 null, 1 a value or an empty list, 2 an item. Repetition: 1 a later item.
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
}

impl Batch {
    pub fn push<'c>(&mut self, row: impl Iterator<Item = (Column, Cell<'c>)>) {
        for (index, (_, cell)) in row.enumerate() {
            if index == self.0.len() {
                self.0.push(Values::default());
            }
            let values = &mut self.0[index];
            match cell {
                Cell::Null => values.push(0, 0, None),
                Cell::Text(text) => values.push(1, 0, Some(text)),
                Cell::Flag(flag) => {
                    values.push(1, 0, None);
                    values.flags.push(flag);
                }
                Cell::List([]) => values.push(1, 0, None),
                Cell::List(items) => {
                    (items.iter().enumerate())
                        .for_each(|(at, item)| values.push(2, (at > 0).into(), Some(item)));
                }
            }
        }
    }

    pub fn bytes(&self) -> usize {
        self.0.iter().map(|values| values.text.len() + 8 * values.definitions.len()).sum()
    }
}

impl Values {
    fn push(&mut self, definition: i16, repetition: i16, text: Option<&str>) {
        self.definitions.push(definition);
        self.repetitions.push(repetition);
        if let Some(text) = text {
            self.text.extend_from_slice(text.as_bytes());
            self.lengths.push(text.len() as u32);
        }
    }

    fn write(self, kind: Type, column: &mut SerializedColumnWriter<'_>) -> Result<usize> {
        let (definitions, repetitions) = (Some(&self.definitions[..]), Some(&self.repetitions[..]));
        if kind == Type::Flag {
            return column.typed::<BoolType>().write_batch(&self.flags, definitions, None);
        }
        let (text, mut start) = (ByteArray::from(self.text), 0);
        let slice = |&length: &u32| {
            start += length as usize;
            text.slice(start - length as usize, length as usize)
        };
        let texts: Vec<ByteArray> = self.lengths.iter().map(slice).collect();
        column.typed::<ByteArrayType>().write_batch(
            &texts,
            definitions,
            repetitions.filter(|_| kind == Type::List),
        )
    }
}

pub(crate) struct Writer<'w> {
    file: SerializedFileWriter<&'w mut (dyn Write + Send)>,
    /// For each column, its type and its part of the row group to come.
    group: Vec<(Type, Vec<Values>)>,
    group_bytes: usize,
}

impl<'w> Writer<'w> {
    pub(super) fn new(columns: &[Column], out: &'w mut (dyn Write + Send)) -> io::Result<Self> {
        let field = |&(name, kind): &Column| match kind {
            Type::Text => format!("optional binary {name} (STRING);"),
            Type::Flag => format!("optional boolean {name};"),
            Type::List => {
                format!(
                    "optional group {name} (LIST) {{ repeated group list {{ required binary element (STRING); }} }}"
                )
            }
        };
        let schema = format!("message lockwright {{ {} }}", columns.iter().map(field).collect::<String>());
        // Page indexes stay in memory until the file ends, so they would grow with the number of projects.
        let properties = WriterProperties::builder()
            .set_compression(Compression::SNAPPY)
            .set_statistics_enabled(EnabledStatistics::Chunk)
            .set_offset_index_disabled(true)
            .set_key_value_metadata(Some(vec![KeyValue::new("lockwright.schema".into(), "1".to_owned())]))
            .build();
        let open = |schema| SerializedFileWriter::new(out, Arc::new(schema), Arc::new(properties));
        let file = parse_message_type(&schema).and_then(open).map_err(to_io)?;
        Ok(Self {
            file,
            group: columns.iter().map(|&(_, kind)| (kind, Vec::new())).collect(),
            group_bytes: 0,
        })
    }

    pub(super) fn write(&mut self, batch: Batch) -> io::Result<()> {
        self.group_bytes += batch.bytes();
        for ((_, parts), mut values) in self.group.iter_mut().zip(batch.0) {
            values.text.shrink_to_fit();
            parts.push(values);
        }
        if self.group_bytes < ROW_GROUP_BYTES { Ok(()) } else { self.write_group().map_err(to_io) }
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        self.write_group().and_then(|()| self.file.close()).map(drop).map_err(to_io)
    }

    fn write_group(&mut self) -> Result<()> {
        if std::mem::take(&mut self.group_bytes) == 0 {
            return Ok(());
        }
        let mut group = self.file.next_row_group()?;
        for (kind, parts) in &mut self.group {
            let mut column = group.next_column()?.expect("the schema was made from these columns");
            for values in parts.drain(..) {
                values.write(*kind, &mut column)?;
            }
            column.close()?;
        }
        group.close().map(drop)
    }
}

/// Keeps the kind of an I/O error, so that a closed pipe still ends quietly.
fn to_io(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    }
}
