//! What the release and `.yarnrc.yml` decide of the lockfile, and the settings that Yarn stops at.

use std::ops::RangeInclusive;

use crate::base::glob::Glob;
use crate::manager::common::frozen::{DriftKind, Frozen, label};
use crate::manager::yarn_berry::{RC, yarnrc};
use crate::manager::yarn_common::settings::pinned_release;
use crate::project::{Document, Documents, Folder};
use crate::settings::Release;
use crate::{Kind, Result, Source, semver, spec};

pub(super) fn check(frozen: &Frozen<'_>, rc: &Document) -> Result<()> {
    let stated = stated_release(frozen, rc);
    if let Some(release) = stated.filter(|release| !formats(*release).contains(&frozen.format())) {
        let message = format!("yarn@{release} does not write version {} of the lockfile", frozen.format());
        frozen.add_at(DriftKind::Settings, (&frozen.lockfile.path, metadata_line(frozen)), None, message);
        return Ok(());
    }
    // A project that does not name its release may well take other things from its surroundings too.
    let unset = if stated.is_some() { DriftKind::Settings } else { DriftKind::Stale };
    keys(frozen, rc, stated.is_some());
    compression(frozen, rc, unset)?;
    git_repositories(frozen, rc, unset)?;
    protocols(frozen, rc);
    Ok(())
}

/// The release that runs, if the user or the project says which. `yarnPath` takes over from any other.
fn stated_release(frozen: &Frozen<'_>, rc: &Document) -> Option<Release> {
    frozen.graph.choice.release.or_else(|| match rc.get(&["yarnPath"]) {
        Some(_) => yarnrc::carried_release(rc),
        None => pinned_release(frozen.root?),
    })
}

/// The versions of the lockfile that a release may write.
fn formats(release: Release) -> RangeInclusive<u32> {
    match release.0 {
        [..=1, ..] => 1..=1,
        [2, ..] | [3, 0, _] => 4..=4,
        [3, 1, _] => 5..=5,
        [3, ..] => 6..=6,
        // With its release candidates.
        [4, 0, 0] => 6..=8,
        [4, ..=13, _] => 8..=8,
        [4, 14..=16, _] => 9..=10,
        _ => 10..=u32::MAX,
    }
}

fn metadata_line(frozen: &Frozen<'_>) -> u32 {
    let text = frozen.graph.source_text();
    crate::text::line_at(text, text.find("__metadata").unwrap_or(0))
}

fn keys(frozen: &Frozen<'_>, rc: &Document, is_stated: bool) {
    let release = frozen.release;
    for entry in yarnrc::strict_entries(rc, release) {
        let (kind, message) = match yarnrc::knows(release, &entry.key) {
            Some(true) => continue,
            None if !is_stated || yarnrc::is_newer_than_known(release) => (
                DriftKind::IgnoredSetting,
                format!("`{}` is not a known setting, and Yarn stops at those", entry.key),
            ),
            _ => (
                DriftKind::Settings,
                format!("yarn@{release} stops at `{}`, which it does not know", entry.key),
            ),
        };
        frozen.add(kind, &rc.place(entry), None, message);
    }
}

/// What a `.yarnrc.yml` above the project says, where the project's own is silent.
fn inherited(frozen: &Frozen<'_>, key: &str) -> Result<Option<Vec<String>>> {
    let root = frozen.documents.files.on_disk().and_then(|folder| folder.0.canonicalize().ok());
    for folder in root.iter().flat_map(|root| root.ancestors().skip(1)) {
        let rc = Documents::new(&Folder(folder.to_owned())).or_empty(RC)?;
        if rc.get(&[key]).is_some() {
            return Ok(Some(rc.texts(&[key])));
        }
    }
    Ok(None)
}

/// The level of compression that the lockfile's `cacheKey` stands for.
pub(super) fn locked_compression<'g>(frozen: &Frozen<'g>) -> Option<&'g str> {
    let mut head = frozen.graph.source_text().lines().take(12);
    let key = head.find_map(|line| line.trim().strip_prefix("cacheKey:"))?.trim().trim_matches(['"', '\'']);
    Some(key.split_once('c').map_or("mixed", |(_, level)| level))
}

/// Yarn 4 records `compressionLevel` in the `cacheKey`. Earlier releases only change checksums after they have compared.
fn compression(frozen: &Frozen<'_>, rc: &Document, unset: DriftKind) -> Result<()> {
    const KEY: &str = "compressionLevel";
    let Some(locked) = locked_compression(frozen).filter(|_| frozen.format() >= 8) else { return Ok(()) };
    match rc.text(&[KEY]) {
        Some(level) if level != locked => {
            let message = format!("`{KEY}` is `{level}`, and `{locked}` in the lockfile");
            frozen.add(DriftKind::Settings, &rc.place_of(&[KEY]), None, message);
        }
        None if locked != "0" && inherited(frozen, KEY)?.is_none_or(|level| level != [locked]) => {
            let message =
                format!("the lockfile was made with `{KEY}: {locked}`, which the project does not set");
            frozen.add_at(unset, (&frozen.lockfile.path, metadata_line(frozen)), None, message);
        }
        _ => {}
    }
    Ok(())
}

/// Since 4.14, Yarn fetches only from the repositories that are approved.
fn git_repositories(frozen: &Frozen<'_>, rc: &Document, unset: DriftKind) -> Result<()> {
    const KEY: &str = "approvedGitRepositories";
    let mut from_git = frozen.view.nodes().filter(|node| node.source() == Source::Git).peekable();
    if frozen.format() < 9 || from_git.peek().is_none() {
        return Ok(());
    }
    let patterns = [rc.texts(&[KEY]), inherited(frozen, KEY)?.unwrap_or_default()].concat();
    let globs: Vec<Glob> = patterns.iter().map(|pattern| Glob::new(pattern)).collect();
    for node in from_git {
        let address = node.resolved().unwrap_or("");
        let spellings = [address.split('#').next().unwrap_or(address), &spec::git_parts(address).0];
        if !spellings.iter().any(|it| {
            globs.iter().any(|glob| glob.matches(&crate::path::join(".", it.trim_start_matches("git+"))))
        }) {
            let kind = if rc.get(&[KEY]).is_some() { DriftKind::Settings } else { unset };
            frozen.entry(kind, node, &format!("comes from a repository that `{KEY}` does not list"));
        }
    }
    Ok(())
}

/// The two settings that decide whether a plain range means a workspace.
fn protocols(frozen: &Frozen<'_>, rc: &Document) {
    let settings = [
        (
            "enableTransparentWorkspaces",
            rc.flag(&["enableTransparentWorkspaces"]) == Some(false),
            Source::Workspace,
        ),
        ("defaultProtocol", rc.text(&["defaultProtocol"]).is_some_and(|it| it != "npm:"), Source::Registry),
    ];
    for (key, _, excluded) in settings.into_iter().filter(|(_, is_set, _)| *is_set) {
        let mut edges =
            frozen.view.edges().filter(|edge| edge.kind() != Kind::Peer && edge.to().source() == excluded);
        if let Some(edge) =
            edges.find(|edge| edge.reference().or(edge.range()).and_then(semver::parse_range).is_some())
        {
            let message = format!(
                "`{}` gets `{}` by a plain range, which `{key}` rules out",
                label(edge.from()),
                label(edge.to())
            );
            frozen.add(DriftKind::Settings, &rc.place_of(&[key]), Some(edge.name()), message);
        }
    }
}
