//! Splits the rows of a table into cells.
//!
//! A CSV library takes a stray quote for the start of a cell that spans lines, and the packages on those lines
//! would go unsearched. This refuses it.

use super::Refusal;

/// What parts the cells of a row.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Separator {
    Character(char),
    /// Two or more, as in a table that was copied from a terminal.
    Spaces,
}

impl Separator {
    pub const ALL: [Self; 6] = [
        Self::Character('\t'),
        Self::Character('|'),
        Self::Character(';'),
        Self::Character(','),
        Self::Character(':'),
        Self::Spaces,
    ];

    /// The cells of the row that `text` starts with, and the text after that row.
    pub fn split(self, text: &str) -> Result<(Vec<String>, &str), Refusal> {
        let (line, rest) = text.split_once('\n').unwrap_or((text, ""));
        let cells = match self {
            Self::Spaces => {
                line.split("  ").map(str::trim).filter(|cell| !cell.is_empty()).map(str::to_owned).collect()
            }
            Self::Character('|') => split_markdown(line),
            Self::Character(separator) => return split_quoted(text, separator),
        };
        Ok((cells, rest))
    }
}

fn split_markdown(line: &str) -> Vec<String> {
    let line = line.trim().replace("\\|", "\0");
    let line = line.strip_prefix('|').unwrap_or(&line);
    let cells = line.strip_suffix('|').unwrap_or(line).split('|');
    cells.map(|cell| cell.trim().replace('\0', "|")).collect()
}

fn split_quoted(mut rest: &str, separator: char) -> Result<(Vec<String>, &str), Refusal> {
    let mut cells = Vec::new();
    loop {
        let mut cell = String::new();
        if let Some(quoted) = rest.trim_start_matches(' ').strip_prefix('"') {
            (cell, rest) = unquote(quoted).ok_or("a quote is never closed")?;
        }
        let (unquoted, after) = rest.split_at(rest.find([separator, '\n']).unwrap_or(rest.len()));
        if cell.contains('\n') && !unquoted.trim().is_empty() {
            return Err("a quote is never closed".to_owned());
        }
        cell.push_str(unquoted);
        cells.push(cell.trim().replace('\n', ","));
        match after.strip_prefix(separator) {
            Some(next) => rest = next,
            None => return Ok((cells, after.get(1..).unwrap_or(""))),
        }
    }
}

/// The text up to the closing quote, and what follows that.
fn unquote(mut rest: &str) -> Option<(String, &str)> {
    let mut text = String::new();
    loop {
        let (part, after) = rest.split_once('"')?;
        text.push_str(part);
        let Some(more) = after.strip_prefix('"') else { return Some((text, after)) };
        text.push('"');
        rest = more;
    }
}
