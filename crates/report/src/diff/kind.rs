//! The kinds of alert. A new kind starts as a row of this table.

use serde::Serialize;

macro_rules! kinds {
    ($($variant:ident = $code:literal, $gravity:literal, $title:literal, $summary:literal;)*) => {
        /// Why something deserves a look.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash, Serialize)]
        #[non_exhaustive]
        pub enum AlertKind {
            $(#[doc = $summary] #[serde(rename = $code)] $variant,)*
        }

        impl AlertKind {
            /// Every kind.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            fn row(self) -> (&'static str, u8, &'static str) {
                match self {
                    $(Self::$variant => ($code, $gravity, $title),)*
                }
            }
        }
    };
}

kinds! {
    IntegrityChanged = "integrity-changed", 0, "same version, other hash",
        "The same version has another hash.";
    IntegrityWeakened = "integrity-weakened", 0, "hash removed or weakened",
        "The same version lost its hash, or its strongest one.";
    HostChanged = "host-changed", 0, "other host",
        "The package is fetched from another host, or from one that the old graph did not use.";
    AddressChanged = "address-changed", 0, "same version, other address",
        "The same version is fetched from another path on the same host.";
    PackageReplaced = "package-replaced", 0, "stands in for another package",
        "A dependency of an unchanged name leads to another package.";
    DependencyInjected = "dependency-injected", 0, "same version, new dependency",
        "The same version has a dependency or a required peer that it did not have.";
    InstallScript = "install-script", 2, "new install script",
        "The package or workspace runs a script on install that it did not run before.";
    NewSource = "new-source", 2, "new source outside the registry",
        "The package comes from a git repository, an archive, an address or a folder that is new.";
    PatchChanged = "patch-changed", 2, "other patch",
        "The package gained, lost or changed a patch.";
    IntoProduction = "into-production", 4, "moved into production",
        "Production needs a package of which it needed no version.";
    LicenseChanged = "license-changed", 4, "other licence",
        "The package has another licence.";
    BinChanged = "bin-changed", 0, "same version, other commands",
        "The same version has a command that is new, or that runs another file.";
    PlatformChanged = "platform-changed", 0, "same version, other platforms",
        "The same version is for other operating systems or processors.";
    BundlingChanged = "bundling-changed", 0, "other bundling",
        "The same version bundles other packages, or an entry newly claims or ceases to be bundled.";
    RecordChanged = "record-changed", 0, "other record in the lockfile",
        "Another field of the lockfile changed that may decide an install.";
    RegistryChanged = "registry-changed", 1, "other registry",
        "The project's settings name another registry.";
    HookChanged = "hook-changed", 1, "other code for the manager to run",
        "A pnpmfile, a plugin or the like is new, gone or edited.";
    ScriptsAllowed = "scripts-allowed", 1, "may now run install scripts",
        "The project's settings let more packages run their install scripts.";
    ManagerChanged = "manager-changed", 1, "other package manager",
        "The project uses another package manager, or names another release of it.";
    LockfileChanged = "lockfile-changed", 1, "other lockfiles",
        "A lockfile is new or gone, or a second one cannot be read.";
    OverrideChanged = "override-changed", 3, "other override",
        "An override is new, gone or edited.";
    SettingChanged = "setting-changed", 3, "other setting",
        "Another setting changed that decides what is installed.";
}

impl AlertKind {
    /// The name used in JSON.
    pub fn as_str(self) -> &'static str {
        self.row().0
    }

    /// The kind in a few words.
    pub fn title(self) -> &'static str {
        self.row().2
    }

    /// Sorts the gravest first.
    pub(super) fn rank(self) -> (u8, Self) {
        (self.row().1, self)
    }
}
