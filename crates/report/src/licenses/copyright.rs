//! The copyright statements in a licence's text.

use foldhash::HashSet;
use lockwright_inventory::internal::LegalFile;

/// A longer line is a paragraph that speaks of copyright.
const MAX_LENGTH: usize = 250;
/// What the standard texts put after the word, and where they leave a blank.
const PROSE: [&str; 8] = ["and", "holder", "law", "licen", "notice", "owner", "statement", "year"];
const BLANKS: [&str; 7] =
    ["yyyy", "<year>", "[year]", "{year}", "19yy", "name of author", "<copyright holder"];

/// One to a line, each once. `None` if there is none.
pub(crate) fn statements(files: &[LegalFile]) -> Option<String> {
    let mut seen = HashSet::default();
    let lines = files.iter().flat_map(|file| file.text.lines()).filter_map(statement);
    Some(Vec::from_iter(lines.filter(|line| seen.insert(*line))).join("\n")).filter(|text| !text.is_empty())
}

fn statement(line: &str) -> Option<&str> {
    let line = line.split(" Permission is ").next()?.trim_matches([' ', '\t', '#', '*', '-', '/', '_']);
    let line = line.trim_start_matches(['>', ' ']);
    let start =
        ["Copyright", "COPYRIGHT", "©", "(c) ", "(C) "].iter().filter_map(|mark| line.find(mark)).min()?;
    let (statement, lower) = (&line[start..], line[start..].to_lowercase());
    let after_word = lower.strip_prefix("copyright").map(|rest| rest.trim_start_matches([' ', ':']));
    let after_sign = ["(c)", "©"].iter().find_map(|sign| after_word.unwrap_or(&lower).strip_prefix(sign));
    let holder = after_sign.or(after_word)?.trim_start();
    let is_marked = holder.starts_with(|first: char| first.is_ascii_digit())
        || lower.starts_with('©')
        || (after_word.is_some() && after_sign.is_some());
    let opens_the_line =
        start == 0 && lower.starts_with("copyright ") && !PROSE.iter().any(|it| holder.starts_with(it));
    // The foundation holds the copyright of the GNU licences' own texts.
    let is_boilerplate =
        BLANKS.iter().any(|blank| lower.contains(blank)) || lower.contains("free software foundation");
    ((is_marked || opens_the_line) && !is_boilerplate && !holder.is_empty() && statement.len() <= MAX_LENGTH)
        .then_some(statement)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn statements_are_told_from_the_licences_own_words() {
        for (line, expected) in [
            ("Copyright (c) Acme <a@acme.example>", "Copyright (c) Acme <a@acme.example>"),
            ("   Copyright 2019-2024 Acme, Inc.", "Copyright 2019-2024 Acme, Inc."),
            ("> Copyright Acme and contributors", "Copyright Acme and contributors"),
            ("MIT License Copyright © 2020 Acme Permission is hereby granted", "Copyright © 2020 Acme"),
            ("(c) 2020 Acme", "(c) 2020 Acme"),
            ("MIT © Acme", "© Acme"),
            ("The above copyright notice and this permission notice shall be", ""),
            ("COPYRIGHT HOLDERS BE LIABLE FOR ANY CLAIM", ""),
            ("2. Grant of Copyright License. Subject to", ""),
            ("(c) You must retain, in the Source form", ""),
            ("Copyright [yyyy] [name of copyright owner]", ""),
            ("Copyright (C) 2007 Free Software Foundation, Inc.", ""),
            ("Copyright (c)", ""),
        ] {
            assert_eq!(statement(line).unwrap_or(""), expected, "{line}");
        }
    }
}
