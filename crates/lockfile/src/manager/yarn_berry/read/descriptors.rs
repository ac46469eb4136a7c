//! The table from descriptors to entries. One descriptor has several spellings, and all find the same entry.

use bumpalo::Bump;

use crate::NodeId;
use crate::graph::builder::Builder;
use crate::manager::common::reading::{Index, Map};
use crate::spec::{percent_decode, split_name};

pub(super) struct Descriptors<'a> {
    arena: &'a Bump,
    pub plain: Index,
    /// Paths mean something only with the package that declares them, whose locator is the third part.
    bound: Map<(&'a str, &'a str, &'a str), NodeId>,
}

impl<'a> Descriptors<'a> {
    pub fn new(arena: &'a Bump, expected: usize) -> Self {
        let mut plain = Index::default();
        plain.reserve(expected);
        Self { arena, plain, bound: Map::default() }
    }

    /// Returns the entry that the descriptor led to before.
    #[inline]
    pub fn insert(
        &mut self,
        builder: &mut Builder<'_>,
        name: &'a str,
        range: &'a str,
        node: NodeId,
    ) -> Option<NodeId> {
        if let Some(range) = range.strip_prefix("npm:") {
            return self.plain.insert(builder, name, range, node);
        }
        let (range, locator) = unbind(range);
        let range = self.arena.alloc_str(&canonical(range));
        let Some(locator) = locator else { return self.plain.insert(builder, name, range, node) };
        // Whoever cannot name the declaring package gets the first.
        if self.plain.get(builder, name, range).is_none() {
            self.plain.insert(builder, name, range, node);
        }
        self.bound.insert((name, range, self.arena.alloc_str(&percent_decode(locator))), node)
    }

    #[inline]
    pub fn get<'l>(
        &self,
        builder: &Builder<'_>,
        name: &str,
        range: &str,
        declared_by: impl FnOnce() -> &'l str,
    ) -> Option<NodeId> {
        let bare = range.strip_prefix("npm:").unwrap_or(range);
        if bare.len() < range.len() || is_plain(range.as_bytes()) {
            return self.plain.get(builder, name, bare);
        }
        let (range, locator) = unbind(range);
        let (range, locator) =
            (canonical(range), locator.map_or_else(|| declared_by().into(), percent_decode));
        let find = |range: &str| {
            self.bound
                .get(&(name, range, &*locator))
                .copied()
                .or_else(|| self.plain.get(builder, name, range))
        };
        // A bare path gets its protocol when it is bound.
        find(&range).or_else(|| find(&format!("file:{range}")))
    }
}

/// Whether the range is neither a protocol, a tag nor a path.
#[inline]
pub(super) fn is_plain(range: &[u8]) -> bool {
    !matches!(range, [b'a'..=b'z' | b'A'..=b'Z' | b'.', ..])
}

/// Splits off the `locator` parameter, which Yarn puts last.
pub(super) fn unbind(range: &str) -> (&str, Option<&str>) {
    let found = range
        .rfind("::locator=")
        .map(|at| (at, at + 10))
        .or_else(|| range.rfind("&locator=").map(|at| (at, at + 9)));
    found.map_or((range, None), |(end, start)| (&range[..end], Some(&range[start..])))
}

/// Users and Yarn's releases escape different characters of a patch, and leave out `npm:` or not.
fn canonical(range: &str) -> std::borrow::Cow<'_, str> {
    if range.starts_with("patch:") {
        percent_decode(range).replace("@npm:", "@").into()
    } else {
        range.into()
    }
}

/// The parts of `patch:NAME@INNER#FILE::PARAMETERS`. `inner` is a range or a reference, as the whole is.
pub(in super::super) struct Patch {
    pub name: String,
    pub inner: String,
    pub file: String,
}

impl Patch {
    pub fn parse(range: &str) -> Option<Self> {
        let (source, rest) = range.strip_prefix("patch:")?.split_once('#')?;
        let source = percent_decode(source);
        let (name, inner) = split_name(&source)?;
        let file = percent_decode(rest.split("::").next().unwrap_or(rest));
        Some(Self { name: name.to_owned(), inner: inner.to_owned(), file: file.into_owned() })
    }

    pub fn is_built_in(&self) -> bool {
        self.file.contains("builtin<")
    }
}
