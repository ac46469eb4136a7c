//! Dependency specifiers and addresses, in the spellings that all managers share.

use std::borrow::Cow;

use crate::Source;

/// Splits `NAME@REST` after the name, which may be scoped.
#[inline]
pub fn split_name(text: &str) -> Option<(&str, &str)> {
    let at = 1 + crate::base::simd::find(text.as_bytes().get(1..)?, b'@')?;
    Some((&text[..at], &text[at + 1..]))
}

/// The real name and the range of an alias `npm:NAME@RANGE`. The range is empty if there is none.
#[inline]
pub fn split_alias(range: &str) -> Option<(&str, &str)> {
    let target = range.strip_prefix("npm:")?;
    let is_name = || target.starts_with('@') || crate::semver::parse_range(target).is_none();
    split_name(target).or_else(|| is_name().then_some((target, "")))
}

/// Where a specifier or a recorded address points, judging by its text alone.
pub fn source_of(spec: &str) -> Source {
    let protocol = spec.split_once(':').map(|(protocol, _)| protocol);
    let path = spec.split(['#', '?']).next().unwrap_or(spec);
    let local = || {
        if is_archive(path.split("::").next().unwrap_or(path)) { Source::Tarball } else { Source::Directory }
    };
    match protocol {
        Some("npm" | "catalog") => Source::Registry,
        Some("jsr") => Source::Jsr,
        Some("workspace") => Source::Workspace,
        Some("link" | "portal") => Source::Directory,
        Some("file") => local(),
        Some("git" | "ssh" | "github" | "gitlab" | "bitbucket" | "gist" | "sourcehut") => Source::Git,
        Some("http" | "https") if path.ends_with(".git") || is_hosted_git(spec) => Source::Git,
        Some(protocol) if protocol.starts_with("git+") || protocol.starts_with("git@") => Source::Git,
        _ if spec.starts_with(['.', '/']) || spec.starts_with("~/") || crate::path::is_absolute(spec) => {
            local()
        }
        Some(protocol) if !protocol.contains(['#', ' ']) => Source::Tarball,
        _ if is_archive(path) => Source::Tarball,
        _ if path.contains('/') => Source::Git,
        _ => Source::Registry,
    }
}

fn is_archive(path: &str) -> bool {
    [".tgz", ".tar.gz", ".tar"].iter().any(|ending| path.ends_with(ending))
}

/// A repository's page on a forge, or the archive of one commit that managers fetch in place of a clone.
fn is_hosted_git(url: &str) -> bool {
    let path = url.split('#').next().unwrap_or(url);
    let parts: Vec<&str> = path.trim_end_matches('/').split('/').skip(2).take(6).collect();
    matches!(
        parts[..],
        ["github.com" | "gitlab.com" | "bitbucket.org", _, _] | ["codeload.github.com", _, _, "tar.gz", _]
    )
}

/// Whether an address has the shape of a registry's tarball: `…/NAME/-/FILE.tgz`, or GitHub's and
/// cnpm's `…/download/…`, which must hold the version to be told from a release asset.
#[inline]
pub fn is_registry_tarball(url: &str, version: &str) -> bool {
    if !url.starts_with("http") {
        return false;
    }
    let bytes = url.as_bytes();
    let before_sha1 = &bytes[..bytes.len().saturating_sub(40)];
    if let Some(slash) = crate::base::simd::rfind(bytes, b'/')
        && bytes[..slash].ends_with(b"/-")
        && (url.ends_with(".tgz") || before_sha1.ends_with(b".tgz#") || url[slash..].contains(".tgz"))
    {
        return true;
    }
    is_rare_registry_tarball(url, version)
}

#[cold]
fn is_rare_registry_tarball(url: &str, version: &str) -> bool {
    let path = url.split(['#', '?']).next().unwrap_or(url);
    let scoped_file = path.ends_with(".tgz") && (path.contains("/-/@") || path.contains("/-/%40"));
    let download = path.contains("/download/") && !path.contains("/releases/download/");
    let flat = path.ends_with(".tgz") && path.rsplit('/').nth(1) == Some("-");
    scoped_file || flat || (download && !version.is_empty() && path.contains(version))
}

/// The package name in a registry tarball's address, if it has the usual `/NAME/-/` shape.
pub fn name_in_tarball_url(url: &str) -> Option<String> {
    let folder = percent_decode(&url[..url.find("/-/")?]);
    let mut parts = folder.rsplit('/');
    let name = parts.next()?;
    Some(
        parts
            .next()
            .filter(|scope| scope.starts_with('@'))
            .map_or(name.into(), |scope| format!("{scope}/{name}")),
    )
}

/// A git address as a URL of the form `git+TRANSPORT://HOST/PATH`, with `@REVISION` if it names one.
pub fn git_url(address: &str) -> String {
    let (repository, revision) = git_parts(address);
    let prefix = if repository.starts_with("git+") || repository.starts_with("git:") { "" } else { "git+" };
    revision.map_or(format!("{prefix}{repository}"), |revision| format!("{prefix}{repository}@{revision}"))
}

/// Splits a git address into the repository's URL, with shorthands spelled out, and the revision.
pub fn git_parts(address: &str) -> (String, Option<&str>) {
    let (repository, fragment) =
        address.split_once('#').map_or((address, None), |(at, rest)| (at, Some(rest)));
    let pinned = fragment.and_then(|rest| rest.split('&').find_map(|part| part.strip_prefix("commit=")));
    let revision =
        pinned.or(fragment.and_then(|rest| rest.split('&').next())).filter(|rest| !rest.is_empty());
    if let Some(rest) = repository.strip_prefix("https://codeload.github.com/")
        && let Some((project, commit)) = rest.split_once("/tar.gz/")
    {
        return (format!("https://github.com/{project}.git"), Some(commit));
    }
    let on = |host: &str, project: &str| format!("https://{host}/{}.git", project.trim_end_matches(".git"));
    let url = match repository.split_once(':') {
        None => on("github.com", repository),
        Some(("github", project)) => on("github.com", project),
        Some(("gitlab", project)) => on("gitlab.com", project),
        Some(("bitbucket", project)) => on("bitbucket.org", project),
        Some(("gist", project)) => on("gist.github.com", project),
        Some((scheme, rest)) => match rest.strip_prefix("//") {
            Some(rest) => format!("{scheme}://{}", without_scp_colon(rest)),
            None => format!("ssh://{}", without_scp_colon(repository)),
        },
    };
    (url, revision)
}

/// `HOST:OWNER/NAME` becomes `HOST/OWNER/NAME`; a port stays.
fn without_scp_colon(address: &str) -> String {
    let authority = address.split('/').next().unwrap_or(address);
    let host_start = authority.rfind('@').unwrap_or(0);
    match authority[host_start..].find(':').map(|colon| host_start + colon) {
        Some(colon) if !authority[colon + 1..].bytes().all(|byte| byte.is_ascii_digit()) => {
            format!("{}/{}", &address[..colon], &address[colon + 1..])
        }
        _ => address.to_owned(),
    }
}

/// The address without a password or token, before its host or in its query. The user of an SSH address stays.
pub fn without_credentials(url: &str) -> Cow<'_, str> {
    if memchr::memchr2(b'@', b'?', url.as_bytes()).is_none() {
        return url.into();
    }
    let Some((scheme, rest)) = url.split_once("://") else { return url.into() };
    let authority = rest.split(['/', '?', '#']).next().unwrap_or(rest);
    let bare = match authority.rfind('@') {
        Some(at) if scheme.contains("http") || authority[..at].contains(':') => {
            format!("{scheme}://{}", &rest[at + 1..]).into()
        }
        _ => Cow::Borrowed(url),
    };
    let end = bare.find('#').unwrap_or(bare.len());
    let is_secret =
        |parameter: &str| parameter.split_once('=').is_some_and(|(key, _)| is_secret_parameter(key));
    match bare[..end].split_once('?') {
        Some((path, query)) if query.split('&').any(is_secret) => {
            let kept =
                query.split('&').filter(|parameter| !is_secret(parameter)).collect::<Vec<_>>().join("&");
            [path, if kept.is_empty() { "" } else { "?" }, &kept, &bare[end..]].concat().into()
        }
        _ => bare,
    }
}

/// Whether a query parameter's name says that its value is a secret.
pub fn is_secret_parameter(key: &str) -> bool {
    let key = key.to_ascii_lowercase();
    ["token", "password", "secret", "apikey", "api_key", "auth"].iter().any(|end| key.ends_with(end))
}

/// Undoes `%XX` escapes. Text that does not decode to UTF-8 stays as it is.
pub fn percent_decode(text: &str) -> Cow<'_, str> {
    if !text.contains('%') {
        return text.into();
    }
    percent_encoding::percent_decode_str(text).decode_utf8().unwrap_or(text.into())
}

/// The protocol, with its colon, and the path of a range that names a local file or folder.
pub(crate) fn local_path(range: &str) -> Option<(&str, &str)> {
    let protocol = ["file:", "link:", "portal:"].into_iter().find(|protocol| range.starts_with(protocol));
    let protocol = protocol.or(range.starts_with("workspace:.").then_some("workspace:"));
    let bare = || range.starts_with('.') && source_of(range) != Source::Registry;
    protocol.or_else(|| bare().then_some("")).map(|protocol| range.split_at(protocol.len()))
}

/// Whether the address is the one that follows from a registry's, and so goes unrecorded.
pub(crate) fn is_usual_address(url: &str, name: &str, version: &str) -> bool {
    let file = name.rsplit('/').next().unwrap_or(name);
    url.is_empty() || percent_decode(url).ends_with(&format!("/{name}/-/{file}-{version}.tgz"))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn specifiers_are_classified() {
        use Source::*;
        for (source, specs) in [
            (Registry, &["^1", "latest", "npm:@acme/glue@1", ">= 1.2 <2", ""][..]),
            (Git, &["acme/glue#semver:^1", "github:acme/glue", "git@git.example:acme/glue.git"]),
            (Git, &["git+ssh://git@git.example/a.git#f00", "https://git.example/a.git#commit=f00"]),
            (Tarball, &["https://files.example/t", "file:../t.tgz#f00", "./t.tar.gz", "vendor/t.tgz"]),
            (Directory, &["file:vendor/dir", "link:../x", "portal:x", "../x", "C:/x"]),
            (Workspace, &["workspace:*"]),
        ] {
            specs.iter().for_each(|spec| assert_eq!(source_of(spec), source, "{spec}"));
        }
    }

    #[test]
    fn registry_tarballs_are_known_by_shape() {
        for (url, expected) in [
            ("https://r.example/glue/-/glue-1.0.0.tgz#f00", true),
            ("https://r.example/api/npm/@acme/glue/-/@acme/glue-1.0.0.tgz", true),
            ("https://r.example/download/@acme/glue/1.0.0/f00", true),
            ("https://git.example/acme/glue/releases/download/1.0.0/glue.tgz", false),
            ("https://git.example/acme/glue/-/archive/main/glue.tgz", false),
            ("file:x/-/glue-1.0.0.tgz", false),
        ] {
            assert_eq!(is_registry_tarball(url, "1.0.0"), expected, "{url}");
        }
    }

    #[test]
    fn git_addresses_become_urls_without_secrets() {
        for (address, url) in [
            ("git@git.example:acme/glue.git#commit=f00", "git+ssh://git@git.example/acme/glue.git@f00"),
            ("git+ssh://git@git.example:acme/glue.git", "git+ssh://git@git.example/acme/glue.git"),
            ("git+https://me:pw@git.example:8443/glue.git#f00", "git+https://git.example:8443/glue.git@f00"),
            (
                "https://git.example/glue.git?a=1&private_token=x#f00",
                "git+https://git.example/glue.git?a=1@f00",
            ),
            ("github:acme/glue#f00", "git+https://github.com/acme/glue.git@f00"),
        ] {
            assert_eq!(git_url(&without_credentials(address)), url);
        }
    }
}
