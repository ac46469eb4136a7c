//! The packages to ask about, from a graph or from a list.

use lockwright_lockfile::internal::syntax::{Value, parse_json};
use lockwright_lockfile::internal::{semver, spec};
use lockwright_lockfile::{Error, Node, Result, Source, View};

use crate::integrity;

const BUNDLED: &str = "it comes inside another package";

/// A package that a registry should have.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Wanted {
    /// The real name.
    pub name: String,
    /// The exact version, if something records it.
    pub version: Option<String>,
    /// The hash of its archive, in Subresource Integrity form.
    pub integrity: Option<String>,
    /// Why no registry is asked.
    pub(super) skipped: Option<String>,
}

impl Wanted {
    /// The packages of a view, sorted. One that is locked with two hashes is there twice.
    pub fn in_view(view: &View<'_>) -> Vec<Self> {
        let wanted = |node: Node<'_>| Self {
            name: node.name().to_owned(),
            version: node.version().map(str::to_owned),
            integrity: node.integrity().map(str::to_owned),
            skipped: skipped_source(node.source().as_str())
                .or_else(|| node.is_bundled().then(|| BUNDLED.to_owned())),
        };
        distinct(view.nodes().filter(|node| !node.source().is_local()).map(wanted).collect())
    }

    /// Reads the JSON of `lockwright list`, or lines of `NAME@VERSION` or a purl, each with an optional hash.
    ///
    /// # Errors
    /// `syntax` for anything else, a range and an empty list included.
    pub fn parse_list(text: &str) -> Result<Vec<Self>> {
        let packages: Vec<Self> = if text.trim_start().starts_with('[') {
            let not_a_package =
                |number| Error::new("syntax", format!("item {number} has no `name` and exact `version`"));
            let list = parse_json(text)?;
            let items = list.items().iter().zip(1..);
            items
                .map(|(item, number)| from_json(item).ok_or_else(|| not_a_package(number)))
                .collect::<Result<_>>()?
        } else {
            let lines = text.lines().map(str::trim).zip(1..);
            let lines = lines.filter(|(line, _)| !line.is_empty() && !line.starts_with('#'));
            lines
                .map(|(line, number)| from_line(line).map_err(|error| error.at_line(number)))
                .collect::<Result<_>>()?
        };
        if packages.is_empty() {
            return Err(Error::new("syntax", "the list has no packages"));
        }
        Ok(distinct(packages))
    }
}

fn skipped_source(source: &str) -> Option<String> {
    (source != Source::Registry.as_str()).then(|| format!("its source is {source}"))
}

fn from_json(item: &Value<'_>) -> Option<Wanted> {
    let field = |name| item.get(name).and_then(Value::as_str);
    let skipped = field("source").and_then(skipped_source);
    let package = Wanted {
        name: field("name")?.to_owned(),
        version: field("version").map(str::to_owned),
        integrity: field("integrity").map(str::to_owned),
        skipped,
    };
    (package.skipped.is_some() || package.version.as_deref().is_some_and(semver::is_version))
        .then_some(package)
}

fn from_line(line: &str) -> Result<Wanted> {
    let (package, hash) = line.split_once(char::is_whitespace).unwrap_or((line, ""));
    let package = package.strip_prefix("pkg:npm/").map_or(package.into(), spec::percent_decode);
    let exact = spec::split_name(&package).filter(|(_, version)| semver::is_version(version));
    let (name, version) = exact.ok_or_else(|| {
        Error::new("syntax", "expected `NAME@VERSION`, with an exact version")
            .with_hint("give one package on each line, or the JSON that `lockwright list` writes")
    })?;
    let hash = Some(hash.trim()).filter(|hash| !hash.is_empty());
    if hash.is_some_and(|hash| integrity::verifies(hash, &[]).is_none()) {
        return Err(Error::new("syntax", "expected a hash such as `sha512-…` after the package, or nothing"));
    }
    let (version, integrity) = (Some(version.to_owned()), hash.map(str::to_owned));
    Ok(Wanted { name: name.to_owned(), version, integrity, skipped: None })
}

/// A copy that is bundled or has no hash adds no question to another copy's.
fn distinct(mut packages: Vec<Wanted>) -> Vec<Wanted> {
    fn rest(package: &Wanted) -> (&Option<String>, bool, &Option<String>) {
        (&package.skipped, package.integrity.is_none(), &package.integrity)
    }
    packages.sort_by(|a, b| {
        let [ours, theirs] = [a, b].map(|package| package.version.as_deref().unwrap_or(""));
        a.name.cmp(&b.name).then_with(|| semver::compare(ours, theirs)).then_with(|| rest(a).cmp(&rest(b)))
    });
    packages.dedup_by(|next, kept| {
        let is_bundled = next.skipped.as_deref() == Some(BUNDLED);
        let adds_nothing = next.skipped == kept.skipped && next.integrity.is_none();
        (&next.name, &next.version) == (&kept.name, &kept.version)
            && (is_bundled || adds_nothing || next == kept)
    });
    packages
}
