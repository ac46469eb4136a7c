//! Searches bills of materials: CycloneDX in JSON or XML, and SPDX in JSON, YAML, XML or tags.

mod read;

use std::collections::BTreeSet;
use std::path::Path;

use lockwright_lockfile::internal::{Files, Folder, Purl, text};
use lockwright_lockfile::{Result, Source, Warning};

use super::hits::{self, Hit, Status, Trail};
use super::manifest::MANIFESTS;
use super::rows::{self, FoundIn};
use super::{Search, walk};
use crate::answer::Place;
use crate::discover::is_lockfile_name;
use crate::summary::{PassedOver, Searched};
use crate::wanted::{Match, purl};
use read::Component;

/// How much of a file is read to tell what it is.
pub(super) const START_BYTES: usize = 4096;

const MARKS: [&str; 7] = [
    "\"bomFormat\"",
    "cyclonedx.org/schema/bom",
    "spdxVersion",
    "SPDXVersion:",
    "SPDXID",
    "SPDXRef-",
    "spdx.org/rdf",
];

/// Whether a file of this name is worth a look at its start.
pub(super) fn may_be_one(name: &str) -> bool {
    let is_known = MANIFESTS.contains(&name) || is_lockfile_name(name) || name.starts_with("tsconfig");
    let is_usual = walk::has_ending(name, &[".json", ".xml", ".spdx", ".cdx", ".sbom"]);
    !is_known
        && (is_usual
            || (is_named_like_one(name) && walk::has_ending(name, &[".yaml", ".yml", ".rdf", ".txt"])))
}

pub(super) fn is_named_like_one(name: &str) -> bool {
    let mut words = name.split(|character: char| !character.is_ascii_alphabetic());
    words.any(|word| {
        ["bom", "sbom", "cdx", "cyclonedx", "spdx"].iter().any(|it| it.eq_ignore_ascii_case(word))
    })
}

pub(super) fn starts_like_one(bytes: &[u8]) -> bool {
    // Without its zeros, UTF-16 reads as ASCII.
    let start: Vec<u8> = bytes.iter().copied().take(START_BYTES).filter(|&byte| byte != 0).collect();
    has_mark(&String::from_utf8_lossy(&start))
}

fn has_mark(text: &str) -> bool {
    MARKS.iter().any(|mark| text.contains(mark))
}

impl Search<'_> {
    /// Searches a file, and says whether it is an SBOM.
    pub(super) fn sbom_file(&mut self, file: &Path) -> Result<bool> {
        self.answer.place = Place::other_file(file);
        let name = file.file_name().unwrap_or_default().to_string_lossy();
        let bytes = Folder(file.parent().unwrap_or(file).to_owned()).read(&name)?;
        self.sbom(bytes.unwrap_or_default(), &name)
    }

    /// Searches the file that is the answer's place, and says whether it is an SBOM.
    pub(super) fn sbom(&mut self, bytes: Vec<u8>, name: &str) -> Result<bool> {
        let is_marked = starts_like_one(&bytes);
        let components = match text::decode(bytes) {
            Ok(text) if has_mark(&text) => read::components(&text)?,
            Err(error) if is_marked => return Err(error),
            Ok(text) if text.trim().is_empty() && is_named_like_one(name) => Some(Vec::new()),
            _ => None,
        };
        let Some(components) = components else { return Ok(false) };
        if !self.filter.workspaces.is_empty() {
            self.answer.passed_over.push(PassedOver::NoWorkspaces);
        } else if components.is_empty() {
            self.answer
                .pass_over(PassedOver::NoPackages, Warning::new("empty-sbom", "the SBOM lists no packages"));
        } else {
            self.answer.searched.push(Searched::Sbom);
            let hits: BTreeSet<Hit> =
                components.iter().filter_map(|component| self.component(component)).collect();
            let hits: Vec<_> = hits.into_iter().map(|hit| (hit, Trail::default())).collect();
            rows::write(self.answer, FoundIn::Sbom, "", &hits);
        }
        Ok(true)
    }

    /// Without a purl, a component of a wanted name and version may be of any ecosystem.
    fn component(&mut self, component: &Component) -> Option<Hit> {
        let (purl, own_name) = (component.purl.as_deref().and_then(Purl::parse), component.full_name());
        let (name, version, source, status) = match &purl {
            Some(purl) => (
                &purl.name,
                purl.version.as_ref().or(component.version.as_ref()),
                purl::source_of(purl)?,
                Status::Listed,
            ),
            None if component.is_own => return None,
            None => (&own_name, component.version.as_ref(), Source::Registry, Status::Possible),
        };
        // Some tools write purls in lower case.
        let name = if own_name.eq_ignore_ascii_case(name) { &own_name } else { name };
        match self.wanted.includes(name, version.map(String::as_str)) {
            Match::Yes => return Some(Hit::alone(name, version.map(String::as_str), source, status)),
            Match::Unknown => self.doubt(hits::unknown_version(name)),
            Match::No => {}
        }
        None
    }
}
