//! Spelling the ranges of the project's own manifests as the target understands them.

use super::Resolver;
use crate::plan::convert::publishing::is_published;
use crate::revision::{Abilities, Origin, Package};
use crate::settings::{Loss, Settings};
use crate::spec::local_path;
use crate::{Kind, Result, Source, path, semver, spec};

/// One dependency of the manifest in `folder`, and the package that it reaches.
pub(super) struct Specifier<'s> {
    pub folder: &'s str,
    pub name: &'s str,
    pub to: Option<&'s Package>,
    pub is_peer: bool,
    /// Whether the manifest is published, so that its ranges must mean to others what they were packed as.
    pub is_published: bool,
}

impl Resolver<'_, '_> {
    pub(super) fn respell_specifiers(&mut self) -> Result<()> {
        let workspaces = self.packages.iter().enumerate().take_while(|(_, package)| package.is_workspace());
        let by_name: foldhash::HashMap<String, usize> =
            workspaces.map(|(id, own)| (own.name.clone(), id)).collect();
        let leaves_links = self.lookup.source_abilities.import_maps && !self.abilities.import_maps;
        for id in 0..self.packages.len() {
            let package = &self.packages[id];
            let Some(folder) = package.path() else { continue };
            let (mut dependencies, mut peers) = (package.dependencies.clone(), package.peers.clone());
            let own = dependencies
                .iter_mut()
                .map(|own| (own.kind, &own.name, own.to, own.extension, &mut own.range, &mut own.effective));
            let shared = peers.iter_mut().map(|own| {
                (Kind::Peer, &own.name, own.fallback, own.extension, &mut own.range, &mut own.effective)
            });
            let is_published = package.is_workspace() && is_published(&package.facts.manifest);
            let (manifest, mut edits) = (path::join(folder, "package.json"), foldhash::HashMap::default());
            for (kind, name, to, is_extension, range, effective) in own.chain(shared) {
                let sibling = by_name.get(name).copied().filter(|_| range.starts_with("workspace:"));
                let to = to.or(sibling).map(|to| &self.packages[to]);
                let specifier = Specifier { folder, name, to, is_peer: kind == Kind::Peer, is_published };
                let new = match to.filter(|_| leaves_links && kind != Kind::Peer).map(|to| &to.origin) {
                    // Deno's `links` put a folder in the place of a version.
                    Some(Origin::Directory { path: linked, .. }) if local_path(range).is_none() => {
                        format!("file:{}", path::relative(folder, linked))
                    }
                    _ => specifier.respell(range, self.abilities, self.settings),
                };
                if self.lookup.source != self.target.manager() && !is_portable(&new, self.abilities) {
                    let message = format!(
                        "`{package}` depends on `{name}` by `{new}`, which {} does not understand",
                        self.target.manager()
                    );
                    self.report.losses.push(
                        Loss::new("specifier", message, "use a version, a folder or an archive")
                            .excusing(name),
                    );
                }
                if is_published
                    && kind != Kind::Development
                    && range.starts_with("workspace:")
                    && local_path(&new).is_some_and(|(protocol, _)| protocol != "workspace:")
                {
                    let message = format!(
                        "`{package}` would be published with `{name}` as `{new}`; make it `private`, or use the workspace's own name"
                    );
                    self.report.warn("published-path", message);
                }
                if new != *range && !is_extension && path::is_inside(folder) {
                    // A name may be in `dependencies` and in `optionalDependencies`.
                    let fields = [kind, if kind == Kind::Optional { Kind::Production } else { kind }]
                        .map(Kind::manifest_field);
                    for field in fields
                        .into_iter()
                        .filter(|field| package.facts.manifest.at(&[field, name]).as_str() == Some(range))
                    {
                        edits.insert((field, name.as_str()), new.clone());
                    }
                }
                *effective = self.settings.in_catalog(name, &new).unwrap_or(&new).to_owned();
                *range = new;
            }
            self.project.set_ranges(&manifest, &edits)?;
            let edited = !edits.is_empty();
            for dependency in
                dependencies.iter_mut().filter(|own| own.to.is_none() && own.range.starts_with("workspace:"))
            {
                dependency.to = by_name.get(&dependency.name).copied();
            }
            let package = &mut self.packages[id];
            (package.dependencies, package.peers) = (dependencies, peers);
            if edited {
                package.facts.manifest = self.project.data(&manifest)?;
            }
        }
        Ok(())
    }
}

fn is_portable(range: &str, abilities: Abilities) -> bool {
    match range.split_once(':').map(|(protocol, _)| protocol) {
        Some("catalog") => abilities.catalogs,
        Some("jsr") => abilities.jsr,
        Some("http" | "https" | "file") | None => true,
        Some(_) => spec::source_of(range) != Source::Tarball,
    }
}

impl Specifier<'_> {
    pub fn respell(&self, range: &str, abilities: Abilities, settings: &Settings) -> String {
        if let Some(meant) = settings.in_catalog(self.name, range) {
            // A catalog holds what the registry serves. Paths in it are from the root.
            let is_plain =
                self.to.is_none_or(|to| to.path().is_none()) && spec::source_of(meant) == Source::Registry;
            if abilities.catalogs && is_plain {
                return range.into();
            }
            let moved = local_path(meant).map(|(protocol, to)| {
                format!("{protocol}{}", path::relative(self.folder, &path::join(".", to)))
            });
            return self.respell(moved.as_deref().unwrap_or(meant), abilities, &Settings::default());
        }
        if let Some(inner) = unpatched(range) {
            let own = inner.strip_prefix(&format!("npm:{}@", self.name)).unwrap_or(&inner);
            return self.respell(own, abilities, settings);
        }
        if let Some(workspace) = self.to.filter(|to| to.is_workspace()) {
            return self.for_workspace(range, workspace, abilities);
        }
        match range.split_once(':') {
            Some(("npm", plain)) if spec::split_alias(range).is_none() => plain.into(),
            Some(("jsr", rest)) => match self.to.filter(|to| matches!(to.origin, Origin::Registry { .. })) {
                Some(to) => {
                    format!("npm:{}@{}", to.name, spec::split_name(rest).map_or(rest, |(_, range)| range))
                }
                None => range.into(),
            },
            Some(("link", folder)) if !abilities.link_protocol => format!("file:{folder}"),
            Some(("portal", folder)) if !abilities.portal_protocol => format!("file:{folder}"),
            _ => range.into(),
        }
    }

    fn for_workspace(&self, range: &str, workspace: &Package, abilities: Abilities) -> String {
        let (wanted, version) = (range.strip_prefix("workspace:"), workspace.version.as_str());
        let folder = workspace.path().unwrap_or(".");
        let is_path = local_path(range).is_some();
        let is_link = range.starts_with("link:") && abilities.link_protocol && abilities.workspace_protocol;
        if is_link
            || wanted.is_none() && self.is_peer
            || wanted.is_some() && abilities.workspace_protocol && !is_path
        {
            return range.into();
        }
        if self.name != workspace.name
            && abilities.workspace_protocol
            && !workspace.name.is_empty()
            && !is_path
        {
            return format!("workspace:{}@*", workspace.name);
        }
        // Without the protocol, only a member is found by its name.
        if self.name != workspace.name || folder == "." && !abilities.workspace_protocol {
            let protocol = if abilities.link_protocol { "link" } else { "file" };
            let stays = range.starts_with("file:") && !abilities.link_protocol;
            return if stays {
                range.into()
            } else {
                format!("{protocol}:{}", path::relative(self.folder, folder))
            };
        }
        let is_packed = self.is_published
            && wanted.is_some()
            && !abilities.workspace_protocol
            && semver::is_version(version);
        let plain = match wanted.unwrap_or(range) {
            _ if range.starts_with("file:") && !abilities.workspace_protocol && !abilities.link_protocol => {
                range.to_owned()
            }
            sign @ ("^" | "~") if semver::is_version(version) => format!("{sign}{version}"),
            // https://pnpm.io/workspaces#publishing-workspace-packages; Yarn and Bun pack them alike.
            plain if is_packed && (matches!(plain, "" | "*") || is_path) => version.to_owned(),
            plain if is_packed && self.is_peer && semver::parse_range(plain).is_some() => plain.to_owned(),
            plain if !plain.is_empty() && semver::satisfies(version, plain) => plain.to_owned(),
            // To some managers `*` admits no prerelease.
            _ if version.contains('-') && !abilities.workspace_protocol => version.to_owned(),
            _ => "*".to_owned(),
        };
        if abilities.workspace_protocol { format!("workspace:{plain}") } else { plain }
    }
}

/// The range inside Yarn's `patch:NAME@RANGE#FILE`. The patch itself is among the settings.
fn unpatched(range: &str) -> Option<String> {
    let descriptor = range.strip_prefix("patch:")?.split('#').next()?;
    let descriptor = spec::percent_decode(descriptor);
    let (name, inner) = spec::split_name(&descriptor)?;
    let plain = inner.strip_prefix("npm:").unwrap_or(inner);
    Some(if semver::parse_range(plain).is_some() { format!("npm:{name}@{plain}") } else { inner.into() })
}
