//! Where entries are fetched from, and whether anything vouches for what arrives.

use foldhash::{HashMap, HashMapExt};
use lockwright_lockfile::internal::conventions::Conventions;
use lockwright_lockfile::internal::{settings, spec};
use lockwright_lockfile::{Files, Node, Result, Source, View};

use super::Rule;
use super::config::matches_wildcard;
use super::findings::Findings;
use crate::address::{self, Url};
use crate::bundles::{Bundles, Bundling};
use crate::integrity::{self, Hash};

/// More than this many are a second registry in use, as when a team mixes a mirror with its origin.
const MOST_ON_AN_UNUSUAL_HOST: usize = 10;

pub(super) fn check(view: &View<'_>, bundles: &Bundles, findings: &mut Findings<'_>) {
    let conventions = &Conventions::of(view.graph());
    let mut first_hashes = HashMap::with_capacity(view.graph().nodes().len());
    for node in view.nodes().filter(|node| !node.source().is_local()) {
        let url = fetched_from(node);
        if let Some(url) = url.as_deref().and_then(Url::parse) {
            transport(node, url, findings);
            if node.source() == Source::Registry && !is_own_tarball(node, url) {
                let address = address::redact(address::archive(node.resolved().unwrap_or("")));
                findings.entry(Rule::TarballMismatch, node, format!("is fetched from `{address}`"));
            }
        }
        true_to_its_key(node, conventions, findings);
        if bundles.get(node) == Bundling::FalseClaim {
            findings.entry(Rule::FalseBundle, node, "is marked as bundled, and no package bundles it");
        }
        match node.source() {
            _ if bundles.is_inside(node) => {}
            Source::Git => pinned(node, conventions, findings),
            Source::Tarball if url.as_deref().and_then(Url::parse).is_none() => {}
            _ => hashed(node, conventions, findings),
        }
        for hash in
            integrity::hashes(node.integrity().unwrap_or("")).filter(|_| node.source() == Source::Registry)
        {
            if *first_hashes
                .entry((node.name(), node.version(), node.registry(), hash.algorithm))
                .or_insert(hash)
                != hash
            {
                findings.entry(
                    Rule::ConflictingIntegrity,
                    node,
                    "has another hash here than in an earlier entry",
                );
            }
        }
    }
    for edge in
        view.edges().filter(|edge| edge.range().and_then(Url::parse).is_some_and(|url| url.has_secret()))
    {
        findings.entry(
            Rule::CredentialsInUrl,
            edge.from(),
            format!("has credentials in the address of `{}`", edge.name()),
        );
    }
    if findings.config.allowed_hosts.is_none() {
        unusual_hosts(view, findings);
    }
}

/// An entry without an address is fetched from the registry that the settings name, and npm sends others there too.
pub(super) fn registries(view: &View<'_>, files: &dyn Files, findings: &mut Findings<'_>) -> Result<()> {
    let Some(allowed) = &findings.config.allowed_hosts else { return Ok(()) };
    for registry in &settings(view.graph(), files)?.registries {
        if !Url::parse(&registry.value).is_some_and(|url| is_among(allowed, url)) {
            let place = (&*registry.place.file, Some(registry.place.line).filter(|&line| line > 0));
            let message = format!("the settings name the registry `{}`", address::redact(&registry.value));
            findings.add(Rule::DisallowedHost, place, None, message);
        }
    }
    Ok(())
}

fn is_among(hosts: &[String], url: Url<'_>) -> bool {
    hosts.iter().any(|pattern| matches_wildcard(pattern, &url.host()) || *pattern == url.authority())
}

fn fetched_from(node: Node<'_>) -> Option<std::borrow::Cow<'_, str>> {
    let address = node.resolved()?;
    let is_shorthand = node.source() == Source::Git && !address.contains("://");
    Some(if is_shorthand { spec::git_parts(address).0.into() } else { address.into() })
}

fn transport(node: Node<'_>, url: Url<'_>, findings: &mut Findings<'_>) {
    let host = url.host();
    if url.has_secret() {
        findings.entry(Rule::CredentialsInUrl, node, format!("has credentials in its address on `{host}`"));
    }
    let is_loopback = matches!(&*host, "localhost" | "127.0.0.1" | "[::1]");
    let scheme = url.scheme.to_ascii_lowercase();
    if matches!(&*scheme, "http" | "git" | "git+http" | "ftp") && !is_loopback {
        findings.entry(Rule::InsecureProtocol, node, format!("is fetched from `{host}` over `{scheme}:`"));
    }
    if findings.config.allowed_hosts.as_ref().is_some_and(|allowed| !is_among(allowed, url)) {
        findings.entry(Rule::DisallowedHost, node, format!("is fetched from `{}`", url.authority()));
    }
}

/// Whether the address ends in the name and version of the entry, in any registry's layout.
fn is_own_tarball(node: Node<'_>, url: Url<'_>) -> bool {
    let Some(version) = node.version() else { return true };
    let (name, path) = (node.name(), spec::percent_decode(url.path));
    if path.contains("..") && path.split(['/', '\\']).any(|part| part == "..") {
        return false;
    }
    let bare = name.rsplit('/').next().unwrap_or(name);
    let is_named = |folder: &str| {
        let above = folder.strip_suffix(name).and_then(|above| above.strip_suffix('/'));
        // `@evil/glue` ends in `/glue` too.
        above.is_some_and(|above| {
            name.starts_with('@') || !above.rsplit('/').next().unwrap_or("").starts_with('@')
        })
    };
    // Registries drop the build metadata, and some old packages spell their version loosely.
    let plain = |version: &str| {
        version.split('+').next().unwrap_or("").trim_start_matches(['v', '=']).replace('-', "")
    };
    let is_file = |file: &str| {
        let file =
            file.strip_prefix(name).or(file.strip_prefix(bare)).and_then(|rest| rest.strip_prefix('-'));
        file.and_then(|file| file.strip_suffix(".tgz"))
            .is_some_and(|found| found == version || plain(found) == plain(version))
    };
    let is_usual = ["/-/", "/download/"].iter().any(|separator| {
        path.rsplit_once(separator).is_some_and(|(folder, file)| is_named(folder) && is_file(file))
    });
    if is_usual {
        return true;
    }
    // Some registries name the file by a hash or an id, after the name or after name and version.
    let by_id = || {
        let Some((folder, file)) = path.rsplit_once('/') else { return false };
        let in_version = folder.strip_suffix(version).and_then(|folder| folder.strip_suffix('/'));
        in_version.is_some_and(|folder| is_named(folder.trim_end_matches("/-")))
            || (folder.ends_with("/-") && !file.contains('.') && is_named(&folder[..folder.len() - 2]))
    };
    // JSR's registry has `NAME/VERSION.tgz`, and a plain file server `NAME-VERSION.tgz` in any folder.
    let flat = !path.contains("/-/")
        && path.rsplit_once('/').is_some_and(|(folder, file)| {
            let is_version = file.strip_suffix(".tgz").is_some_and(|found| plain(found) == plain(version));
            let is_scoped_alike =
                name.split_once('/').is_none_or(|(scope, _)| folder.split('/').any(|part| part == scope));
            (is_version && is_named(folder))
                || (is_file(file) && is_scoped_alike && !folder.contains("/download"))
        });
    flat || by_id()
}

/// pnpm and Yarn berry name the release in an entry's key, and its fields can say otherwise.
fn true_to_its_key(node: Node<'_>, conventions: &Conventions, findings: &mut Findings<'_>) {
    let Some(keyed) = (conventions.keyed_version)(node) else { return };
    if node.source() != Source::Registry {
        let address = address::redact(node.resolved().unwrap_or(""));
        findings.entry(
            Rule::TarballMismatch,
            node,
            format!("has the key of a registry's release, and is fetched from `{address}`"),
        );
    } else if node.version().is_some_and(|version| version.split('+').next() != keyed.split('+').next()) {
        findings.entry(Rule::TarballMismatch, node, format!("is fetched as version `{keyed}`"));
    }
}

fn pinned(node: Node<'_>, conventions: &Conventions, findings: &mut Findings<'_>) {
    let revision = node.resolved().and_then(|address| spec::git_parts(address).1);
    let shortest = conventions.shortest_commit;
    let is_commit = |text: &str| text.len() >= shortest && text.bytes().all(|byte| byte.is_ascii_hexdigit());
    match revision {
        Some(revision) if is_commit(revision) => {}
        Some(revision) => {
            findings.entry(Rule::UnpinnedGit, node, format!("is locked to `{revision}`, which can move"))
        }
        None => findings.entry(Rule::UnpinnedGit, node, "is locked to no commit"),
    }
}

fn hashed(node: Node<'_>, conventions: &Conventions, findings: &mut Findings<'_>) {
    let strongest =
        integrity::hashes(node.integrity().unwrap_or("")).chain(node.checksum().map(Hash::checksum)).max();
    let is_conditional = || node.os().chain(node.cpu()).chain(node.libc()).next().is_some();
    match strongest {
        Some(hash) if hash.is_weak() => {
            findings.entry(Rule::WeakIntegrity, node, format!("has only a `{}` hash", hash.algorithm));
        }
        Some(_) => {}
        None if !conventions.hashes_every_platform && is_conditional() => {}
        None if node.integrity().is_some_and(|text| !text.is_empty()) => {
            findings.entry(Rule::MissingIntegrity, node, "has a hash of no known form");
        }
        None => findings.entry(Rule::MissingIntegrity, node, "has no hash"),
    }
}

/// A scope may have a registry of its own, so a host is unusual only among the packages of one scope,
/// or among those without. Formats that record only unusual addresses count the others as one host.
fn unusual_hosts(view: &View<'_>, findings: &mut Findings<'_>) {
    let packages =
        view.graph().nodes().filter(|node| node.source() == Source::Registry && !node.is_bundled());
    let hosted: Vec<_> = packages
        .map(|node| {
            let scope = node.name().split_once('/').map_or("", |(scope, _)| scope);
            (node, scope, node.resolved().and_then(Url::parse).map(|url| url.host()))
        })
        .collect();
    if hosted.windows(2).all(|pair| pair[0].2 == pair[1].2) {
        return;
    }
    let mut in_scope: HashMap<(&str, Option<&str>), usize> = HashMap::default();
    let mut scope_sizes: HashMap<&str, usize> = HashMap::default();
    let mut in_all: HashMap<Option<&str>, usize> = HashMap::default();
    for (_, scope, host) in &hosted {
        *in_scope.entry((scope, host.as_deref())).or_default() += 1;
        *scope_sizes.entry(scope).or_default() += 1;
        *in_all.entry(host.as_deref()).or_default() += 1;
    }
    for (node, scope, host) in hosted.iter().filter(|(node, ..)| view.contains(*node)) {
        let Some(name) = host.as_deref() else { continue };
        let is_rare = |count: usize, among: usize| count * 4 <= among;
        let is_few = in_all[&Some(name)] <= MOST_ON_AN_UNUSUAL_HOST;
        if is_few
            && is_rare(in_scope[&(&**scope, Some(name))], scope_sizes[&**scope])
            && is_rare(in_all[&Some(name)], hosted.len())
        {
            findings.entry(
                Rule::UnusualHost,
                *node,
                format!("is fetched from `{name}`, unlike most packages like it"),
            );
        }
    }
}
