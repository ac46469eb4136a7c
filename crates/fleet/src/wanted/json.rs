//! Lists in JSON: OSV records, rows with the titles of a table, names with their versions, or lines.

use lockwright_lockfile::internal::syntax::{self, Shape, Value};
use lockwright_lockfile::internal::text;
use lockwright_lockfile::{Error, Result};
use lockwright_report::audit;

use super::table::Columns;
use super::{Entry, Refusal, Understood, bad_pattern, line, versions};

/// The keys under which a document has its list. `vulns` is that of OSV's API.
const LISTS: [&str; 4] = ["vulns", "packages", "dependencies", "results"];

/// A Markdown link starts with `[` too.
pub(super) fn is_json(text: &str) -> bool {
    let text = text.trim_start();
    text.starts_with('{')
        || text.strip_prefix('[').is_some_and(|rest| rest.trim_start().starts_with(['{', '"', ']']))
}

/// Reads one document, or several in a row as `cat` leaves them.
pub(super) fn parse(text: &str, understood: &mut Understood) -> Result<Vec<Option<Entry>>> {
    let (mut entries, mut start) = (Vec::new(), 0);
    let mut documents = serde_json::Deserializer::from_str(text).into_iter::<serde::de::IgnoredAny>();
    while let Some(checked) = documents.next() {
        checked.map_err(|error| {
            Error::new("syntax", "the list is not valid JSON").at_line(error.line() as u32)
        })?;
        let document = &text[start..documents.byte_offset()];
        let mut reader = Reader { document, entries: &mut entries, understood };
        syntax::parse_json(document).and_then(|value| reader.read(&value)).map_err(|error| {
            let line = text::line_at(text, start) + error.line().unwrap_or(1) - 1;
            error.at_line(line)
        })?;
        start = documents.byte_offset();
    }
    Ok(entries)
}

struct Reader<'r> {
    document: &'r str,
    entries: &'r mut Vec<Option<Entry>>,
    understood: &'r mut Understood,
}

impl Reader<'_> {
    fn read(&mut self, value: &Value<'_>) -> Result<()> {
        let is_list = |inner: &&Value<'_>| !matches!(inner.shape, Shape::Scalar { .. });
        let list = LISTS.iter().find_map(|key| value.get(key).filter(is_list));
        let read = match (&value.shape, list) {
            (Shape::List(items), _) => return items.iter().try_for_each(|item| self.read(item)),
            (Shape::Map(_), _) if value.get("id").is_some() && value.get("affected").is_some() => {
                self.record(value)
            }
            (Shape::Map(_), Some(list)) if columns(value).is_none_or(|it| !it.is_unmistakable()) => {
                return self.read(list);
            }
            (Shape::Map(_), _) => row(value),
            (Shape::Scalar { text, .. }, _) => line::parse(text),
        };
        self.entries
            .extend(read.map_err(|refusal| bad_pattern(refusal).at(self.document, value.span.start))?);
        Ok(())
    }

    fn record(&mut self, record: &Value<'_>) -> Result<Vec<Option<Entry>>, Refusal> {
        let packages = audit::affected_ranges(&self.document[record.span.clone()]);
        let Some(packages) = packages.map_err(|error| error.message().to_owned())? else {
            self.understood.withdrawn += 1;
            return Ok(Vec::new());
        };
        if packages.is_empty() {
            return Ok(vec![None]);
        }
        let entry = |(name, ranges): (String, Vec<String>)| {
            let versions =
                ranges.iter().map(|range| versions::alternative(range)).collect::<Result<_, _>>()?;
            Ok(Some(Entry { name, versions }))
        };
        packages.into_iter().map(entry).collect()
    }
}

fn columns(object: &Value<'_>) -> Option<Columns> {
    Columns::of(&object.entries().iter().map(|entry| entry.key.to_string()).collect::<Vec<_>>())
}

/// An object is a row of a table, or else has names for its keys and versions for its values.
fn row(object: &Value<'_>) -> Result<Vec<Option<Entry>>, Refusal> {
    let cells = object.entries().iter().map(|entry| cell(&entry.value));
    // A map of thousands of names may well have a package that is called `module`.
    let is_versions = |cell: Option<String>| cell.is_some_and(|cell| line::parse_versions(&cell).is_ok());
    if let Some(columns) = columns(object).filter(|_| !cells.clone().all(is_versions)) {
        return columns.entries(cells.map(Option::unwrap_or_default).collect());
    }
    let mut entries = Vec::new();
    for (entry, cell) in object.entries().iter().zip(cells) {
        let cell = cell.ok_or_else(|| format!("`{}` has an object in place of versions", entry.key))?;
        let (mut packages, versions) = (line::parse(&entry.key)?, line::parse_versions(&cell)?);
        packages.iter_mut().flatten().for_each(|package| package.versions.extend(versions.clone()));
        entries.extend(packages);
    }
    Ok(entries)
}

/// A scalar, or a list of them as alternatives.
fn cell(value: &Value<'_>) -> Option<String> {
    match &value.shape {
        Shape::Scalar { .. } => Some(value.as_str().unwrap_or("").to_owned()),
        Shape::List(items) => Some(items.iter().map(Value::as_str).collect::<Option<Vec<_>>>()?.join(" || ")),
        Shape::Map(_) => None,
    }
}
