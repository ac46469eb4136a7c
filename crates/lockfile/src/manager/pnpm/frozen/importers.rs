//! One workspace's manifest, against its importer in the lockfile.
//!
//! <https://github.com/pnpm/pnpm/blob/v10.34.5/lockfile/verification/src/satisfiesPackageManifest.ts>

use super::hooked::{Hooks, Wanted, is_same_path};
use super::{Locked, manifest_of};
use crate::address::{self, redact};
use crate::manager::common::frozen::fit::version_fit;
use crate::manager::common::frozen::{DriftKind, Fit, label};
use crate::project::Document;
use crate::settings::Catalog;
use crate::syntax::json_out::text_at;
use crate::{Kind, Node, Result, Source, path, semver, spec};

/// One dependency in the lockfile.
#[derive(Clone, Copy)]
pub(super) struct Link<'g> {
    pub name: &'g str,
    pub specifier: Option<&'g str>,
    pub kind: Kind,
    pub target: Option<Node<'g>>,
}

/// What is wrong with one dependency, as the rest of a sentence that starts with its name.
pub(super) type Problem = Option<(DriftKind, String)>;

/// Sorted by name.
pub(super) fn links(node: Node<'_>) -> Vec<Link<'_>> {
    let resolved = node.dependencies().map(|it| Link {
        name: it.name(),
        specifier: it.range(),
        kind: it.kind(),
        target: Some(it.to()),
    });
    let unresolved = node.unresolved().map(|it| Link {
        name: it.name(),
        specifier: it.range(),
        kind: it.kind(),
        target: None,
    });
    let mut links: Vec<Link<'_>> = resolved.chain(unresolved).collect();
    links.sort_by_key(|link| link.name);
    links
}

pub(super) fn find<'g>(links: &[Link<'g>], name: &str) -> Option<Link<'g>> {
    links.binary_search_by(|link| link.name.cmp(name)).ok().map(|index| links[index])
}

pub(super) fn compare(locked: &Locked<'_>, workspace: Node<'_>, manifest: &Document) -> Result<()> {
    let mut links = links(workspace);
    // The reader took these from the manifest.
    links.retain(|link| link.kind != Kind::Peer);
    let mut all = locked.hooks.dependencies(manifest, |name| find(&links, name)?.specifier);
    all.dedup_by_key(|wanted| wanted.name);
    if !locked.installs_peers() {
        all.retain(|wanted| wanted.kind != Kind::Peer);
    }
    let folder = workspace.path().unwrap_or(".");
    for wanted in &all {
        let problem = match find(&links, wanted.name) {
            Some(link) => differences(locked, folder, wanted, &link)?,
            None => missing(locked, wanted),
        };
        report(locked, manifest, (wanted.name, wanted.offset), problem);
    }
    for link in links.iter().filter(|link| all.binary_search_by(|wanted| wanted.name.cmp(link.name)).is_err())
    {
        let problem = undeclared(locked, manifest, link);
        report(
            locked,
            manifest,
            (link.name, manifest.place_of(&[link.kind.manifest_field()]).span.start),
            problem,
        );
    }
    other_fields(locked, folder, manifest);
    Ok(())
}

/// A pnpmfile that names the dependency may well explain the difference.
pub(super) fn report(
    locked: &Locked<'_>,
    manifest: &Document,
    (name, offset): (&str, usize),
    problem: Problem,
) {
    let Some((kind, predicate)) = problem else { return };
    let is_explained = locked.hooks.may_rewrite() && locked.frozen.expected.hook_mentions(name);
    let kind = if is_explained { DriftKind::Stale } else { kind };
    locked.frozen.add_at(
        kind,
        (&manifest.file, manifest.line(offset)),
        Some(name),
        format!("`{name}` {predicate}"),
    );
}

pub(super) fn asked_for(wanted: &Wanted<'_>, but: &str) -> String {
    let verb = if wanted.by.is_some() { "overridden with" } else { "asked for as" };
    format!("is {verb} `{}`, and {but}", redact(wanted.specifier))
}

fn missing(locked: &Locked<'_>, wanted: &Wanted<'_>) -> Problem {
    let release = locked.frozen.release;
    let is_sibling = || locked.frozen.graph.workspaces().any(|member| member.name() == wanted.name);
    if locked.record.text("excludeLinksFromLockfile") == Some("true")
        && (wanted.specifier.starts_with("link:")
            || (!wanted.specifier.starts_with("workspace:") && is_sibling()))
    {
        return None;
    }
    // pnpm 11 leaves out an optional dependency that it cannot resolve, and lets that through.
    let is_let_through = wanted.kind == Kind::Optional && release.major() == 11 && release.since(11, 28);
    Some((
        if is_let_through { DriftKind::Stale } else { DriftKind::Manifest },
        asked_for(wanted, "is not in the lockfile"),
    ))
}

pub(super) fn undeclared(locked: &Locked<'_>, manifest: &Document, link: &Link<'_>) -> Problem {
    let field = link.kind.manifest_field();
    match link.specifier {
        // Early releases kept what `pnpm link` added, without a specifier.
        None if link.target.is_some_and(|target| {
            target.key().starts_with("link:") || target.source() == Source::Workspace
        }) =>
        {
            None
        }
        Some(specifier) if specifier.starts_with("runtime:") => other_runtime(manifest, link.name, specifier),
        _ if Hooks::is_built_in(manifest, link.name) => None,
        _ => {
            let kind = if locked.hooks.may_rewrite() { DriftKind::Stale } else { DriftKind::Manifest };
            Some((kind, format!("is in the lockfile's `{field}`, and not in the manifest's")))
        }
    }
}

/// A runtime in `devEngines` or `engines` is locked as a dependency: <https://pnpm.io/package_json#devenginesruntime>.
fn other_runtime(manifest: &Document, name: &str, locked: &str) -> Problem {
    let fields = ["devEngines", "engines"].into_iter().filter_map(|field| manifest.get(&[field, "runtime"]));
    let runtimes = fields.flat_map(|one| one.items().iter().chain([one]));
    let versions: Vec<&str> = runtimes
        .filter(|it| text_at(it, "name") == Some(name))
        .map(|it| text_at(it, "version").unwrap_or(""))
        .collect();
    let predicate = match versions.first() {
        _ if versions.iter().any(|version| locked.strip_prefix("runtime:") == Some(version.trim())) => {
            return None;
        }
        Some(version) => format!("is asked for as `runtime:{version}`, and as `{locked}` in the lockfile"),
        None => "is a runtime in the lockfile, and none in the manifest".to_owned(),
    };
    Some((DriftKind::Manifest, predicate))
}

fn differences(locked: &Locked<'_>, folder: &str, wanted: &Wanted<'_>, link: &Link<'_>) -> Result<Problem> {
    let misfit = match link.target {
        Some(target) => misfit(locked, folder, wanted, target)?,
        None if wanted.kind == Kind::Peer => {
            Some((DriftKind::Stale, asked_for(wanted, "has no entry in the lockfile")))
        }
        None => Some((DriftKind::Manifest, asked_for(wanted, "has no entry in the lockfile"))),
    };
    if let Some(specifier) = link.specifier.filter(|specifier| !is_spelled(locked, folder, wanted, specifier))
    {
        let is_hooks_doing = misfit.is_none() && locked.hooks.may_rewrite();
        let kind = if is_hooks_doing { DriftKind::Stale } else { DriftKind::Manifest };
        return Ok(Some((kind, asked_for(wanted, &format!("as `{}` in the lockfile", redact(specifier))))));
    }
    let kind = if wanted.kind == Kind::Peer { Kind::Production } else { wanted.kind };
    let [ours, theirs] = [wanted.kind, link.kind].map(Kind::manifest_field);
    let moved = (kind != link.kind)
        .then(|| (DriftKind::Manifest, format!("is in `{ours}`, and in `{theirs}` in the lockfile")));
    Ok(misfit.or(moved))
}

pub(super) fn is_spelled(locked: &Locked<'_>, folder: &str, wanted: &Wanted<'_>, recorded: &str) -> bool {
    let is_git = |specifier| spec::source_of(specifier) == Source::Git;
    wanted.specifier == recorded
        || wanted.by.is_some_and(|rule| {
            recorded == rule.range
                || is_same_path((&locked.config.base, wanted.specifier), (folder, recorded))
        })
        || (locked.frozen.release.since(11, 0)
            && is_git(wanted.specifier)
            && is_git(recorded)
            && address::repository(wanted.specifier) == address::repository(recorded))
}

/// Whether what is locked is not what the specifier asks for. Not every release looks.
pub(super) fn misfit(
    locked: &Locked<'_>,
    folder: &str,
    wanted: &Wanted<'_>,
    target: Node<'_>,
) -> Result<Problem> {
    let mut specifier = wanted.specifier;
    if Catalog::name_in(specifier).is_some() {
        let Some(range) = locked.hooks.through_catalog(wanted.name, specifier) else {
            let is_known = !locked.config.is_hidden("catalog") && !locked.hooks.may_set("catalog");
            return Ok(is_known.then(|| (DriftKind::Manifest, asked_for(wanted, "that catalog lacks it"))));
        };
        specifier = range;
    }
    let range = target.registry().and_then(|(prefix, _)| specifier.strip_prefix(prefix)?.strip_prefix(':'));
    let range = range.map_or(specifier, |range| spec::split_name(range).map_or(range, |(_, range)| range));
    let is_plain = target.source() == Source::Registry && target.name() == wanted.name;
    if is_plain && target.version().is_some_and(|version| semver::satisfies(version, range)) {
        return Ok(None);
    }
    let bare = specifier.strip_prefix("workspace:").unwrap_or(specifier);
    if target.source().is_local() && spec::source_of(bare) == Source::Registry
        || bare.len() < specifier.len() && !bare.starts_with('.')
    {
        return other_sibling(locked, wanted, bare, target);
    }
    let is_from_elsewhere = wanted.by.is_some() || specifier != wanted.specifier;
    let base = if is_from_elsewhere { path::join(&locked.config.base, ".") } else { folder.to_owned() };
    let fit = match target.registry() {
        Some(_) if range.len() < specifier.len() => version_fit(range, target.version()),
        _ => locked.frozen.expected.fit(wanted.name, specifier, target, Some(&base)),
    };
    let address =
        target.resolved().filter(|_| target.source() != Source::Registry && target.version().is_some());
    let from = address.map_or(String::new(), |address| format!(" from `{}`", redact(address)));
    let kind = if wanted.kind == Kind::Peer { DriftKind::Stale } else { DriftKind::Manifest };
    Ok((fit != Fit::Yes)
        .then(|| (kind, asked_for(wanted, &format!("the lockfile has `{}`{from}", label(target))))))
}

/// A sibling's name and version are those on disk.
fn other_sibling(
    locked: &Locked<'_>,
    wanted: &Wanted<'_>,
    specifier: &str,
    target: Node<'_>,
) -> Result<Problem> {
    if !target.source().is_local() {
        return Ok(Some((
            DriftKind::Manifest,
            asked_for(wanted, &format!("the lockfile has `{}`", label(target))),
        )));
    }
    let Some(manifest) = manifest_of(locked.frozen, target)? else { return Ok(None) };
    let specifier = specifier.trim_start_matches("npm:");
    let (name, range) = spec::split_name(specifier).unwrap_or((wanted.name, specifier));
    let version = manifest.text(&["version"]);
    let kind = match manifest.text(&["name"]) {
        _ if !matches!(range, "^" | "~") && version_fit(range, version) != Fit::Yes => {
            if wanted.kind == Kind::Peer { DriftKind::Stale } else { DriftKind::Manifest }
        }
        Some(own) if own != name && target.source() == Source::Workspace => {
            locked.refused_since((12, 0), DriftKind::Manifest)
        }
        _ => return Ok(None),
    };
    let at = version.map_or(String::new(), |version| format!(" at `{version}`"));
    Ok(Some((kind, asked_for(wanted, &format!("the lockfile has `{}`{at}", label(target))))))
}

/// pnpm also records `dependenciesMeta`, and which folder is published.
fn other_fields(locked: &Locked<'_>, folder: &str, manifest: &Document) {
    let key = if locked.record.folder == "." { folder } else { "." };
    let mut recorded = locked.record.importers.get(key).cloned().unwrap_or_default();
    let mut meta = Vec::new();
    for entry in manifest.entries(&["dependenciesMeta"]) {
        let pairs = entry.value.entries().iter().filter_map(|it| Some((&*it.key, it.value.as_str()?)));
        // Format 13 has only which are injected.
        let is_all = locked.record.format() < (13, 0);
        let pairs: Vec<_> = pairs.filter(|pair| is_all || *pair == ("injected", "true")).collect();
        meta.extend((is_all || !pairs.is_empty()).then(|| entry.key.to_string()));
        meta.extend(pairs.iter().map(|(key, value)| format!("{}.{key}={value}", entry.key)));
    }
    meta.sort_unstable();
    recorded.meta.sort_unstable();
    let published = manifest.text(&["publishConfig", "directory"]);
    let is_unlinked =
        published.is_some() && manifest.flag(&["publishConfig", "linkDirectory"]) == Some(false);
    let differences = [
        ("dependenciesMeta", (6, 20), meta != recorded.meta),
        ("publishConfig", (7, 8), published != recorded.publish_directory.as_deref()),
        ("publishConfig", (11, 28), is_unlinked != recorded.ignores_publish_directory),
    ];
    let since_format = |field| if field == "dependenciesMeta" { (5, 3) } else { (5, 4) };
    for (field, (major, minor), differs) in differences {
        if differs
            && locked.frozen.release.since(major, minor)
            && locked.record.format() >= since_format(field)
        {
            let is_explained = locked.settings.hooks.iter().any(|hook| hook.value.contains(field));
            let kind = if is_explained { DriftKind::Stale } else { DriftKind::Manifest };
            let message = format!("`{field}` differs from what the lockfile records");
            locked.frozen.add(kind, &manifest.place_of(&[field]), None, message);
        }
    }
}
