//! One line or cell of a list: packages, each followed by its versions.

use lockwright_lockfile::internal::{Purl, spec};

use super::versions::{Joint, VersionList, is_version_word};
use super::{Alternative, Entry, Refusal, ecosystem, purl};

const OPERATORS: [char; 5] = ['<', '>', '=', '^', '~'];
const SEPARATORS: [char; 5] = [',', ';', '|', '&', '\t'];
const WRAPPERS: [char; 9] = ['"', '\'', '`', '(', ')', '[', ']', '{', '}'];

/// Words that change what the versions around them mean. Taken for names, they would shrink the search.
const QUALIFIERS: [&str; 12] = [
    "above", "after", "before", "below", "earlier", "except", "from", "later", "not", "prior", "since", "up",
];

/// The packages on a line, with `None` for one of another ecosystem.
pub(super) fn parse(text: &str) -> Result<Vec<Option<Entry>>, Refusal> {
    Parser::default().run(text)
}

/// The versions in a cell that holds nothing else. An empty cell has none.
pub(super) fn parse_versions(text: &str) -> Result<Vec<Alternative>, Refusal> {
    let parser = Parser { current: Some(Package::named("-")), is_for_versions: true, ..Parser::default() };
    Ok(parser.run(text)?.into_iter().flatten().flat_map(|entry| entry.versions).collect())
}

#[derive(Default)]
struct Parser {
    entries: Vec<Option<Entry>>,
    current: Option<Package>,
    /// Whether a comma or its like has come since the last word.
    is_separated: bool,
    is_for_versions: bool,
}

#[derive(Default)]
struct Package {
    name: String,
    versions: VersionList,
    is_foreign: bool,
    /// A `:` follows the name, as it does in a heading.
    needs_version: bool,
    /// Only a space parts it from another package, as it parts the words of a sentence.
    is_in_a_row: bool,
}

impl Package {
    fn named(name: &str) -> Self {
        Self { name: name.to_owned(), ..Self::default() }
    }
}

impl Parser {
    fn run(mut self, text: &str) -> Result<Vec<Option<Entry>>, Refusal> {
        let text = without_markup(text.split('#').next().unwrap_or(text));
        refuse_intervals(&text)?;
        let mut rest = text.as_str();
        while let Some(first) = rest.chars().next() {
            let length = if rest.starts_with("||") {
                self.separate(Joint::Or);
                2
            } else if SEPARATORS.contains(&first) {
                self.separate(Joint::Comma);
                1
            } else if first.is_whitespace() || WRAPPERS.contains(&first) {
                first.len_utf8()
            } else if OPERATORS.contains(&first) {
                let Some(package) = &mut self.current else { return Err(no_name(text.trim())) };
                package.versions.push_operator(&rest[..1]);
                1
            } else {
                let word = first_word(rest);
                self.word(word)?;
                word.len()
            };
            rest = &rest[length..];
        }
        self.finish_package()?;
        Ok(self.entries)
    }

    fn separate(&mut self, joint: Joint) {
        self.is_separated = true;
        self.current.iter_mut().for_each(|package| package.versions.join(joint));
    }

    fn word(&mut self, word: &str) -> Result<(), Refusal> {
        let is_separated = std::mem::take(&mut self.is_separated);
        let Some(package) = &mut self.current else { return self.start(word, false) };
        let word = word.strip_prefix([':', '@']).filter(|rest| !rest.contains('/')).unwrap_or(word);
        let has_versions = !package.versions.is_empty();
        match word.to_ascii_lowercase().as_str() {
            _ if is_versions(word) || package.versions.is_open() => push_versions(package, word)?,
            "-" | "to" | "through" | "until" if has_versions => package.versions.join(Joint::Through),
            "and" | "or" if has_versions => {
                self.separate(if word == "or" { Joint::Or } else { Joint::Comma })
            }
            "all" | "any" => package.versions.push_version("*")?,
            "" | "-" | "version" | "versions" | "version:" | "versions:" => {}
            _ if self.is_for_versions => return Err(format!("`{word}` is no version")),
            qualifier if QUALIFIERS.contains(&qualifier) && (has_versions || !is_separated) => {
                return Err(format!("cannot tell which versions `{word}` means"));
            }
            _ => {
                package.is_in_a_row |= !is_separated;
                self.finish_package()?;
                self.start(word, !is_separated)?;
            }
        }
        Ok(())
    }

    /// Starts a package with `NAME`, `NAME@VERSION`, `NAME:VERSION`, `ECOSYSTEM:NAME:VERSION` or a purl.
    fn start(&mut self, word: &str, is_in_a_row: bool) -> Result<(), Refusal> {
        let purl = Purl::parse(word);
        let (ecosystem, word) = split_ecosystem(word);
        let (name, version) = match &purl {
            Some(purl) => (purl.name.as_str(), purl.version.as_deref().unwrap_or("")),
            // A remote module's name is its address, which may hold `@`.
            None if is_address(word) => (word, ""),
            None => spec::split_name(word).or_else(|| word.split_once(':')).unwrap_or((word, "")),
        };
        let is_foreign =
            purl.as_ref().map_or(ecosystem::is_foreign(ecosystem), |purl| purl::source_of(purl).is_none());
        if is_foreign {
            self.current = Some(Package { is_foreign, ..Package::named(name) });
            return Ok(());
        }
        if !is_name(name) && !is_address(name) {
            return Err(no_name(name));
        }
        let mut package = Package { is_in_a_row, needs_version: word.ends_with(':'), ..Package::named(name) };
        if !version.is_empty() {
            push_versions(&mut package, version)?;
        }
        self.current = Some(package);
        Ok(())
    }

    fn finish_package(&mut self) -> Result<(), Refusal> {
        let Some(Package { name, versions, is_foreign, needs_version, is_in_a_row }) = self.current.take()
        else {
            return Ok(());
        };
        if is_foreign {
            self.entries.push(None);
            return Ok(());
        }
        let versions = versions.finish()?;
        let could_be_a_word =
            !name.contains(['-', '/', '.', '_']) || name.contains(|it: char| it.is_uppercase());
        if versions.is_empty() && (needs_version || (is_in_a_row && could_be_a_word)) {
            return Err(format!("cannot tell whether `{name}` is a package or a word of a sentence"));
        }
        self.entries.push(Some(Entry { name, versions }));
        Ok(())
    }
}

fn first_word(text: &str) -> &str {
    let ends_any_word =
        |it: char| it.is_whitespace() || WRAPPERS.contains(&it) || matches!(it, ',' | ';' | '|');
    let long = text.split(ends_any_word).next().unwrap_or(text);
    // Qualifiers and queries hold `=` and `&`.
    if purl::is_purl(long) || is_address(long) {
        return long;
    }
    long.split(|it| it == '&' || OPERATORS.contains(&it)).next().unwrap_or(long)
}

/// One version, or several with `/` between them. A sentence's full stop may follow.
fn is_versions(word: &str) -> bool {
    word.trim_end_matches('.').split('/').all(is_version_word)
}

fn push_versions(package: &mut Package, word: &str) -> Result<(), Refusal> {
    let mut versions = word.trim_end_matches('.').split('/');
    let pushed = versions.try_for_each(|version| package.versions.push_version(version));
    if package.is_foreign { Ok(()) } else { pushed }
}

/// Splits `npm:glue:1.0.0`, and not `npm:1.0.0`, which is a version of npm.
fn split_ecosystem(word: &str) -> (&str, &str) {
    let is_label = |label: &str| {
        label.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'.')
            && (ecosystem::is_ours(label) || ecosystem::is_foreign(label))
    };
    let split = word.split_once(':');
    split
        .filter(|(label, rest)| is_label(label) && !rest.is_empty() && !is_versions(rest))
        .unwrap_or(("", word))
}

fn is_address(word: &str) -> bool {
    word.starts_with("https://") || word.starts_with("http://")
}

/// A name that the registry could have, or the start of such names and a `*`. A version or a date is none.
fn is_name(text: &str) -> bool {
    let is_part = |part: &str| {
        !part.is_empty() && part.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._!$+".contains(&byte))
    };
    let name = text.strip_suffix('*').map_or(text.into(), |prefix| format!("{prefix}x"));
    match name.strip_prefix('@') {
        Some(scoped) => scoped.split_once('/').is_some_and(|(scope, name)| is_part(scope) && is_part(name)),
        None => {
            let is_figure = !text.contains(char::is_alphabetic) && text.contains(['.', '-', '*']);
            is_part(&name) && !is_figure && !name.ends_with('.')
        }
    }
}

fn no_name(text: &str) -> Refusal {
    format!("`{text}` is no package name")
}

/// `[1.0.0, 2.0.0)` is a range to Maven, and would be read as two versions.
fn refuse_intervals(text: &str) -> Result<(), Refusal> {
    let is_unbalanced = text.matches('[').count() != text.matches(']').count();
    let compact = text.replace(' ', "").replace("(,)", "");
    let is_open_ended = ["(,", "[,", ",)"].iter().any(|end| compact.contains(end));
    if is_open_ended || (is_unbalanced && text.contains(['(', ')'])) {
        return Err(format!("`{}` has a range in brackets; write it as `>=1.0.0 <2.0.0`", text.trim()));
    }
    Ok(())
}

/// The text without Markdown's and HTML's emphasis, links and escapes, and with ASCII for typographic signs.
pub(super) fn without_markup(text: &str) -> String {
    if !text.contains(|it: char| !it.is_ascii() || matches!(it, '*' | '<' | '&' | '\\' | ']')) {
        return text.to_owned();
    }
    let mut parts = text.split("](");
    let mut plain = parts.next().unwrap_or("").to_owned();
    for after_label in parts {
        plain.extend(["]", after_label.split_once(')').map_or(after_label, |(_, rest)| rest)]);
    }
    let replacements = [
        (&["**", "<code>", "</code>", "<b>", "</b>", "\\"][..], ""),
        (&["<br>", "<br/>", "<br />"], ","),
        (&["&nbsp;"], " "),
        (&["&lt;"], "<"),
        (&["&gt;"], ">"),
        (&["≤"], "<="),
        (&["≥"], ">="),
        (&["‐", "‑", "‒", "–", "—", "−"], "-"),
        (&["“", "”", "‘", "’"], "\""),
    ];
    for (marks, replacement) in replacements {
        marks.iter().for_each(|mark| plain = plain.replace(mark, replacement));
    }
    plain
}
