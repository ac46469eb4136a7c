//! What a locator's reference says of where the package comes from.

use super::Reader;
use super::descriptors::{Patch, unbind};
use crate::graph::arena::{Fact, NodeRecord, node_flags};
use crate::manager::yarn_berry::jsr;
use crate::spec::{self, percent_decode};
use crate::{NodeId, Source, path, semver};

/// How many patches may wrap each other, and how many folders may be found through each other.
const MAX_NESTING: usize = 32;

impl Reader<'_> {
    /// The first protocol counts: a patch has the source of what it wraps.
    pub(super) fn identify(&mut self, id: NodeId, node: &mut NodeRecord, reference: &str) {
        let mut base = reference.to_owned();
        for _ in 0..MAX_NESTING {
            let Some(patch) = Patch::parse(&base) else { break };
            if node.flags & node_flags::PATCHED == 0 {
                self.patched.push((id, format!("{}@{}", patch.name, patch.inner)));
            }
            node.flags |= node_flags::PATCHED;
            self.builder.add_fact(node, Fact::Patch, None, &patch.file);
            if let Some(hash) = base.split(['&', ':']).find_map(|parameter| parameter.strip_prefix("hash=")) {
                self.builder.add_fact(node, Fact::PatchHash, None, hash);
            }
            base = patch.inner;
        }
        if let Some(version) = base.strip_prefix("jsr:") {
            let name = jsr::npm_name(self.builder.text(node.name));
            (node.name, base) = (self.builder.span(&name), format!("npm:{version}"));
            if node.flags & node_flags::PATCHED == 0 {
                self.patched.push((id, format!("{name}@{base}")));
            }
        }
        let (protocol, rest) = base.split_once(':').unwrap_or(("", &base));
        // Yarn fetches what the resolution says, whatever the entry gives as its version.
        let fetched =
            rest.split("::").next().filter(|version| protocol == "npm" && semver::is_version(version));
        if let Some(version) =
            fetched.filter(|&fetched| self.builder.text(node.version).split('+').next() != Some(fetched))
        {
            node.version = self.builder.span(version);
        }
        let location;
        (node.source, location) = match (protocol, spec::source_of(&base)) {
            ("npm", _) => (
                Source::Registry,
                rest.split_once("::__archiveUrl=").map(|(_, url)| percent_decode(url).into_owned()),
            ),
            ("workspace", _) if node.flags & node_flags::PATCHED == 0 => {
                (Source::Workspace, Some(path::join(".", rest)))
            }
            ("workspace", _) | (_, Source::Directory) => (Source::Directory, Some(local_path(&base, 0))),
            ("file", _) => (Source::Tarball, Some(format!("file:{}", local_path(&base, 0)))),
            (_, Source::Git) => {
                (Source::Git, Some(base.replacen("#commit=", "#", usize::from(!base.contains('&')))))
            }
            _ => (Source::Tarball, Some(unbind(&base).0.to_owned())),
        };
        node.location = self.builder.optional_span(location.as_deref());
        if node.source == Source::Workspace {
            node.key = node.location;
        }
    }
}

/// The path from the root of a reference that is relative to the package that it is bound to.
fn local_path(reference: &str, depth: usize) -> String {
    let (own, parent) = unbind(reference);
    let own = own.split_once(':').map_or(own, |(_, path)| path);
    let own = own.split('#').next().unwrap_or(own);
    let parent = parent.filter(|_| depth < MAX_NESTING).map(percent_decode);
    let parent = parent.as_deref().and_then(spec::split_name).map(|(_, reference)| reference);
    let is_local = |reference: &&str| spec::source_of(reference).is_local();
    let base = parent.filter(is_local).map_or(".".to_owned(), |parent| local_path(parent, depth + 1));
    path::join(&base, &percent_decode(own.split("::").next().unwrap_or(own)))
}
