//! Tables: which columns a header names, and the packages in a row.

use super::{Alternative, Entry, Refusal, ecosystem, line};

/// Words by which a title says that its column is about the bad releases.
const BAD: [&str; 8] =
    ["affected", "compromised", "malicious", "vulnerable", "infected", "impacted", "backdoored", "bad"];
/// Words by which it says that its versions are others.
const OTHER: [&str; 12] = [
    "fix",
    "patch",
    "safe",
    "clean",
    "good",
    "latest",
    "recommended",
    "unaffected",
    "notaffected",
    "count",
    "date",
    "schema",
];
/// What a column named `scope` holds if it is not about `@scope/name`.
const DEPENDENCY_SCOPES: [&str; 9] =
    ["production", "prod", "development", "dev", "optional", "peer", "runtime", "required", "excluded"];

/// The positions of the columns that matter.
#[derive(Debug)]
pub(super) struct Columns {
    count: usize,
    name: Option<usize>,
    purl: Option<usize>,
    namespace: Option<usize>,
    scope: Option<usize>,
    versions: Vec<usize>,
    ecosystems: Vec<usize>,
}

impl Columns {
    /// The columns of a header, if these titles are one.
    pub fn of(titles: &[String]) -> Option<Self> {
        let titles: Vec<String> = titles.iter().map(|title| letters(title)).collect();
        let all = |test: fn(&str) -> bool| -> Vec<usize> {
            (0..titles.len()).filter(|&position| test(&titles[position])).collect()
        };
        let first = |test| all(test).first().copied();
        let names =
            titles.iter().enumerate().filter_map(|(position, title)| Some((name_rank(title)?, position)));
        let mut versions = all(is_about_versions);
        if versions.iter().any(|&position| says_bad(&titles[position])) {
            versions.retain(|&position| says_bad(&titles[position]));
        }
        let columns = Self {
            count: titles.len(),
            name: names.min().map(|(_, position)| position),
            purl: first(|title| matches!(title, "purl" | "purls" | "packageurl")),
            namespace: first(|title| matches!(title, "namespace" | "packagenamespace")),
            scope: first(|title| matches!(title, "scope" | "group" | "org" | "organization")),
            versions,
            ecosystems: all(is_about_ecosystems),
        };
        (columns.name.is_some() || columns.purl.is_some()).then_some(columns)
    }

    /// Whether it has the titles of a version or an ecosystem, which no line of packages has by chance.
    pub fn is_unmistakable(&self) -> bool {
        !self.versions.is_empty() || !self.ecosystems.is_empty()
    }

    /// Whether the cell for the name holds a title, as it does where the header is repeated.
    pub fn has_title_for_name(&self, cells: &[String]) -> bool {
        let cell = self.name.or(self.purl).and_then(|position| cells.get(position));
        cell.is_some_and(|cell| Self::of(std::slice::from_ref(cell)).is_some())
    }

    /// The packages of a row, with `None` for one of another ecosystem.
    pub fn entries(&self, mut cells: Vec<String>) -> Result<Vec<Option<Entry>>, Refusal> {
        self.rejoin_versions(&mut cells)?;
        let cell = |position: Option<usize>| position.and_then(|it| cells.get(it)).map_or("", String::as_str);
        let labels: Vec<&str> = self.ecosystems.iter().map(|&position| cell(Some(position))).collect();
        if ecosystem::is_foreign(&labels.join(" ")) {
            return Ok(vec![None]);
        }
        let mut entries = match cell(self.purl) {
            purl if super::purl::is_purl(purl.trim_matches('`')) || self.name.is_none() => line::parse(purl)?,
            _ => {
                let names = full_names(cell(self.name), cell(self.namespace), cell(self.scope));
                line::parse(&names.join(","))?
            }
        };
        if entries.is_empty() {
            return Err("the row names no package".to_owned());
        }
        for entry in entries.iter_mut().flatten() {
            entry.versions.extend(self.versions_in(&cells)?);
        }
        Ok(entries)
    }

    fn versions_in(&self, cells: &[String]) -> Result<Vec<Alternative>, Refusal> {
        let cells = self.versions.iter().filter_map(|&position| cells.get(position));
        Ok(cells.map(|cell| line::parse_versions(cell)).collect::<Result<Vec<_>, _>>()?.concat())
    }

    /// Mends a row whose versions are parted by the table's own separator, without quotes around them.
    fn rejoin_versions(&self, cells: &mut Vec<String>) -> Result<(), Refusal> {
        let (Some(&position), excess @ 1..) = (self.versions.first(), cells.len().saturating_sub(self.count))
        else {
            return Ok(());
        };
        let following = &cells[position + 1..=position + excess];
        let spilled = following.iter().take_while(|cell| line::parse_versions(cell).is_ok()).count();
        if spilled < excess && position + 1 == self.count {
            return Err(format!("the row has {} cells, and the header {}", cells.len(), self.count));
        }
        let joined = cells[position..=position + spilled].join(",");
        cells.splice(position..=position + spilled, [joined]);
        Ok(())
    }
}

/// A scope without its `@` may as well be a kind of dependency, so the name is then searched in both ways.
fn full_names(name: &str, namespace: &str, scope: &str) -> Vec<String> {
    let within =
        |scope: &str| format!("@{}/{}", scope.trim_matches(['@', '/', '`', '\'']), name.trim_matches('`'));
    let is_given = |scope: &str| scope.contains(char::is_alphanumeric);
    let is_word = |scope: &str| is_given(scope) && !scope.contains([' ', '/', ',']);
    match () {
        () if name.is_empty() || name.contains('/') => vec![name.to_owned()],
        () if is_given(namespace) => vec![within(namespace)],
        () if scope.contains('@') => vec![within(scope)],
        () if is_word(scope) && !DEPENDENCY_SCOPES.contains(&&*scope.to_ascii_lowercase()) => {
            vec![name.to_owned(), within(scope)]
        }
        () => vec![name.to_owned()],
    }
}

/// `Package Name`, `package_name` and `packageName` are one title.
fn letters(title: &str) -> String {
    let title = line::without_markup(title);
    title.chars().filter(|it| it.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The lower, the more surely the column holds the packages' names.
fn name_rank(title: &str) -> Option<usize> {
    let nouns = ["package", "pkg", "library", "module", "component", "dependency", "name", "artifact"];
    let rank = nouns.iter().position(|noun| title.contains(noun))?;
    let others = ["npm", "version", "and"];
    let words = nouns.iter().chain(&BAD).chain(&others);
    let rest = words.fold(title.to_owned(), |rest, word| rest.replace(word, ""));
    let is_only_versions = title.contains("version") && !title.contains("andversion");
    (rest.bytes().all(|byte| byte == b's') && !is_only_versions).then_some(rank)
}

fn is_about_versions(title: &str) -> bool {
    let is_short = matches!(title, "ver" | "release" | "releases" | "range" | "ranges" | "affected");
    let is_named =
        title.len() <= 40 && (title.contains("version") || (says_bad(title) && title.contains("range")));
    let is_value = title.starts_with("all") || title.starts_with("any");
    (is_short || is_named)
        && !is_value
        && !OTHER.iter().any(|word| title.contains(word))
        && name_rank(title).is_none()
}

fn says_bad(title: &str) -> bool {
    BAD.iter().any(|word| title.contains(word))
}

fn is_about_ecosystems(title: &str) -> bool {
    let title = title.trim_start_matches("package").trim_start_matches("artifact");
    matches!(title, "ecosystem" | "registry" | "type" | "manager" | "platform" | "language")
}
