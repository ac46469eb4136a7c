//! The settings that decide what pnpm installs or runs: where each may stand, and which releases have it.
//!
//! The releases are those of pnpm's changelog and of <https://pnpm.io/settings>.

use crate::settings::Release;

/// Where a setting stood first. Since pnpm 10.6 all may stand in `pnpm-workspace.yaml`, and since 11 only there.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Home {
    /// The `pnpm` field of the root's manifest.
    Manifest,
    /// `.npmrc`, in kebab case.
    Npmrc,
    Workspace,
}

pub(super) struct Known {
    /// With a dot if it is nested.
    pub name: &'static str,
    pub home: Home,
    since: (u32, u32),
    /// The first major release without it.
    until: u32,
    /// Whether `Settings` has no field of its own for it.
    pub is_option: bool,
}

const fn option(name: &'static str, home: Home, since: (u32, u32)) -> Known {
    Known { name, home, since, until: u32::MAX, is_option: true }
}

const fn field(name: &'static str, home: Home, since: (u32, u32)) -> Known {
    Known { is_option: false, ..option(name, home, since) }
}

const fn before_11(known: Known) -> Known {
    Known { until: 11, ..known }
}

use Home::{Manifest, Npmrc, Workspace};

pub(super) const KNOWN: &[Known] = &[
    field("packages", Workspace, (0, 0)),
    field("catalog", Workspace, (9, 5)),
    field("catalogs", Workspace, (9, 5)),
    field("catalog.entries", Workspace, (12, 0)),
    field("overrides", Manifest, (0, 0)),
    field("overrides.rules", Workspace, (12, 0)),
    field("packageExtensions", Manifest, (6, 9)),
    field("patchedDependencies", Manifest, (7, 4)),
    field("patchedDependencies.rules", Workspace, (12, 0)),
    field("ignoredOptionalDependencies", Manifest, (9, 0)),
    field("peerDependencyRules", Manifest, (6, 26)),
    field("registries", Workspace, (10, 6)),
    field("include", Workspace, (12, 15)),
    // Install scripts.
    field("allowBuilds", Manifest, (10, 26)),
    field("permissions", Workspace, (12, 11)),
    before_11(field("onlyBuiltDependencies", Manifest, (6, 32))),
    before_11(field("onlyBuiltDependenciesFile", Manifest, (8, 9))),
    before_11(field("neverBuiltDependencies", Manifest, (0, 0))),
    before_11(field("ignoredBuiltDependencies", Manifest, (10, 1))),
    option("dangerouslyAllowAllBuilds", Npmrc, (10, 9)),
    option("strictDepBuilds", Npmrc, (10, 3)),
    option("ignoreScripts", Npmrc, (0, 0)),
    option("scriptShell", Npmrc, (0, 0)),
    option("nodeOptions", Npmrc, (0, 0)),
    // Hooks.
    option("pnpmfile", Npmrc, (0, 0)),
    option("globalPnpmfile", Npmrc, (0, 0)),
    option("ignorePnpmfile", Npmrc, (0, 0)),
    option("configDependencies", Manifest, (10, 0)),
    // Which files are the lockfile.
    option("lockfile", Npmrc, (0, 0)),
    option("lockfileDir", Npmrc, (0, 0)),
    option("sharedWorkspaceLockfile", Npmrc, (0, 0)),
    option("gitBranchLockfile", Npmrc, (7, 3)),
    option("mergeGitBranchLockfilesBranchPattern", Npmrc, (7, 3)),
    option("packageConfigs", Workspace, (11, 0)),
    option("lockfile.format", Workspace, (12, 10)),
    // What the lockfile records.
    option("autoInstallPeers", Npmrc, (0, 0)),
    option("excludeLinksFromLockfile", Npmrc, (8, 6)),
    option("peersSuffixMaxLength", Npmrc, (9, 3)),
    option("injectWorkspacePackages", Npmrc, (10, 0)),
    option("dedupePeers", Npmrc, (10, 33)),
    option("addMissingPeerTypes", Workspace, (12, 12)),
    option("projectScopedOptionalPeers", Workspace, (12, 19)),
    option("lockfile.integrityTarget", Workspace, (12, 15)),
    option("lockfile.includeResolutionSettings", Workspace, (12, 10)),
    option("autoDedupe", Workspace, (12, 6)),
    option("dedupeInjectedDeps", Npmrc, (8, 10)),
    option("dedupePeerDependents", Npmrc, (7, 29)),
    option("linkWorkspacePackages", Npmrc, (0, 0)),
    // What may be installed, and from where.
    option("namedRegistries", Workspace, (11, 1)),
    option("minimumReleaseAge", Npmrc, (10, 16)),
    option("minimumReleaseAgeExclude", Npmrc, (10, 16)),
    option("trustPolicy", Npmrc, (10, 21)),
    option("trustPolicyExclude", Npmrc, (10, 22)),
    option("trustLockfile", Workspace, (11, 0)),
    option("blockExoticSubdeps", Npmrc, (10, 26)),
    option("verifyStoreIntegrity", Npmrc, (0, 0)),
    option("supportedArchitectures", Manifest, (8, 10)),
    option("resolutionMode", Npmrc, (7, 10)),
    option("preferWorkspacePackages", Npmrc, (0, 0)),
    option("resolvePeersFromWorkspaceRoot", Npmrc, (7, 23)),
    option("nodeLinker", Npmrc, (0, 0)),
    option("shamefullyHoist", Npmrc, (0, 0)),
    option("publicHoistPattern", Npmrc, (0, 0)),
];

impl Known {
    pub fn named(name: &str) -> Option<&'static Self> {
        KNOWN.iter().find(|known| known.name == name)
    }

    pub fn npmrc_key(&self) -> String {
        let mut key = String::new();
        for letter in self.name.chars() {
            key.extend(
                letter.is_ascii_uppercase().then_some('-').into_iter().chain([letter.to_ascii_lowercase()]),
            );
        }
        key
    }

    /// Why `release` passes over the setting where it stands, if it does.
    pub fn ignored_by(&self, release: Release, place: Home) -> Option<String> {
        let (major, minor) = self.since;
        let moved = if self.home == Manifest { 5 } else { 6 };
        Some(match place {
            _ if !release.since(major, minor) => format!("it came with pnpm {major}.{minor}"),
            _ if release.major() >= self.until => "`allowBuilds` has taken its place".to_owned(),
            Manifest | Npmrc if release.since(11, 0) => {
                "it belongs in `pnpm-workspace.yaml` since pnpm 11".to_owned()
            }
            Workspace if self.home != Workspace && !release.since(10, moved) => {
                format!("`pnpm-workspace.yaml` may hold it since pnpm 10.{moved}")
            }
            _ => return None,
        })
    }
}

/// Whether `release` has a setting of this name. One that is not known here may be in any.
pub(in super::super) fn has_setting(release: Release, name: &str) -> bool {
    Known::named(name).is_none_or(|known| release.since(known.since.0, known.since.1))
}
