//! Package URLs, by the purl specification. npm names keep their case, as the registry's do.

use crate::{Node, Source};

impl Node<'_> {
    /// The package URL. Workspaces and folders have none, so that they never pass for registry packages.
    ///
    /// Git and tarball packages carry their address in a `vcs_url` or `download_url` qualifier, without
    /// credentials, and those of a named registry have a `repository_url`.
    /// JSR packages are `pkg:jsr`. Remote modules and Yarn's `condition:` stubs are `pkg:generic`.
    pub fn purl(self) -> Option<String> {
        let address = self.resolved().map(crate::spec::without_credentials);
        let (kind, name, qualifier) = match self.source() {
            Source::Workspace | Source::Directory => return None,
            Source::Registry => match self.registry() {
                Some((name, address)) => {
                    ("npm", self.name(), Some(("repository_url", address.unwrap_or(name).to_owned())))
                }
                None => return Some(npm_purl(self.name(), self.version())),
            },
            Source::Runtime => ("generic", self.name(), None),
            Source::Jsr => ("jsr", self.name(), None),
            Source::Git => ("npm", self.name(), address.map(|at| ("vcs_url", crate::spec::git_url(&at)))),
            // Scanners would take a stub's version, `0.0.0-condition-HASH`, for a very old release.
            Source::Tarball if self.is_stub() => ("generic", self.name(), None),
            Source::Tarball => ("npm", self.name(), address.map(|at| ("download_url", at.into_owned()))),
            Source::Url => {
                let file = self.name().split(['?', '#']).next()?.rsplit('/').find(|part| !part.is_empty())?;
                ("generic", file, address.map(|at| ("download_url", at.into_owned())))
            }
        };
        let mut purl = bare_purl(kind, name, self.version());
        if let Some((key, value)) = qualifier {
            purl.extend(["?", key, "="]);
            push_encoded(&mut purl, &value);
        }
        Some(purl)
    }

    /// Whether the manager makes this package up to forward to one of its dependencies, as the `condition:`
    /// protocol does. It holds nobody's code.
    #[doc(hidden)]
    pub fn is_stub(self) -> bool {
        self.source() == Source::Tarball && self.resolved().is_some_and(|it| it.starts_with("condition:"))
    }
}

/// The parts of a package URL that someone else wrote, decoded.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Purl {
    /// Such as `npm`, in lower case.
    pub kind: String,
    /// With its namespace. A scope has its `@`, whether that was encoded, plain or left out.
    pub name: String,
    /// The version, if there is one.
    pub version: Option<String>,
    /// Each is `KEY=VALUE`.
    pub qualifiers: Vec<String>,
}

impl Purl {
    /// `None` unless the text starts with `pkg:TYPE/`.
    pub fn parse(text: &str) -> Option<Self> {
        let (scheme, rest) = text.split('#').next()?.split_once(':')?;
        let (path, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (kind, package) =
            path.trim_matches('/').split_once('/').filter(|_| scheme.eq_ignore_ascii_case("pkg"))?;
        let (kind, package) = (kind.to_ascii_lowercase(), crate::spec::percent_decode(package));
        let (name, version) = crate::spec::split_name(&package).unwrap_or((&package, ""));
        let lacks_sign = matches!(&*kind, "npm" | "jsr") && name.contains('/') && !name.starts_with('@');
        let qualifiers = query.split('&').filter(|qualifier| !qualifier.is_empty());
        Some(Self {
            kind,
            name: [if lacks_sign { "@" } else { "" }, name].concat(),
            version: (!version.is_empty()).then(|| version.to_owned()),
            qualifiers: qualifiers
                .map(|qualifier| crate::spec::percent_decode(qualifier).into_owned())
                .collect(),
        })
    }
}

/// The package URL of a registry package.
pub fn npm_purl(name: &str, version: Option<&str>) -> String {
    bare_purl("npm", name, version)
}

fn bare_purl(kind: &str, name: &str, version: Option<&str>) -> String {
    let mut purl = String::with_capacity(name.len() + 32);
    purl.extend(["pkg:", kind]);
    for segment in name.split('/').filter(|segment| !segment.is_empty()) {
        purl.push('/');
        push_encoded(&mut purl, segment);
    }
    if let Some(version) = version.filter(|version| !version.is_empty()) {
        purl.push('@');
        push_encoded(&mut purl, version);
    }
    purl
}

fn push_encoded(out: &mut String, text: &str) {
    const HEX: &[u8; 16] = b"0123456789ABCDEF";
    for byte in text.bytes() {
        if byte.is_ascii_alphanumeric() || matches!(byte, b'-' | b'.' | b'_' | b'~' | b':') {
            out.push(byte as char);
        } else {
            out.extend(['%', HEX[usize::from(byte >> 4)] as char, HEX[usize::from(byte & 15)] as char]);
        }
    }
}
