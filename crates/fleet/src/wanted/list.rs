//! A whole list: lines of packages, tables below their headers, or JSON.

use std::fmt;

use foldhash::HashSet;
use lockwright_lockfile::internal::text;
use lockwright_lockfile::{Error, Result};

use super::cells::Separator;
use super::table::Columns;
use super::{Alternative, Entry, Refusal, bad_pattern, json, line};
use crate::summary::{counted, listed};

/// How many further lines an error names.
const MAX_NAMED_LINES: usize = 10;

/// What has been made of a list.
#[derive(Debug, Default)]
pub struct Understood {
    pub(super) names: HashSet<String>,
    /// Entries about other ecosystems.
    pub(super) foreign: usize,
    pub(super) withdrawn: usize,
    above_header: usize,
}

impl Understood {
    /// Whether it names no package, so that a search for it would look clean.
    pub fn is_empty(&self) -> bool {
        self.names.is_empty()
    }
}

impl fmt::Display for Understood {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "understood {}", counted(self.names.len(), "package", "packages"))?;
        let skipped = [
            (self.above_header, "line above a header", "lines above a header"),
            (self.foreign, "entry of another ecosystem", "entries of other ecosystems"),
            (self.withdrawn, "withdrawn record", "withdrawn records"),
        ];
        let skipped = skipped.into_iter().filter(|(count, ..)| *count > 0);
        match listed(skipped.map(|(count, one, many)| counted(count, one, many)).collect()) {
            Some(skipped) => write!(f, ", and skipped {skipped}"),
            None => Ok(()),
        }
    }
}

pub(super) fn parse(bytes: Vec<u8>, understood: &mut Understood) -> Result<Vec<Entry>> {
    let text = without_invisible(&text::decode(bytes)?);
    let entries = if json::is_json(&text) {
        json::parse(&text, understood)?
    } else {
        Lines::default().read(&text, understood)?
    };
    understood.foreign += entries.iter().filter(|entry| entry.is_none()).count();
    Ok(entries.into_iter().flatten().collect())
}

/// Drops what copying from a page or joining files leaves behind, and makes every line end a `\n`.
pub(super) fn without_invisible(text: &str) -> String {
    let is_invisible = |character: char| {
        matches!(character, '\u{AD}' | '\u{34F}' | '\u{61C}' | '\u{180E}' | '\u{200B}'..='\u{200F}')
            || matches!(character, '\u{202A}'..='\u{202E}' | '\u{2060}'..='\u{206F}' | '\u{FE00}'..='\u{FE0F}')
            || matches!(character, '\u{FEFF}' | '\u{E0000}'..='\u{E007F}')
            || (character.is_control() && !character.is_whitespace())
    };
    let text = text.replace("\r\n", "\n").replace(['\r', '\u{85}', '\u{2028}', '\u{2029}'], "\n");
    text.replace(is_invisible, "")
}

#[derive(Default)]
struct Lines {
    table: Option<(Separator, Columns)>,
    has_had_header: bool,
    /// What is certain so far.
    entries: Vec<Option<Entry>>,
    refusals: Vec<(u32, Refusal)>,
    /// The lines since the last row that are no rows themselves. A header below them makes them its title.
    loose: Vec<Loose>,
}

struct Loose {
    number: u32,
    read: Result<Vec<Option<Entry>>, Refusal>,
    /// Whether it is `NAME@1.2.3` or the like, which no title is.
    is_unmistakable: bool,
}

impl Lines {
    fn read(mut self, text: &str, understood: &mut Understood) -> Result<Vec<Option<Entry>>> {
        let (mut rest, mut number) = (text, 1);
        while !rest.is_empty() {
            let after = self.read_line(rest, number, understood);
            number += rest[..rest.len() - after.len()].matches('\n').count() as u32;
            rest = after;
        }
        self.settle_loose();
        self.refusals.sort_unstable();
        match self.refusals.split_first() {
            Some((first, others)) => Err(error(first, others)),
            None => Ok(self.entries),
        }
    }

    /// Reads the line that `text` starts with, or the row if that spans lines, and returns the rest.
    fn read_line<'t>(&mut self, text: &'t str, number: u32, understood: &mut Understood) -> &'t str {
        let (line, rest) = text.split_once('\n').unwrap_or((text, ""));
        if is_blank(line) {
            return rest;
        }
        if let Some(table) = self.header(line, rest) {
            self.table = table;
            understood.above_header += self.skip_title();
            return rest;
        }
        let (read, rest) =
            match self.table.as_ref().map(|(separator, columns)| (separator.split(text), columns)) {
                Some((Ok((cells, rest)), columns)) if cells.len() > 1 => (columns.entries(cells), rest),
                // Where the row ends is not known, so nothing after it can be trusted.
                Some((Err(refusal), _)) => (Err(refusal), ""),
                _ => {
                    let line = without_bullet(line);
                    let read = line::parse(line);
                    let is_unmistakable =
                        line.contains(['@', ':', ',']) && read.as_deref().is_ok_and(have_exact_versions);
                    self.loose.push(Loose { number, read, is_unmistakable });
                    return rest;
                }
            };
        self.settle_loose();
        self.settle(number, read);
        rest
    }

    /// Whether the line is a header, with the table that it opens. Below one title, each line is read whole.
    fn header(&self, line: &str, below: &str) -> Option<Option<(Separator, Columns)>> {
        if line.contains('@') || has_dotted_number(line) || self.is_row(line) {
            return None;
        }
        // `name`, `module` and `package` are packages too, so they make a header only where one is expected.
        let is_first = self.entries.is_empty() && self.refusals.is_empty() && self.loose.is_empty();
        let is_underlined = below.lines().next().is_some_and(|next| next.contains("--") && is_blank(next));
        let is_expected = is_first || is_underlined || (self.entries.is_empty() && is_like_a_title(line));
        for separator in Separator::ALL {
            let Ok((titles, _)) = separator.split(line) else { continue };
            let Some(columns) = Columns::of(&titles).filter(|_| titles.len() > 1) else { continue };
            if columns.is_unmistakable() || (is_expected && separator != Separator::Character(':')) {
                return Some(Some((separator, columns)));
            }
        }
        let words: Vec<String> = line.split_whitespace().map(str::to_owned).collect();
        let is_spaced =
            words.len() <= 3 && Columns::of(&words).is_some_and(|columns| columns.is_unmistakable());
        let is_single = Columns::of(&[line.to_owned()]).is_some() && (is_expected || is_like_a_title(line));
        (is_spaced || is_single).then_some(None)
    }

    /// Whether the line is a row of the open table, though its other cells may read like titles.
    fn is_row(&self, line: &str) -> bool {
        let Some((separator, columns)) = &self.table else { return false };
        let Ok((cells, _)) = separator.split(line) else { return false };
        cells.len() > 1 && !columns.has_title_for_name(&cells) && columns.entries(cells).is_ok()
    }

    /// Drops the title above a header, and counts its lines. Below an earlier header, a list may end just above it.
    fn skip_title(&mut self) -> usize {
        let follows_header = std::mem::replace(&mut self.has_had_header, true);
        let (count, last_read) = (self.loose.len(), self.loose.iter().rposition(|loose| loose.read.is_ok()));
        if follows_header {
            self.loose.truncate(last_read.map_or(0, |position| position + 1));
        } else {
            self.loose.retain(|loose| loose.is_unmistakable);
        }
        let skipped = count - self.loose.len();
        self.settle_loose();
        skipped
    }

    fn settle_loose(&mut self) {
        std::mem::take(&mut self.loose).into_iter().for_each(|loose| self.settle(loose.number, loose.read));
    }

    fn settle(&mut self, number: u32, read: Result<Vec<Option<Entry>>, Refusal>) {
        match read {
            Ok(entries) => self.entries.extend(entries),
            Err(refusal) => self.refusals.push((number, refusal)),
        }
    }
}

fn has_dotted_number(line: &str) -> bool {
    line.as_bytes().windows(3).any(|it| it[0].is_ascii_digit() && it[1] == b'.' && it[2].is_ascii_digit())
}

fn have_exact_versions(entries: &[Option<Entry>]) -> bool {
    let is_exact = |entry: &Entry| entry.versions.iter().any(|it| matches!(it, Alternative::Exact(_)));
    entries.iter().flatten().all(is_exact)
}

/// Whether it has a capital or a `_`, as few names of packages have.
fn is_like_a_title(line: &str) -> bool {
    line.contains(|it: char| it.is_uppercase() || it == '_')
}

/// A comment, a Markdown fence or rule, or a row of empty cells. `#,Package` is a header with a column of numbers.
fn is_blank(line: &str) -> bool {
    let line = line.trim();
    let is_comment = line.strip_prefix('#').is_some_and(|rest| !rest.starts_with([',', ';', '\t']));
    is_comment
        || line.starts_with("//")
        || line.starts_with("```")
        || line.chars().all(|it| it.is_whitespace() || "-=+|:,;\"".contains(it))
}

fn without_bullet(line: &str) -> &str {
    let line = line.trim();
    let Some((mark, rest)) = line.split_once(char::is_whitespace) else { return line };
    let is_number = mark.strip_suffix(['.', ')']).is_some_and(|digits| digits.parse::<u32>().is_ok());
    if is_number || matches!(mark, "-" | "*" | "+" | "•" | "·" | "◦" | "–") { rest } else { line }
}

fn error((number, refusal): &(u32, Refusal), others: &[(u32, Refusal)]) -> Error {
    let mut numbers: Vec<String> =
        others.iter().take(MAX_NAMED_LINES).map(|(it, _)| it.to_string()).collect();
    numbers.extend((others.len() > MAX_NAMED_LINES).then(|| "…".to_owned()));
    let cause = match others.len() {
        0 => refusal.clone(),
        count => {
            let lines = counted(count, "more line is", "more lines are");
            format!("{refusal}; {lines} not understood: {}", numbers.join(", "))
        }
    };
    bad_pattern(cause).at_line(*number)
}
