//! Every rule, with its code and default level. A new rule starts as a row of this table.

use std::fmt;

/// How much a finding matters. Only errors fail a check.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Level {
    /// The rule is not run.
    Off,
    /// Worth knowing.
    Note,
    /// Worth mending.
    Warning,
    /// Fails the check.
    Error,
}

impl Level {
    pub(super) const ALL: [Self; 4] = [Self::Off, Self::Note, Self::Warning, Self::Error];

    /// The name used in `lockwright.toml` and in JSON.
    pub fn as_str(self) -> &'static str {
        ["off", "note", "warning", "error"][self as usize]
    }
}

impl fmt::Display for Level {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.as_str())
    }
}

macro_rules! rules {
    ($($variant:ident = $code:literal, $level:ident, $summary:literal, $help:literal;)*) => {
        /// One thing that a check looks for.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Rule {
            $(#[doc = $summary] $variant,)*
        }

        impl Rule {
            /// Every rule.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            fn row(self) -> (&'static str, Level, &'static str, &'static str) {
                match self {
                    $(Self::$variant => ($code, Level::$level, $summary, $help),)*
                }
            }
        }
    };
}

rules! {
    ManifestDrift = "manifest-drift", Error,
        "A manifest asks for something that the lockfile does not provide.",
        "run the package manager's install and commit the lockfile";
    SettingsDrift = "settings-drift", Error,
        "Overrides, catalogs or patches differ from those that the lockfile was made with.",
        "run the package manager's install and commit the lockfile";
    StaleLockfile = "stale-lockfile", Warning,
        "The lockfile differs from a manifest in a way that a frozen install lets through.",
        "run the package manager's install and commit the lockfile";
    UnresolvedDependency = "unresolved-dependency", Error,
        "A package needs a dependency that has no entry.",
        "restore the entry, or let the package manager resolve it again";
    VersionOutOfRange = "version-out-of-range", Error,
        "The locked version is outside the range that asks for it, and no override explains it.",
        "find out who edited the entry, then let the package manager resolve it again";
    OrphanEntry = "orphan-entry", Warning,
        "No workspace needs this entry.",
        "run the package manager's install; if the entry is needed, a dependency on it has been lost";
    UnmetPeer = "unmet-peer", Note,
        "A required peer dependency is absent, or has a version outside its range.",
        "add or upgrade the peer";
    MissingPlatform = "missing-platform", Warning,
        "Optional packages are locked for some platforms and not for others.",
        "remove the dependent's entry and `node_modules`, then install again";
    SeveralLockfiles = "several-lockfiles", Warning,
        "The project has lockfiles of more than one package manager.",
        "delete those that are not in use";
    TarballMismatch = "tarball-mismatch", Error,
        "An entry is fetched from the address of another package or version.",
        "treat the entry as tampered with until you know why";
    NameMismatch = "name-mismatch", Error,
        "A dependency resolves to another package or source than the one that it asks for.",
        "treat the entry as tampered with until you know why";
    ConflictingIntegrity = "conflicting-integrity", Error,
        "Two entries of one package have different hashes.",
        "treat the entries as tampered with until you know why";
    DisallowedHost = "disallowed-host", Error,
        "An entry is fetched from, or the settings name, a host outside `allowed-hosts`.",
        "lock it from an allowed host, or add the host to `allowed-hosts`";
    UnusualHost = "unusual-host", Warning,
        "A registry package is fetched from another host than the packages like it.",
        "list the hosts that you trust in `allowed-hosts`";
    InsecureProtocol = "insecure-protocol", Warning,
        "An entry is fetched without encryption.",
        "use `https` or `ssh`";
    MissingIntegrity = "missing-integrity", Warning,
        "A downloaded entry has no usable hash.",
        "let the package manager resolve the entry again";
    WeakIntegrity = "weak-integrity", Note,
        "An entry's only hash is SHA-1.",
        "let a current package manager resolve the entry again";
    UnpinnedGit = "unpinned-git", Error,
        "A git dependency is not locked to a commit.",
        "let the package manager resolve the entry again";
    CredentialsInUrl = "credentials-in-url", Error,
        "An address holds a password or token.",
        "revoke the secret, and give it to the package manager through its configuration";
    DeniedPackage = "denied-package", Error,
        "A package matches an entry of `deny`.",
        "`lockwright why` shows what needs it";
    DisallowedLicense = "disallowed-license", Error,
        "A package's licence is outside `allowed-licenses`, or in `denied-licenses`.",
        "replace the package, or add an exception";
    UnknownLicense = "unknown-license", Warning,
        "A licence policy is set, and a package's licence is not known.",
        "install the project first, or let the check ask the registry";
    InstallScript = "install-script", Off,
        "A package runs a script when it is installed.",
        "read the script, then add an exception";
    DuplicateVersions = "duplicate-versions", Off,
        "A package is locked in more than one version.",
        "`lockwright dedupe` merges those whose ranges allow it";
    UndeclaredImport = "undeclared-import", Warning,
        "A source file imports a package that its workspace does not declare.",
        "add the package to the workspace's manifest";
    NotChecked = "not-checked", Warning,
        "A rule lacked the files that it needs.",
        "run the check in the project's folder, after an install if the rule needs one";
    StaleException = "stale-exception", Warning,
        "An exception has expired, or excuses nothing.",
        "remove it from `lockwright.toml`";
    IgnoredSetting = "ignored-setting", Warning,
        "The project's release of its package manager passes over a setting.",
        "move the setting to where this release reads it, or delete it";
    AssumedRelease = "assumed-release", Note,
        "Nothing names the manager's release, and the possible ones disagree.",
        "name the release in `packageManager`";
    FalseBundle = "false-bundle", Error,
        "An entry claims to come inside another package, and no package bundles it.",
        "treat the entry as tampered with until you know why";
    RegistryMismatch = "registry-mismatch", Error,
        "An entry is not what the registry published under its name and version.",
        "treat the entry as tampered with until you know why";
    NotVerified = "not-verified", Error,
        "The registry could not be asked about an entry, or its answer settles nothing.",
        "check the registry's address and credentials, and run the check again";
    MinReleaseAge = "min-release-age", Error,
        "A version is younger than `min-release-age`.",
        "wait, lock an older version, or add an exception";
    Deprecated = "deprecated", Warning,
        "The registry marks a version as deprecated.",
        "upgrade or replace the package";
    ProvenanceLost = "provenance-lost", Error,
        "A version lacks the provenance attestation that the one it replaces had.",
        "find out whether the maintainers published it, then add an exception";
    PolicyChanged = "policy-changed", Warning,
        "The change edits the policy, which takes effect only for later changes.",
        "review the edit as you would one to the build's own rules";
}

impl Rule {
    /// The stable kebab-case name, such as `manifest-drift`.
    pub fn code(self) -> &'static str {
        self.row().0
    }

    /// The inverse of [`code`](Self::code).
    pub fn from_code(code: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|rule| rule.code() == code)
    }

    /// The level that the rule has without configuration.
    pub fn default_level(self) -> Level {
        self.row().1
    }

    /// What the rule finds, in one sentence.
    pub fn summary(self) -> &'static str {
        self.row().2
    }

    /// What to do about a finding.
    pub fn hint(self) -> &'static str {
        self.row().3
    }
}

impl fmt::Display for Rule {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(self.code())
    }
}

impl serde::Serialize for Rule {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.code())
    }
}
