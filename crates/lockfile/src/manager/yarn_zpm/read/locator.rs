//! How Yarn 6 spells descriptors and locators, `NAME@RANGE::parent=LOCATOR`:
//! <https://github.com/yarnpkg/zpm/tree/886b752/packages/zpm-primitives/src>.

use std::borrow::Cow;

use crate::spec::{self, percent_decode, split_name};
use crate::{address, path};

const PARENT: &str = "::parent=";

/// How many patches may wrap each other.
pub(super) const MAX_NESTING: usize = 32;

/// The file that stands for a patch of Yarn's own.
pub(super) const BUILT_IN: &str = "<builtin>";

/// The names and ranges in an entry's key.
#[inline]
pub(super) fn descriptors(header: &str) -> impl Iterator<Item = (&str, &str)> {
    header.split(',').filter_map(|descriptor| split_name(descriptor.trim_ascii()))
}

/// Splits off the locator of the package that paths start from.
pub(super) fn unbind(range: &str) -> (&str, Option<&str>) {
    range.split_once(PARENT).map_or((range, None), |(own, parent)| (own, Some(parent)))
}

/// A range as manifests have it: without its parent, and without `npm:` unless it is an alias.
#[inline]
pub(super) fn as_indexed(range: &str) -> &str {
    match range.strip_prefix("npm:") {
        Some(plain) if !plain.as_bytes().contains(&b'@') => plain,
        Some(_) => range,
        None => unbind(range).0,
    }
}

/// The protocol and the path of a range that names a local file or folder. A bare path means `file:`.
pub(super) fn local_path(range: &str) -> Option<(&str, &str)> {
    let is_bare = ["./", "../", "/"].iter().any(|start| range.starts_with(start));
    let protocol = ["file:", "link:", "portal:"].into_iter().find(|protocol| range.starts_with(protocol));
    protocol.map(|protocol| range.split_at(protocol.len())).or(is_bare.then_some(("file:", range)))
}

/// The folder of a chain of parents, if each is a local folder and `workspace` knows the last.
pub(super) fn folder_of<'w>(parents: &str, workspace: impl Fn(&str) -> Option<&'w str>) -> Option<String> {
    let mut references = parents.rsplit(PARENT).map(|locator| split_name(locator).map(|(_, own)| own));
    let start = workspace(references.next()??.strip_prefix("workspace:")?)?.to_owned();
    references.try_fold(start, |folder, reference| Some(path::join(&folder, local_path(reference?)?.1)))
}

/// The parts of `patch:NAME@INNER#FILE&checksum=HASH`. `inner` is a range or a reference, as the whole is.
pub(super) struct Patch<'t> {
    source: Cow<'t, str>,
    pub file: &'t str,
    pub checksum: Option<&'t str>,
}

impl<'t> Patch<'t> {
    pub fn parse(range: &'t str) -> Option<Self> {
        let (source, rest) = range.strip_prefix("patch:")?.rsplit_once('#')?;
        let (file, checksum) =
            rest.split_once("&checksum=").map_or((rest, None), |(file, sum)| (file, Some(sum)));
        Some(Self { source: percent_decode(source), file, checksum })
    }

    /// The name and the range of what is patched.
    pub fn inner(&self) -> (&str, &str) {
        split_name(&self.source).unwrap_or((&self.source, "*"))
    }

    /// The file from the project's root, for a range that is declared in `folder`.
    pub fn path(&self, folder: &str) -> String {
        match self.file.strip_prefix("~/") {
            // As Yarn berry names it, which is how the reports know it.
            _ if self.file == BUILT_IN => format!("builtin<compat/{}>", self.inner().0),
            Some(from_root) => path::join(".", from_root),
            None => path::join(folder, self.file),
        }
    }
}

/// One spelling of a git range. Yarn writes `user/repo` as `github:user/repo#head=HEAD`.
pub(super) fn git_key(name: &str, range: &str) -> String {
    let (repository, fragment) = range.split_once('#').unwrap_or((range, ""));
    let mut parameters: Vec<_> =
        fragment.split('&').filter(|part| !matches!(*part, "" | "head=HEAD")).map(percent_decode).collect();
    parameters.sort_unstable();
    let parameters = parameters.join("&").replace("semver:", "semver=");
    format!("{name} {} {parameters}", address::repository(repository).0)
}

/// The address of a git reference, which ends in `#COMMIT` unless it names a folder or a workspace too.
pub(super) fn git_address(reference: &str) -> Option<String> {
    let address = reference.strip_prefix("git:").filter(|rest| !rest.starts_with("//"));
    let address = address.or((spec::source_of(reference) == crate::Source::Git).then_some(reference))?;
    Some(address.replacen("#commit=", "#", usize::from(!address.contains('&'))))
}
