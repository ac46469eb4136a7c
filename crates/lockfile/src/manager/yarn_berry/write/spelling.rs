//! How Yarn spells descriptors and locators: `NAME@PROTOCOL:SOURCE#SELECTOR::PARAMETERS`.

use std::borrow::Cow;

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use sha2::{Digest, Sha512};

use crate::spec::{percent_decode, split_name};
use crate::{path, semver};

/// What Node's `querystring` escapes.
const QUERY: &AsciiSet = &NON_ALPHANUMERIC
    .remove(b'-')
    .remove(b'.')
    .remove(b'_')
    .remove(b'~')
    .remove(b'!')
    .remove(b'\'')
    .remove(b'(')
    .remove(b')')
    .remove(b'*');

pub(crate) fn escape_parameter(text: &str) -> String {
    utf8_percent_encode(text, QUERY).to_string()
}

/// For the source or the selector of a range.
pub(crate) fn escape_part(text: &str) -> String {
    text.replace('%', "%25").replace(':', "%3A").replace('#', "%23")
}

/// A range without its parameters, and those.
pub(crate) fn split_parameters(range: &str) -> (&str, Option<&str>) {
    range.split_once("::").map_or((range, None), |(range, parameters)| (range, Some(parameters)))
}

/// The locator of the package that paths in this descriptor or locator start from.
pub(crate) fn parent_of(text: &str) -> Option<Cow<'_, str>> {
    split_parameters(text).1?.split('&').find_map(|pair| pair.strip_prefix("locator=")).map(percent_decode)
}

/// A version range or a tag gets the protocol `npm:`.
pub(crate) fn with_protocol(range: &str) -> Cow<'_, str> {
    let is_tag = || {
        !range.starts_with(['v', 'V'])
            && range.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"._-".contains(&byte))
    };
    if is_tag() || semver::parse_range(range).is_some() {
        format!("npm:{range}").into()
    } else {
        range.into()
    }
}

/// The folder of the workspace that has this locator.
pub(crate) fn workspace_path(locator: &str) -> Option<&str> {
    split_name(locator)?.1.strip_prefix("workspace:")
}

/// A workspace without a name that Yarn can parse gets one from its path.
pub(crate) fn workspace_locator(name: Option<&str>, folder: &str) -> String {
    let is_valid = |name: &&str| {
        let unscoped =
            name.strip_prefix('@').and_then(|name| name.split_once('/')).map_or(*name, |(_, name)| name);
        !unscoped.is_empty() && !unscoped.contains(['@', '/'])
    };
    let Some(name) = name.filter(is_valid) else {
        let stem = if folder == "." { "root-workspace" } else { folder.rsplit('/').next().unwrap_or(folder) };
        return format!("{stem}-{:.6x}@workspace:{folder}", Sha512::digest(folder));
    };
    format!("{name}@workspace:{folder}")
}

/// The protocol and the path of a `file:`, `link:` or `portal:` range or reference.
pub(crate) fn local_part(range: &str) -> Option<(&str, &str)> {
    let protocol = ["file:", "link:", "portal:"].into_iter().find(|protocol| range.starts_with(protocol))?;
    Some((protocol, split_parameters(&range[protocol.len()..]).0.split('#').next()?))
}

/// Where the package with this locator lies in the project, if it is one of its folders.
pub(crate) fn folder_of(locator: &str) -> Option<String> {
    let (mut locator, mut way) = (locator.to_owned(), String::from("."));
    loop {
        if let Some(workspace) = workspace_path(&locator) {
            return Some(path::join(workspace, &way));
        }
        way = path::join(&percent_decode(local_part(split_name(&locator)?.1)?.1), &way);
        locator = parent_of(&locator)?.into_owned();
    }
}

/// A `patch:` range or reference.
pub(crate) struct Patched<'a> {
    /// The descriptor or locator of what is patched, as it is written.
    pub written_source: &'a str,
    /// The patches, with `&` between them.
    pub files: &'a str,
}

impl<'a> Patched<'a> {
    pub fn parse(range: &'a str) -> Option<Self> {
        let (written_source, files) = split_parameters(range.strip_prefix("patch:")?).0.split_once('#')?;
        Some(Self { written_source, files })
    }

    pub fn source(&self) -> Cow<'a, str> {
        percent_decode(self.written_source)
    }

    pub fn is_builtin(&self) -> bool {
        self.files.contains("builtin<compat/")
    }

    /// Where the project's own patches lie, for a range that is declared in `folder`.
    pub fn paths(&self, folder: &str) -> Vec<String> {
        let own = self.files.split('&').filter(|file| !file.contains("builtin<"));
        own.map(|file| locate_patch(folder, split_flags(file).1)).collect()
    }
}

/// A patch's flags, such as `optional!`, and its path.
pub(crate) fn split_flags(file: &str) -> (&str, &str) {
    file.split_at(file.rfind('!').map_or(0, |at| at + 1))
}

/// `~/` stands for the project's root.
pub(crate) fn locate_patch(folder: &str, file: &str) -> String {
    let (folder, file) = file.strip_prefix("~/").map_or((folder, file), |file| (".", file));
    path::join(folder, &percent_decode(file))
}

/// What Yarn makes of a descriptor whose package it patches itself.
pub(crate) fn compat_descriptor(descriptor: &str, is_modern: bool) -> String {
    let name = split_name(descriptor).map_or(descriptor, |(name, _)| name);
    format!("{name}@patch:{}#{}", escape_part(descriptor), compat_patch(name, is_modern))
}

pub(crate) fn compat_patch(name: &str, is_modern: bool) -> String {
    format!("{}builtin<compat/{name}>", if is_modern { "optional!" } else { "~" })
}
