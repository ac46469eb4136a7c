//! Advisories from OSV records on disk. Only those on names in the project are kept in memory.

mod files;
mod index;
mod ranges;
mod reading;
mod record;

use std::path::Path;

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::{Error, Result, View, Warning};
use serde::{Deserialize, Serialize};

use super::advisory::{Advisories, Database};
use crate::check::config::Date;
use files::Fingerprint;
pub use ranges::affected_ranges;
use reading::Reader;
use record::Entry;

/// What a database holds besides the entries that were asked for.
#[derive(Default, Serialize, Deserialize)]
struct Summary {
    database: Database,
    /// How many of the npm records are withdrawn.
    withdrawn: usize,
    /// How many JSON objects are no records.
    foreign: usize,
}

impl Advisories {
    /// Reads the advisories on the names in `view` from OSV databases: folders, zips or JSON files.
    /// With a `cache` folder, each gets an index there, which serves until any of its files changes.
    ///
    /// # Errors
    /// `io` or `osv` if a file cannot be read, and `empty-database` if a database has no advisory on any npm
    /// package: an audit against it would look clean.
    pub fn from_osv(view: &View<'_>, databases: &[impl AsRef<Path>], cache: Option<&Path>) -> Result<Self> {
        let empty = || {
            Error::new("empty-database", "the database has no OSV record in force about an npm package")
                .with_hint("use the OSV project's `npm/all.zip`, or a folder of its `.json` records")
        };
        databases.first().ok_or_else(empty)?;
        let names: HashSet<&str> = view.nodes().map(|node| node.name()).collect();
        let (mut advisories, mut entries, mut total) = (Self::default(), Vec::new(), Database::default());
        for database in databases.iter().map(AsRef::as_ref) {
            let (summary, found) = load(database, &names, cache)?;
            if summary.database.records == summary.withdrawn {
                return Err(empty().in_file(database.display()));
            }
            if summary.foreign > 0 {
                let (path, count) = (database.display(), summary.foreign);
                let message =
                    format!("{path}: JSON objects that are no OSV records were passed over: {count}");
                advisories.warnings.push(Warning::new("not-osv", message));
            }
            total.add(summary.database.records, summary.database.modified.as_deref());
            entries.extend(found.into_iter().filter(|entry| names.contains(&*entry.advisory.package)));
        }
        in_force(entries).for_each(|entry| advisories.add(entry.advisory));
        Ok(Self { database: Some(total), ..advisories })
    }
}

impl Database {
    fn add(&mut self, records: usize, modified: Option<&str>) {
        self.records += records;
        if chronological(modified) > chronological(self.modified.as_deref()) {
            self.modified = modified.map(str::to_owned);
        }
    }
}

/// Without their `Z`, the schema's times sort as text, whatever their precision.
fn chronological(time: Option<&str>) -> Option<&str> {
    time.map(|time| time.trim_end_matches('Z'))
}

/// Of the records with one id the newest counts, unless it is withdrawn by today.
fn in_force(entries: Vec<Entry>) -> impl Iterator<Item = Entry> {
    let mut newest: HashMap<String, Option<String>> = HashMap::default();
    for entry in &entries {
        let known = newest.entry(entry.advisory.id.clone()).or_default();
        if chronological(entry.modified.as_deref()) > chronological(known.as_deref()) {
            known.clone_from(&entry.modified);
        }
    }
    let today = Date::today();
    let has_come = move |time: &String| time.get(..10).and_then(Date::parse).is_some_and(|day| day <= today);
    entries.into_iter().filter(move |entry| {
        newest[&entry.advisory.id] == entry.modified && !entry.withdrawn.as_ref().is_some_and(has_come)
    })
}

fn load(database: &Path, names: &HashSet<&str>, cache: Option<&Path>) -> Result<(Summary, Vec<Entry>)> {
    let is_stored = |path: &std::path::PathBuf| path.is_dir() || path.is_file();
    let Some((cache, real)) = cache.zip(database.canonicalize().ok().filter(is_stored)) else {
        return read_all(database, names, &mut None);
    };
    // Taken before reading, so that a change meanwhile leaves the new index out of date.
    let (fingerprint, location) = (Fingerprint::of(&real)?, index::location(cache, &real));
    if let Some(found) = index::read(&location, fingerprint.hash, names) {
        return Ok(found);
    }
    // An index that cannot be written only costs time.
    let mut writer = fingerprint.is_settled().then(|| index::Writer::create(&location).ok()).flatten();
    let (summary, entries) = read_all(database, names, &mut writer)?;
    let _ = writer.map(|writer| writer.finish(fingerprint.hash, &summary));
    Ok((summary, entries))
}

fn read_all(
    database: &Path,
    names: &HashSet<&str>,
    index: &mut Option<index::Writer>,
) -> Result<(Summary, Vec<Entry>)> {
    let (mut summary, mut kept) = (Summary::default(), Vec::new());
    let is_indexed = index.is_some();
    let take = &mut |batch: Batch| {
        summary.database.add(batch.summary.database.records, batch.summary.database.modified.as_deref());
        summary.withdrawn += batch.summary.withdrawn;
        summary.foreign += batch.summary.foreign;
        index.take_if(|index| batch.is_unfit_for_index || index.append(&batch.part).is_err());
        kept.extend(batch.kept);
        Ok(())
    };
    Reader { add: &|batch: &mut Batch, text| batch.add(text, names, is_indexed), take }.read(database)?;
    Ok((summary, kept))
}

/// What one thread has made of some of a database's files.
#[derive(Default)]
struct Batch {
    summary: Summary,
    kept: Vec<Entry>,
    part: index::Part,
    is_unfit_for_index: bool,
}

impl Batch {
    fn add(&mut self, text: &str, names: &HashSet<&str>, is_indexed: bool) -> Result<()> {
        for entries in record::parse(text)? {
            self.summary.foreign += usize::from(entries.is_none());
            if let Some(first) = entries.iter().flatten().next() {
                self.summary.database.add(1, first.modified.as_deref());
                self.summary.withdrawn += usize::from(first.withdrawn.is_some());
            }
            for entry in entries.into_iter().flatten() {
                self.is_unfit_for_index |= is_indexed && self.part.add(&entry).is_err();
                self.kept.extend(names.contains(&*entry.advisory.package).then_some(entry));
            }
        }
        Ok(())
    }
}
