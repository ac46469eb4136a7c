//! The small closed vocabularies of the graph, with the names that they have in JSON.

use std::fmt;

macro_rules! named_enum {
    ($(#[$doc:meta])* $name:ident { $($(#[$variant_doc:meta])* $variant:ident = $text:literal,)* }) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_doc])* $variant,)*
        }

        impl $name {
            /// Every value, in order.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name used in JSON and on the command line.
            pub fn as_str(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)*
                }
            }

            /// The inverse of [`as_str`](Self::as_str).
            pub fn from_name(name: &str) -> Option<Self> {
                Self::ALL.iter().copied().find(|value| value.as_str() == name)
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.as_str())
            }
        }
    };
}

named_enum! {
    /// The package manager that a lockfile belongs to.
    Manager {
        /// `package-lock.json` or `npm-shrinkwrap.json`.
        Npm = "npm",
        /// `pnpm-lock.yaml` or `shrinkwrap.yaml`.
        Pnpm = "pnpm",
        /// The `yarn.lock` of Yarn 1.
        YarnClassic = "yarn-classic",
        /// The `yarn.lock` of Yarn 2 to 5.
        YarnBerry = "yarn-berry",
        /// `bun.lock` or `bun.lockb`.
        Bun = "bun",
        /// `deno.lock`.
        Deno = "deno",
        /// The JSON `yarn.lock` of Yarn 6. It is only read.
        YarnZpm = "yarn-zpm",
        /// `vlt-lock.json`. It is only read.
        Vlt = "vlt",
    }
}

named_enum! {
    /// Where a node's files come from. A patched package has the source of its base.
    Source {
        /// The project's root, or one of its members.
        Workspace = "workspace",
        /// Any other local folder: `file:`, `link:` or `portal:`.
        Directory = "directory",
        /// An npm registry, public or private.
        Registry = "registry",
        /// The JSR registry.
        Jsr = "jsr",
        /// A git repository.
        Git = "git",
        /// An archive at an address or a path, or what a Yarn plugin fetches.
        Tarball = "tarball",
        /// A Deno remote module.
        Url = "url",
        /// An executable of Node, Bun or Deno. Only a scan finds one.
        Runtime = "runtime",
    }
}

impl Source {
    /// Whether this is a part of the project itself, and so no package.
    pub fn is_local(self) -> bool {
        matches!(self, Self::Workspace | Self::Directory)
    }
}

named_enum! {
    /// How a dependency is declared; also the kind of a whole path, see [`Scopes`].
    Kind {
        /// `dependencies`.
        Production = "production",
        /// `devDependencies`.
        Development = "development",
        /// `optionalDependencies`.
        Optional = "optional",
        /// `peerDependencies`.
        Peer = "peer",
    }
}

impl Kind {
    /// The field of `package.json` that declares dependencies of this kind.
    pub fn manifest_field(self) -> &'static str {
        match self {
            Self::Production => "dependencies",
            Self::Development => "devDependencies",
            Self::Optional => "optionalDependencies",
            Self::Peer => "peerDependencies",
        }
    }

    /// The inverse of [`manifest_field`](Self::manifest_field).
    #[inline]
    pub fn from_manifest_field(field: &str) -> Option<Self> {
        match field {
            "dependencies" => Some(Self::Production),
            "devDependencies" => Some(Self::Development),
            "optionalDependencies" => Some(Self::Optional),
            "peerDependencies" => Some(Self::Peer),
            _ => None,
        }
    }
}

/// The kinds of path by which the workspaces reach a node. Empty for an orphan entry.
///
/// A path is *development* if it has a development edge, otherwise *optional* if it has an optional
/// edge, otherwise *peer* if it has a peer edge, and otherwise *production*.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub struct Scopes(u8);

impl Scopes {
    /// Whether some path is of this kind.
    pub fn contains(self, kind: Kind) -> bool {
        self.0 & Self::from(kind).0 != 0
    }

    /// Whether no path reaches the node.
    pub fn is_empty(self) -> bool {
        self.0 == 0
    }

    /// Whether the node is reached, and by development paths alone.
    pub fn is_development_only(self) -> bool {
        self == Kind::Development.into()
    }

    /// The kinds, in the order of [`Kind::ALL`].
    pub fn iter(self) -> impl Iterator<Item = Kind> {
        Kind::ALL.iter().copied().filter(move |&kind| self.contains(kind))
    }

    /// The kinds of these paths once an edge of `kind` is appended to each.
    #[inline]
    pub(crate) fn through(self, kind: Kind) -> Self {
        // By edge kind: the path kinds that outrank it, and so stay as they are.
        const OUTRANKING: [u8; 4] = [0b1110, 0b0000, 0b0010, 0b0110];
        let kept = self.0 & OUTRANKING[kind as usize];
        Self(kept | u8::from(self.0 != kept) << kind as u8)
    }
}

impl From<Kind> for Scopes {
    #[inline]
    fn from(kind: Kind) -> Self {
        Self(1 << kind as u8)
    }
}

impl std::ops::BitOr for Scopes {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Self(self.0 | other.0)
    }
}

impl fmt::Debug for Scopes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_set().entries(self.iter()).finish()
    }
}

/// The kinds' names, separated by commas.
impl fmt::Display for Scopes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(&self.iter().map(Kind::as_str).collect::<Vec<_>>().join(","))
    }
}
