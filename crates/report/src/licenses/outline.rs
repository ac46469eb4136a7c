//! What the list and the notices say, in the order in which every format says it. It is also their JSON.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use foldhash::HashMap;
use serde::Serialize;

use super::expression::License;
use super::{Entry, Licenses};

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Outline<'a> {
    pub project: &'a str,
    /// The most used first, and the unknown last.
    pub licenses: Vec<Group<'a>>,
    #[serde(flatten)]
    pub notices: Option<Notices<'a>>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Notices<'a> {
    /// In the order of their first packages.
    pub texts: Vec<Text<'a>>,
    pub without_text: Vec<Package<'a>>,
}

#[derive(Serialize)]
pub(super) struct Group<'a> {
    pub license: Option<&'a str>,
    /// Whether `license` is an SPDX expression.
    pub spdx: bool,
    pub packages: Vec<Package<'a>>,
}

#[derive(Serialize)]
pub(super) struct Text<'a> {
    pub packages: Vec<Package<'a>>,
    pub text: &'a str,
}

#[derive(Clone, Copy, Serialize)]
pub(super) struct Package<'a> {
    name: &'a str,
    version: Option<&'a str>,
    source: &'static str,
    pub license: Option<&'a str>,
    /// Under a text: the file that holds it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<&'a str>,
    /// Why there is no text.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub reason: Option<&'static str>,
}

impl<'a> Outline<'a> {
    pub fn of(all: &'a Licenses<'_>) -> Self {
        let mut by_license: BTreeMap<Option<&License>, Vec<Package<'a>>> = BTreeMap::new();
        for entry in &all.packages {
            by_license.entry(all.license_of(entry)).or_default().push(Package::of(all, entry));
        }
        let mut licenses = Vec::from_iter(by_license.into_iter().map(|(license, packages)| Group {
            license: license.map(License::as_str),
            spdx: matches!(license, Some(License::Expression(_))),
            packages,
        }));
        licenses.sort_by_key(|group| (group.license.is_none(), Reverse(group.packages.len())));
        Self { project: all.title, licenses, notices: all.has_texts.then(|| Notices::of(all)) }
    }

    pub fn title(&self) -> String {
        let what = if self.notices.is_some() { "Third-party notices" } else { "Third-party licences" };
        if self.project.is_empty() { what.to_owned() } else { format!("{what} of {}", self.project) }
    }

    pub fn summary(&self) -> String {
        let count =
            |is_known: bool| self.licenses.iter().filter(move |group| group.license.is_some() == is_known);
        let packages = |is_known| count(is_known).map(|group| group.packages.len()).sum::<usize>();
        let mut parts = vec![
            counted(packages(true) + packages(false), "package"),
            counted(count(true).count(), "licence"),
        ];
        parts.extend((packages(false) > 0).then(|| format!("{} unknown", packages(false))));
        if let Some(notices) = &self.notices {
            parts.push(counted(notices.texts.len(), "text"));
            parts.push(format!("{} without a licence text", counted(notices.without_text.len(), "package")));
        }
        parts.join(", ")
    }
}

impl<'a> Notices<'a> {
    fn of(all: &'a Licenses<'_>) -> Self {
        let (mut texts, mut without_text) = (Vec::new(), Vec::new());
        let mut positions: HashMap<&str, usize> = HashMap::default();
        for entry in &all.packages {
            let (package, files) = (Package::of(all, entry), entry.files.as_deref().unwrap_or_default());
            for file in files {
                let position = *positions.entry(&file.text).or_insert(texts.len());
                texts.extend(
                    (position == texts.len()).then(|| Text { packages: Vec::new(), text: &file.text }),
                );
                texts[position].packages.push(Package { file: Some(&file.name), ..package });
            }
            if !files.iter().any(|file| file.is_license) {
                let reason = entry.files.as_ref().err().copied().unwrap_or("it ships no licence file");
                without_text.push(Package { reason: Some(reason), ..package });
            }
        }
        Self { texts, without_text }
    }
}

impl Group<'_> {
    /// What follows the licence in a heading.
    pub fn tally(&self) -> String {
        let doubt = if self.license.is_some() && !self.spdx { ", not an SPDX expression" } else { "" };
        format!("({}{doubt})", self.packages.len())
    }
}

impl<'a> Package<'a> {
    fn of(all: &'a Licenses<'_>, entry: &'a Entry<'_>) -> Self {
        let (node, license) = (entry.node, all.license_of(entry).map(License::as_str));
        let source = node.source().as_str();
        Self { name: node.name(), version: node.version(), source, license, file: None, reason: None }
    }

    /// `NAME@VERSION`, with the source unless that is a registry.
    pub fn label(&self) -> String {
        let version = self.version.map_or(String::new(), |version| format!("@{version}"));
        let source = if self.source == "registry" { String::new() } else { format!(" from {}", self.source) };
        format!("{}{version}{source}", self.name)
    }

    /// The label, the licence, and the file or why there is none.
    pub fn describe(&self) -> String {
        let license = self.license.unwrap_or("unknown licence");
        format!("{} ({license}): {}", self.label(), self.file.or(self.reason).unwrap_or(""))
    }
}

fn counted(count: usize, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}
