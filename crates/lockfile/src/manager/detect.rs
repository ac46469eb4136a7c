//! Which manager wrote a file, by its content alone. Only the start is read, unless the file is reordered.

use std::cell::Cell;

use super::MODELS;
use crate::syntax::cursor::{Cursor, Next, Step};
use crate::syntax::{Pass, Scratch};
use crate::{Error, Manager, Result, text};

/// Tells which manager's format the bytes are in, without reading all of them.
///
/// # Errors
/// `not-a-lockfile` if they are in none.
pub fn detect(bytes: &[u8]) -> Result<Manager> {
    if super::bun::read::is_binary(bytes) {
        return Ok(Manager::Bun);
    }
    match (text::Encoding::of(bytes), simdutf8::basic::from_utf8(bytes)) {
        (text::Encoding::Utf8, Ok(text)) => manager_of(text),
        _ => manager_of(&text::decode(bytes.to_vec())?),
    }
}

pub(super) fn manager_of(text: &str) -> Result<Manager> {
    let content = text.trim_ascii_start();
    if content.is_empty() {
        return Err(not_a_lockfile("it is empty"));
    }
    if ["{", "//", "/*"].iter().any(|start| content.starts_with(start)) {
        let verdict = Cell::new(None);
        let scanned =
            Scratch::default().read_json(text, || JsonKeys { verdict: &verdict, has_version: false });
        return verdict.get().map_or(scanned, Ok);
    }
    let is_content = |line: &&str| !line.starts_with('#') && !matches!(*line, "" | "---");
    let first = content.lines().map(str::trim).find(is_content).unwrap_or("");
    let header = &content[..content.find(first).filter(|_| !first.is_empty()).unwrap_or(content.len())];
    let keys = [
        ("__metadata", Manager::YarnBerry),
        ("lockfileVersion", Manager::Pnpm),
        ("shrinkwrapVersion", Manager::Pnpm),
    ];
    let find =
        |text| keys.iter().find(|(key, _)| top_level_value(text, key).is_some()).map(|(_, manager)| *manager);
    let is_classic_header = || first.contains('@') && first.contains(':');
    (find(first).or_else(|| header.contains("yarn lockfile v").then_some(Manager::YarnClassic)))
        .or_else(|| find(content))
        .or_else(|| is_classic_header().then_some(Manager::YarnClassic))
        .ok_or_else(|| not_a_lockfile("it has no format version that we know"))
}

/// The rest of the first line that starts with `KEY:`, the key quoted or not.
pub(super) fn top_level_value<'t>(text: &'t str, key: &str) -> Option<&'t str> {
    memchr::memmem::find_iter(text.as_bytes(), key).find_map(|at| {
        let before = text[..at].trim_end_matches(['"', '\'']);
        let rest = text[at + key.len()..].trim_start_matches(['"', '\'', ' ']).strip_prefix(':')?;
        (before.is_empty() || before.ends_with(['\n', '\r']))
            .then(|| rest.lines().next().unwrap_or(rest).trim())
    })
}

pub(super) fn not_a_lockfile(cause: &str) -> Error {
    Error::new("not-a-lockfile", format!("this is no lockfile of a package manager that we know: {cause}"))
        .at_line(1)
        .with_hint("name the project's folder, or a lockfile that its package manager wrote")
}

/// Looks at the keys of a JSON file until one gives its manager away.
struct JsonKeys<'v> {
    verdict: &'v Cell<Option<Manager>>,
    has_version: bool,
}

impl JsonKeys<'_> {
    /// Ends the pass. The error is never seen, since the verdict comes first.
    fn conclude(&self, manager: Manager) -> Step {
        self.verdict.set(Some(manager));
        Err(Error::new("detected", "").into())
    }
}

impl<'a> Pass<'a> for JsonKeys<'_> {
    type Output = Manager;

    fn document(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        let (mut keys, mut is_numbered) = (0, false);
        cursor.map(|cursor, key| {
            keys += 1;
            self.has_version |= key == "lockfileVersion";
            match key {
                // Only pnpm's is a text with a dot.
                "lockfileVersion" => match cursor.scalar()? {
                    Some((version, true)) if version.contains('.') => self.conclude(Manager::Pnpm),
                    _ => Ok(()),
                },
                "version" => cursor
                    .text()
                    .map(|text| is_numbered = text.is_some_and(|text| text.parse::<u32>().is_ok())),
                "specifiers" | "jsr" | "npm" | "remote" | "redirects" | "workspace"
                    if is_numbered || keys == 1 =>
                {
                    self.conclude(Manager::Deno)
                }
                "workspaces" => {
                    cursor.map(
                        |cursor, path| {
                            if path.is_empty() { self.conclude(Manager::Bun) } else { cursor.skip() }
                        },
                    )
                }
                "packages" | "dependencies" => cursor.map(|cursor, name| match (key, name, cursor.peek()) {
                    ("packages", "specifiers" | "jsr" | "npm", _) if !self.has_version => {
                        self.conclude(Manager::Deno)
                    }
                    ("packages", _, Next::List) => self.conclude(Manager::Bun),
                    (_, _, Next::Map) => self.conclude(Manager::Npm),
                    _ => cursor.skip(),
                }),
                _ => match MODELS.iter().find(|model| model.telltale() == Some(key)) {
                    Some(model) if cursor.peek() == Next::Map => self.conclude(model.profile().manager),
                    _ => cursor.skip(),
                },
            }
        })?;
        if is_numbered && keys == 1 { self.conclude(Manager::Deno) } else { Ok(()) }
    }

    fn finish(self) -> Result<Manager> {
        if self.has_version { Ok(Manager::Npm) } else { Err(not_a_lockfile("it is JSON of another kind")) }
    }
}
