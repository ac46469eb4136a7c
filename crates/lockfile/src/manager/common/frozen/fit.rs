//! Whether a locked package is what a specifier asks for.

use foldhash::HashSet;

use crate::address::{self, Url};
use crate::semver::{self, Version};
use crate::{Edge, Graph, Node, NodeId, Source, path, spec};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Fit {
    /// Or nothing says otherwise, as for a tag.
    Yes,
    OtherVersion,
    OtherPackage,
}

#[derive(Default)]
pub(super) struct Judge {
    /// Nodes that a dependent asks for by address, or a workspace by alias, with the name that they get.
    /// In a hoisted tree such a node also serves those who ask for a plain range of that name.
    stand_ins: HashSet<(NodeId, String)>,
}

impl Judge {
    pub fn new(graph: &Graph) -> Self {
        let is_stand_in = |edge: &Edge<'_>| {
            let (to, range) = (edge.to(), edge.range().unwrap_or(""));
            match to.source() {
                Source::Registry => {
                    edge.from().source().is_local() && to.name() != edge.name() && range.starts_with("npm:")
                }
                _ => spec::source_of(range) != Source::Registry,
            }
        };
        Self {
            stand_ins: graph
                .edges()
                .filter(is_stand_in)
                .map(|edge| (edge.to().id(), edge.name().to_owned()))
                .collect(),
        }
    }

    pub fn fit(&self, name: &str, range: &str, node: Node<'_>, base: Option<&str>) -> Fit {
        let range = range.trim();
        let is = |same: bool| if same { Fit::Yes } else { Fit::OtherPackage };
        match spec::source_of(range) {
            _ if range.starts_with("catalog:") || range.starts_with('$') || node.source() == Source::Url => {
                Fit::Yes
            }
            Source::Registry => {
                let alias = spec::split_alias(range);
                let (real_name, range) = alias.unwrap_or((name, range.trim_start_matches("npm:")));
                let stands_in = || alias.is_none() && self.stand_ins.contains(&(node.id(), name.to_owned()));
                let has_source = !matches!(node.source(), Source::Git | Source::Tarball);
                let has_name = node.name().eq_ignore_ascii_case(real_name) || node.source().is_local();
                if (has_source && has_name) || stands_in() {
                    version_fit(range, node.version())
                } else {
                    Fit::OtherPackage
                }
            }
            Source::Workspace => is(node.source().is_local()),
            Source::Directory => {
                let folder = range
                    .split_once(':')
                    .filter(|_| !path::is_absolute(range))
                    .map_or(range, |(_, folder)| folder);
                let is_comparable = !path::is_absolute(folder) && !folder.starts_with('~');
                match base.filter(|_| is_comparable).zip(node.path()) {
                    Some((base, locked)) => is(path::join(base, &folder.replace('\\', "/")) == locked),
                    None => is(!matches!(node.source(), Source::Registry | Source::Git)),
                }
            }
            Source::Git => git_fit(range, node),
            Source::Tarball => match (Url::parse(range), node.resolved()) {
                (Some(asked), Some(locked)) => is(Url::parse(locked).is_some_and(|locked| {
                    // Managers swap a registry's host for the configured one.
                    let has_host = node.source() == Source::Registry || asked.host() == locked.host();
                    has_host && spec::percent_decode(asked.path) == spec::percent_decode(locked.path)
                })),
                (None, locked) if range.starts_with(['.', '/']) || range.starts_with("file:") => {
                    let file = |path| address::archive(path).rsplit(['/', '\\']).next();
                    is(node.source() != Source::Registry
                        && locked.is_none_or(|locked| file(locked) == file(range)))
                }
                _ => Fit::Yes,
            },
            _ => Fit::Yes,
        }
    }
}

/// As in npm, `*` takes a prerelease too.
pub(crate) fn version_fit(range: &str, version: Option<&str>) -> Fit {
    let version = version
        .filter(|version| *version != range && !matches!(range, "" | "*") && *version != "0.0.0-use.local");
    let Some(version) = version.and_then(|version| Version::parse(version).ok()) else { return Fit::Yes };
    if semver::parse_range(range).is_none_or(|range| range.satisfies(&version)) {
        Fit::Yes
    } else {
        Fit::OtherVersion
    }
}

fn git_fit(range: &str, node: Node<'_>) -> Fit {
    let Some(locked) = node.resolved() else { return Fit::OtherPackage };
    let ((asked, revision), (repository, commit)) = (address::repository(range), address::repository(locked));
    // Yarn classic locks some forges' archives in place of their repositories.
    let is_its_archive = || {
        node.source() == Source::Tarball
            && repository.contains(asked.split_once('/').map_or(&*asked, |(_, path)| path))
    };
    if asked != repository {
        return if is_its_archive() { Fit::Yes } else { Fit::OtherPackage };
    }
    let is_commit = |text: &&str| text.len() >= 7 && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    if let Some(range) = revision.and_then(|revision| revision.strip_prefix("semver:")) {
        return version_fit(&spec::percent_decode(range), node.version());
    }
    match revision.filter(is_commit).zip(commit.filter(is_commit)) {
        Some((asked, locked))
            if !asked.bytes().zip(locked.bytes()).all(|(a, b)| a.eq_ignore_ascii_case(&b)) =>
        {
            Fit::OtherVersion
        }
        _ => Fit::Yes,
    }
}
