//! Parquet through the crate's column writers, which need no Arrow.

use std::collections::VecDeque;
use std::io::{self, Write};
use std::num::NonZeroUsize;
use std::sync::{Arc, mpsc};
use std::thread::JoinHandle;

use bytes::Bytes;
use parquet::basic::Compression;
use parquet::column::writer::{
    ColumnCloseResult, ColumnWriter, get_column_writer, get_typed_column_writer_mut,
};
use parquet::data_type::{ByteArray, ByteArrayType};
use parquet::errors::{ParquetError, Result};
use parquet::file::metadata::KeyValue;
use parquet::file::properties::{EnabledStatistics, WriterProperties, WriterPropertiesPtr};
use parquet::file::writer::{SerializedFileWriter, SerializedPageWriter, TrackedWrite};
use parquet::schema::parser::parse_message_type;
use parquet::schema::types::ColumnDescPtr;

use super::{Cell, Column, Type};

/// A row group is held in memory until it has this many bytes.
const ROW_GROUP_BYTES: usize = 16 << 20;

/// Rows, by column.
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
    pub fn push<'c>(&mut self, row: impl Iterator<Item = Cell<'c>>) {
        for (index, cell) in row.enumerate() {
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

    fn append(&mut self, other: &Self) {
        self.0.resize_with(other.0.len(), Values::default);
        for (values, more) in self.0.iter_mut().zip(&other.0) {
            values.text.extend(&more.text);
            values.lengths.extend(&more.lengths);
            values.flags.extend(&more.flags);
            values.definitions.extend(&more.definitions);
            values.repetitions.extend(&more.repetitions);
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

    fn encode(self, column: ColumnDescPtr, properties: WriterPropertiesPtr) -> Result<Chunk> {
        let definitions = Some(&self.definitions[..]);
        let repetitions = (column.max_rep_level() > 0).then_some(&self.repetitions[..]);
        let mut sink = TrackedWrite::new(Vec::new());
        let mut writer =
            get_column_writer(column, properties, Box::new(SerializedPageWriter::new(&mut sink)));
        if let ColumnWriter::BoolColumnWriter(writer) = &mut writer {
            writer.write_batch(&self.flags, definitions, repetitions)?;
        } else {
            let mut text = Bytes::from(self.text);
            let texts: Vec<ByteArray> =
                self.lengths.iter().map(|&length| text.split_to(length as usize).into()).collect();
            get_typed_column_writer_mut::<ByteArrayType>(&mut writer).write_batch(
                &texts,
                definitions,
                repetitions,
            )?;
        }
        let closed = writer.close()?;
        Ok((sink.into_inner()?.into(), closed))
    }
}

pub(crate) struct Writer<'w> {
    file: SerializedFileWriter<&'w mut (dyn Write + Send)>,
    /// The row group to come.
    group: Batch,
    /// Encoding costs about as much as reading, so each full group gets a thread. The oldest is first.
    encoding: VecDeque<JoinHandle<Result<Vec<Chunk>>>>,
    jobs: NonZeroUsize,
}

/// One column of a row group, compressed.
type Chunk = (Bytes, ColumnCloseResult);

impl<'w> Writer<'w> {
    pub(super) fn new(
        columns: &[Column],
        jobs: NonZeroUsize,
        out: &'w mut (dyn Write + Send),
    ) -> io::Result<Self> {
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
        Ok(Self { file, group: Batch::default(), encoding: VecDeque::new(), jobs })
    }

    pub(super) fn write(&mut self, batch: &Batch) -> io::Result<()> {
        self.group.append(batch);
        if self.group.bytes() >= ROW_GROUP_BYTES {
            self.start_encoding()?;
            self.write_encoded(self.jobs.get() - 1).map_err(to_io)?;
        }
        Ok(())
    }

    pub(super) fn finish(mut self) -> io::Result<()> {
        if self.group.bytes() > 0 {
            self.start_encoding()?;
        }
        self.write_encoded(0).and_then(|()| self.file.close()).map(drop).map_err(to_io)
    }

    fn start_encoding(&mut self) -> io::Result<()> {
        let (columns, properties) =
            (self.file.schema_descr().columns().to_vec(), self.file.properties().clone());
        // The group is handed over once the thread runs, so it is still here if the system refuses one.
        let (sender, receiver) = mpsc::channel();
        let (own_columns, own_properties) = (columns.clone(), properties.clone());
        let thread = std::thread::Builder::new()
            .spawn(move || encode(receiver.recv().unwrap_or_default(), own_columns, &own_properties));
        let group = std::mem::take(&mut self.group);
        if let Ok(thread) = thread {
            self.encoding.push_back(thread);
            return sender.send(group).map_err(|_| io::Error::other("the encoder has ended"));
        }
        self.write_encoded(0)
            .and_then(|()| self.write_group(encode(group, columns, &properties)?))
            .map_err(to_io)
    }

    /// Waits for row groups and writes them, until only `pending` are left.
    fn write_encoded(&mut self, pending: usize) -> Result<()> {
        while self.encoding.len() > pending
            && let Some(thread) = self.encoding.pop_front()
        {
            self.write_group(thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))?)?;
        }
        Ok(())
    }

    fn write_group(&mut self, chunks: Vec<Chunk>) -> Result<()> {
        let mut group = self.file.next_row_group()?;
        for (bytes, column) in chunks {
            group.append_column(&bytes, column)?;
        }
        group.close().map(drop)
    }
}

fn encode(group: Batch, columns: Vec<ColumnDescPtr>, properties: &WriterPropertiesPtr) -> Result<Vec<Chunk>> {
    group
        .0
        .into_iter()
        .zip(columns)
        .map(|(values, column)| values.encode(column, properties.clone()))
        .collect()
}

/// Keeps the kind of an I/O error, so that a closed pipe still ends quietly.
fn to_io(error: ParquetError) -> io::Error {
    match error {
        ParquetError::External(cause) => cause.downcast().map_or_else(io::Error::other, |cause| *cause),
        other => io::Error::other(other),
    }
}
