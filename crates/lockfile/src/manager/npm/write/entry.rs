//! A package's entry under `packages`, as npm makes it of a manifest.

use crate::manager::common::root_manifest::to_value;
use crate::revision::{Origin, Package, Target};
use crate::syntax::json_out::{MapMut, empty_map, list, literal, map, string};
use crate::syntax::{Data, Value};
use crate::{Kind, path};

/// The entry without its name and flags. For a folder, `manifest` is what it now has on disk.
pub(super) fn entry<'p>(package: &'p Package, manifest: &'p Data, target: Target) -> Value<'p> {
    let (facts, mut entry) = (&package.facts, empty_map());
    entry.set_unless_empty("version", string(&package.version));
    for field in [
        "acceptDependencies",
        "engines",
        "os",
        "cpu",
        "libc",
        "deprecated",
        "peerDependenciesMeta",
        "workspaces",
    ] {
        if field != "libc" || target.since(11, 0) {
            entry.set_unless_empty(field, to_value(manifest.at(&[field])));
        }
    }
    let license = manifest.at(&["license"]);
    entry.set_unless_empty("license", to_value(license.get("type").unwrap_or(license)));
    let funding = manifest.at(&["funding"]);
    let address = funding.as_str().filter(|address| !address.is_empty());
    entry.set_unless_empty(
        "funding",
        address.map_or_else(|| to_value(funding), |at| map([("url", string(at))])),
    );
    entry.set_unless_empty("bin", map(facts.bins.iter().filter_map(|(name, file)| command(name, file))));
    entry.set_unless_empty("bundleDependencies", list(facts.bundled.iter().map(string)));
    entry.set_flag("hasInstallScript", facts.has_install_script);
    if package.path().is_some() {
        add_declared(&mut entry, manifest);
    } else {
        add_resolved(&mut entry, package);
    }
    let resolved = match &package.origin {
        Origin::Registry { url } | Origin::Tarball { url } => url.clone(),
        Origin::Git { repository, commit } => format!("{}#{commit}", git_address(repository)),
        _ => return entry,
    };
    entry.set("resolved", string(resolved));
    package.integrity.iter().for_each(|integrity| entry.set("integrity", string(integrity)));
    entry
}

/// The entry of a package that was found in another's archive, and is known by its manifest alone.
pub(super) fn bundled(package: &Package, target: Target) -> Value<'_> {
    let mut entry = entry(package, &package.facts.manifest, target);
    add_declared(&mut entry, &package.facts.manifest);
    entry.remove("devDependencies");
    entry
}

fn add_declared<'p>(entry: &mut Value<'p>, manifest: &'p Data) {
    for kind in Kind::ALL {
        entry.set_unless_empty(kind.manifest_field(), to_value(manifest.at(&[kind.manifest_field()])));
    }
    if let Some(mut production) = entry.remove("dependencies") {
        production.retain(|declared| manifest.at(&["optionalDependencies"]).get(&declared.key).is_none());
        entry.set_unless_empty("dependencies", production);
    }
    // The one field that npm records even if it is empty.
    if *manifest.at(&["devDependencies"]) == Data::Map(Vec::new()) {
        entry.set("devDependencies", empty_map());
    }
}

fn add_resolved<'p>(entry: &mut Value<'p>, package: &'p Package) {
    for kind in [Kind::Production, Kind::Optional] {
        let declared = package.dependencies.iter().filter(|own| own.kind == kind);
        entry.set_unless_empty(
            kind.manifest_field(),
            map(declared.map(|own| (&own.name, string(&own.range)))),
        );
    }
    entry.set_unless_empty(
        "peerDependencies",
        map(package.peers.iter().map(|peer| (&peer.name, string(&peer.range)))),
    );
    let mut meta = entry.remove("peerDependenciesMeta").unwrap_or_else(empty_map);
    for peer in package.peers.iter().filter(|peer| peer.optional) {
        meta.set(&peer.name, map([("optional", literal("true"))]));
    }
    entry.set_unless_empty("peerDependenciesMeta", meta);
}

/// npm keeps the last part of a command's name, and keeps its file within the package.
fn command<'p>(name: &'p str, file: &str) -> Option<(&'p str, Value<'p>)> {
    let name = name.rsplit(['/', '\\', ':']).next().filter(|name| !matches!(*name, "" | "." | ".."))?;
    let file = path::join(".", &file.replace('\\', "/"));
    let parts: Vec<&str> = file.split('/').filter(|part| !matches!(*part, "" | "." | "..")).collect();
    (!parts.is_empty()).then(|| (name, string(parts.join("/"))))
}

/// npm records a repository on a forge that it knows by its SSH address, however it was asked for.
fn git_address(repository: &str) -> String {
    let repository = repository.strip_prefix("git+").unwrap_or(repository);
    let place =
        repository.split_once("://").map_or(repository, |(_, place)| place).trim_start_matches("git@");
    if ["github.com/", "gitlab.com/", "bitbucket.org/"].iter().any(|forge| place.starts_with(forge)) {
        return format!("git+ssh://git@{}.git", place.trim_end_matches(".git"));
    }
    if repository.starts_with("git:") { repository.into() } else { format!("git+{repository}") }
}
