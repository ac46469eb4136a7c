//! HTTP addresses, held in one normal form so that they can be compared.

use std::fmt;

use lockwright_lockfile::internal::address::Url;
use lockwright_lockfile::internal::spec::percent_decode;
use lockwright_lockfile::{Error, Result};
use percent_encoding::{AsciiSet, CONTROLS, NON_ALPHANUMERIC, utf8_percent_encode};

const UNSAFE_IN_PATH: &AsciiSet =
    &CONTROLS.add(b' ').add(b'"').add(b'<').add(b'>').add(b'\\').add(b'`').add(b'{').add(b'}');
const UNSAFE_IN_SEGMENT: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~').remove(b'@');

/// An `http` or `https` address. It is displayed without its login and query, which may be secret.
#[derive(Clone, PartialEq, Eq)]
pub(crate) struct Address {
    pub secure: bool,
    /// In lower case, with the port unless it is the scheme's own.
    pub host: String,
    /// Starts with `/`, and has no `.` or `..` segment.
    pub path: String,
    query: Option<String>,
    /// `USER:PASSWORD`, decoded.
    pub login: Option<String>,
}

impl Address {
    pub fn parse(text: &str) -> Option<Self> {
        let url = Url::parse(text)?;
        let secure = url.scheme.eq_ignore_ascii_case("https");
        if !secure && !url.scheme.eq_ignore_ascii_case("http") {
            return None;
        }
        let (login, host) = (url.user, url.authority());
        let target =
            if url.query.is_empty() { url.path.to_owned() } else { format!("{}?{}", url.path, url.query) };
        let host = host.strip_suffix(if secure { ":443" } else { ":80" }).unwrap_or(&host).to_owned();
        let login = login.map(|login| percent_decode(login).into_owned());
        let address = Self { secure, host, path: String::new(), query: None, login };
        let port = &address.host[address.hostname().len()..];
        let is_host_byte = |byte: u8| byte.is_ascii_alphanumeric() || b"-._:[]".contains(&byte);
        let is_valid = !address.hostname().is_empty()
            && address.host.bytes().all(is_host_byte)
            && (port.is_empty() || port.strip_prefix(':').is_some_and(|port| port.parse::<u16>().is_ok()));
        is_valid.then(|| address.at(&target))
    }

    /// The same server, at this absolute path and query.
    fn at(&self, target: &str) -> Self {
        let target = target.split('#').next().unwrap_or(target);
        let target = utf8_percent_encode(target, UNSAFE_IN_PATH).to_string();
        let (path, query) = target.split_once('?').map_or((&*target, None), |(a, b)| (a, Some(b.to_owned())));
        let mut segments = Vec::new();
        for segment in path.strip_prefix('/').unwrap_or(path).split('/') {
            match &*percent_decode(segment) {
                "." => {}
                ".." => drop(segments.pop()),
                _ => segments.push(segment),
            }
        }
        Self { path: format!("/{}", segments.join("/")), query, ..self.clone() }
    }

    /// The address as a folder, which is what a registry's is.
    pub fn into_folder(mut self) -> Self {
        self.path = format!("{}/", self.path.trim_end_matches('/'));
        self
    }

    /// Resolves a reference, such as a `Location` header, against this address.
    pub fn join(&self, reference: &str) -> Option<Self> {
        let has_scheme = reference.split(['/', '?', '#']).next().is_some_and(|start| start.contains(':'));
        if has_scheme {
            Self::parse(reference)
        } else if reference.starts_with("//") {
            Self::parse(&format!("{}:{reference}", self.scheme()))
        } else if reference.starts_with('/') {
            Some(self.at(reference))
        } else if reference.starts_with('?') {
            Some(self.at(&format!("{}{reference}", self.path)))
        } else {
            Some(self.below(reference))
        }
    }

    /// The address of a relative path, from this address's folder.
    pub fn below(&self, relative: &str) -> Self {
        self.at(&format!("{}/{relative}", self.path.rsplit_once('/').map_or("", |(folder, _)| folder)))
    }

    pub fn hostname(&self) -> &str {
        let end = if self.host.starts_with('[') {
            self.host.find(']').map(|at| at + 1)
        } else {
            self.host.find(':')
        };
        &self.host[..end.unwrap_or(self.host.len())]
    }

    pub fn is_same_server(&self, other: &Self) -> bool {
        self.secure == other.secure && self.host == other.host
    }

    /// `//HOST/PATH` without a last slash: how `.npmrc` says which registry a credential is for.
    pub fn holder(&self) -> String {
        format!("//{}{}", self.host, self.path.trim_end_matches('/'))
    }

    /// What is asked for: the address with its query.
    pub fn request_target(&self) -> String {
        self.query.as_ref().map_or_else(|| self.to_string(), |query| format!("{self}?{query}"))
    }

    fn scheme(&self) -> &'static str {
        if self.secure { "https" } else { "http" }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}://{}{}", self.scheme(), self.host, self.path)
    }
}

/// A version or an unscoped name as one segment of a path.
pub(crate) fn segment(text: &str) -> Result<String> {
    if matches!(text, "" | "." | ".." | "-") || text.contains(['/', '\\']) {
        return Err(Error::new("invalid-package", format!("`{text}` cannot be part of a name or a version")));
    }
    Ok(utf8_percent_encode(text, UNSAFE_IN_SEGMENT).to_string())
}

/// A package's name in a path, with `separator` after its scope.
pub(crate) fn name_path(name: &str, separator: &str) -> Result<String> {
    match name.split_once('/').filter(|_| name.starts_with('@')) {
        Some((scope, rest)) => Ok(format!("{}{separator}{}", segment(scope)?, segment(rest)?)),
        None => segment(name),
    }
}

/// `@acme` for `@acme/glue`.
pub(crate) fn scope_of(name: &str) -> Option<&str> {
    name.split_once('/').map(|(scope, _)| scope).filter(|scope| scope.starts_with('@'))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_have_one_form_that_shows_no_secret() {
        for (text, shown) in [
            ("HTTPS://Me:p%40ss@R.example:443/a/../b c?token=x#f", Some("https://r.example/b%20c")),
            ("http://[::1]:8080", Some("http://[::1]:8080/")),
            ("https://r.example/a/%2e%2E/b", Some("https://r.example/b")),
            ("https://r.example\\@other.example/", Some("https://r.example/%5C@other.example/")),
            ("https://r.example:port/", None),
            ("https:///", None),
            ("ftp://r.example/", None),
        ] {
            assert_eq!(Address::parse(text).map(|address| address.to_string()).as_deref(), shown, "{text}");
        }
    }

    #[test]
    fn references_are_resolved() {
        let base = Address::parse("https://r.example/npm/glue?a").unwrap();
        for (reference, target) in [
            ("wax?b=c:d", "https://r.example/npm/wax?b=c:d"),
            ("../wax", "https://r.example/wax"),
            ("/wax", "https://r.example/wax"),
            ("?b", "https://r.example/npm/glue?b"),
            ("//cdn.example/wax", "https://cdn.example/wax"),
            ("http://cdn.example/wax", "http://cdn.example/wax"),
        ] {
            assert_eq!(base.join(reference).unwrap().request_target(), target);
        }
    }

    #[test]
    fn a_name_stays_one_segment() {
        assert_eq!(name_path("@acme/glue", "%2f").unwrap(), "@acme%2fglue");
        assert_eq!(name_path("a?b#c%2f", "/").unwrap(), "a%3Fb%23c%252f");
        for name in ["", "..", "../x", "@acme/../x", "@acme/", "-", "a/b"] {
            assert_eq!(name_path(name, "/").unwrap_err().code(), "invalid-package", "{name}");
        }
    }
}
