//! Bun as the source and the target of a conversion.

use super::row::{self, Declared, Place};
use super::settings::{self, Policy};
use super::{Bun, Locked};
use crate::manager::Converter;
use crate::manager::common::root_manifest::ROOT as MANIFEST;
use crate::project::{Changes, Files};
use crate::revision::hoist::bun::Generation;
use crate::revision::hoist::{self, Need, ROOT, Role};
use crate::revision::{Abilities, Job, Origin, Package, Target};
use crate::settings::Loss;
use crate::syntax::json_out::{self, MapMut, empty_map, entries_at, literal, map};
use crate::syntax::{Data, Value};
use crate::{Graph, Kind, Result, path};

impl Converter for Bun {
    fn clear_settings(&self, graph: &Graph, project: &mut Changes<'_>) -> Result<()> {
        settings::clear(graph, project)
    }

    fn abilities(&self, target: Target) -> Abilities {
        Abilities {
            lockfile: "bun.lock",
            workspace_protocol: true,
            catalogs: true,
            link_protocol: target.since(1, 5),
            patches: true,
            installs_peers: true,
            ..Abilities::default()
        }
    }

    fn write(&self, job: &Job<'_>, project: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<String> {
        let generation = if job.target.since(1, 5) { Generation::V1_5 } else { Generation::V1_2 };
        settings::write(job, generation, project, losses)?;
        let manifests: Vec<Data> = job
            .resolution
            .workspaces()
            .map(|(id, own)| prepare(job, id, own, project))
            .collect::<Result<_>>()?;
        let name = |id: usize| manifests[id].at(&["name"]).as_str().unwrap_or("");

        let mut header = empty_map();
        let workspaces = job.resolution.workspaces().map(|(id, workspace)| {
            let mut entry = row::workspace(name(id), &manifests[id], id == ROOT);
            row::add_dependencies(&mut entry, &declared_in(&manifests[id], generation));
            (workspace.path().filter(|_| id != ROOT).unwrap_or(""), entry)
        });
        header.set("workspaces", map(workspaces));
        settings::record(&mut header, &manifests[ROOT], generation);
        let is_scoped = entries_at(&header, "overrides").iter().any(|rule| json_out::is_map(&rule.value));
        let is_modern = generation == Generation::V1_5;
        header.set(
            "lockfileVersion",
            literal(if is_scoped {
                "3"
            } else if is_modern {
                "2"
            } else {
                "1"
            }),
        );
        if is_modern {
            header.set("configVersion", literal(config_version(job)));
        }
        if is_modern && job.settings.trusted_builds.as_ref().is_some_and(Vec::is_empty) {
            header.set("trustedDependencies", json_out::list([]));
        }

        let scopes = settings::scopes_with_registries(project)?;
        let rows = job.resolution.packages.iter().map(|package| row_of(package, generation, &scopes));
        let mut locked = Locked::new(packages_of(job, generation), rows.collect());
        (0..manifests.len()).for_each(|id| locked.packages[id].name = name(id));
        hoist::require_distinct_members(&locked.packages)?;
        let (tree, policy) = (locked.hoist(generation, &header)?, Policy::read(project, &header)?);
        Ok(locked.print(&tree, header, &policy))
    }
}

/// Under version 1, Bun installs a monorepo without hoisting, which breaks what counts on that.
fn config_version(job: &Job<'_>) -> &'static str {
    let is_isolated = job
        .source
        .lockfile()
        .is_some_and(|source| matches!(source.manager, crate::Manager::Pnpm | crate::Manager::Deno));
    let kept = job.source.source_text().get(..80).is_some_and(|head| head.contains("\"configVersion\": 1"));
    if is_isolated || kept || job.resolution.workspaces().count() == 1 { "1" } else { "0" }
}

/// A workspace's manifest, once it has what Bun demands: a name, and `link:` ranges that look like paths.
fn prepare(job: &Job<'_>, id: usize, workspace: &Package, project: &mut Changes<'_>) -> Result<Data> {
    let folder = workspace.path().unwrap_or(".");
    let file = path::join(folder, MANIFEST);
    if id != ROOT && workspace.name.is_empty() {
        let name = folder.replace('/', "-").to_lowercase();
        job.note(format!("named the workspace in `{folder}` `{name}`, since Bun needs a name"));
        project.set(&file, &["name"], name)?;
    }
    for dependency in &workspace.dependencies {
        if let Some(target) = dependency.range.strip_prefix("link:").filter(|target| !target.starts_with('.'))
        {
            let range = format!("link:{}", row::explicitly_relative(target));
            project.set(&file, &[dependency.kind.manifest_field(), &dependency.name], range)?;
        }
    }
    project.data(&file)
}

fn is_optional_peer(manifest: &Data, name: &str) -> bool {
    manifest.at(&["peerDependenciesMeta", name, "optional"]).is_true()
}

/// The names that only `peerDependenciesMeta` has, which Bun 1.5 takes for optional peers of any version.
fn implied_peers(manifest: &Data, generation: Generation) -> impl Iterator<Item = &str> {
    let named = manifest.at(&["peerDependenciesMeta"]).entries().iter().map(|(name, _)| name.as_str());
    let is_implied = |name: &&str| {
        is_optional_peer(manifest, name) && manifest.at(&["peerDependencies"]).get(name).is_none()
    };
    named.filter(move |_| generation == Generation::V1_5).filter(is_implied)
}

fn declared_in(manifest: &Data, generation: Generation) -> Vec<Declared<'_>> {
    let declared = Kind::ALL.iter().flat_map(|&kind| {
        let ranges = manifest.at(&[kind.manifest_field()]).pairs();
        ranges.map(move |(name, range)| {
            (kind, name, range, kind == Kind::Peer && is_optional_peer(manifest, name))
        })
    });
    declared.chain(implied_peers(manifest, generation).map(|name| (Kind::Peer, name, "*", true))).collect()
}

/// The peers that Bun records for a fetched package, besides those that it lists.
fn further_peers(package: &Package, generation: Generation) -> impl Iterator<Item = &str> {
    let is_new =
        |name: &&str| package.is_workspace() || package.dependencies.iter().all(|own| own.name != *name);
    let is_listed = |name: &&str| package.peers.iter().any(|peer| peer.name == *name);
    implied_peers(&package.facts.manifest, generation).filter(is_new).filter(move |name| !is_listed(name))
}

fn packages_of<'j>(job: &Job<'j>, generation: Generation) -> Vec<hoist::Package<'j>> {
    let mut packages = hoist::from_resolution(job.resolution);
    for (package, resolved) in packages.iter_mut().zip(&job.resolution.packages) {
        // Bun judges a peer by the range that it declares, whatever overrides it.
        for (need, peer) in package.needs.iter_mut().zip(&resolved.peers) {
            need.range = job.settings.in_catalog(&peer.name, &peer.range).unwrap_or(&peer.range);
            need.optional_peer |= need.to.is_none();
        }
        let implied = further_peers(resolved, generation).map(|name| Need::new(name, "*", Kind::Peer));
        package.needs.extend(implied.map(|need| Need { optional_peer: true, ..need }));
        if package.role == Role::Bundled {
            package.role = Role::Registry;
        }
    }
    // Bun has one package for a version, bundled or not.
    let mut first = foldhash::HashMap::default();
    let mut fetched_first: Vec<usize> =
        (0..packages.len()).filter(|&id| packages[id].role == Role::Registry).collect();
    fetched_first.sort_by_key(|&id| job.resolution[id].origin == Origin::Bundled);
    let mut ids: Vec<usize> = (0..packages.len()).collect();
    fetched_first
        .into_iter()
        .for_each(|id| ids[id] = *first.entry((packages[id].name, packages[id].version)).or_insert(id));
    hoist::redirect(&mut packages, |id| ids[id]);
    packages
}

fn row_of<'p>(package: &'p Package, generation: Generation, scopes: &[String]) -> Option<Value<'p>> {
    let (facts, version, is_modern) = (&package.facts, &package.version, generation == Generation::V1_5);
    let place = match &package.origin {
        Origin::Workspace { .. } => return None,
        Origin::Directory { path, linked: true } => Place::Link(path),
        Origin::Directory { path, .. } => Place::Folder(path),
        Origin::Registry { url } => Place::Registry {
            version,
            address: settings::recorded_address(&package.name, version, url, scopes),
        },
        Origin::Bundled => Place::Registry { version, address: "" },
        Origin::Tarball { url } => Place::Tarball(url),
        Origin::Git { repository, commit } => Place::Git { repository, commit },
    };
    // Bun refuses a file in which anything but an optional dependency or peer is absent.
    let dependencies =
        package.dependencies.iter().filter(|own| own.to.is_some() || own.kind == Kind::Optional);
    let dependencies = dependencies.map(|own| (own.kind, &*own.name, &*own.range, false));
    let is_absent = |peer: &crate::revision::Peer| peer.fallback.is_none() && peer.provided.is_empty();
    let peers = package
        .peers
        .iter()
        .map(|peer| (Kind::Peer, &*peer.name, &*peer.range, peer.optional || is_absent(peer)));
    let implied = further_peers(package, generation).map(|name| (Kind::Peer, name, "*", true));
    let mut info = empty_map();
    row::add_dependencies(&mut info, &dependencies.chain(peers).chain(implied).collect::<Vec<_>>());
    if matches!(place, Place::Registry { .. }) {
        let texts = |values: &'p [String]| values.iter().map(String::as_str).collect();
        row::add_platforms(
            &mut info,
            [texts(&facts.os), texts(&facts.cpu), texts(if is_modern { &facts.libc } else { &[] })],
        );
        info.set_flag("hasInstallScript", is_modern && facts.has_install_script);
    }
    row::add_commands(&mut info, &facts.manifest);
    let integrity =
        package.integrity.as_deref().filter(|_| is_modern || matches!(place, Place::Registry { .. }));
    Some(row::package(&package.name, place, info, integrity))
}
