//! Where a package can be downloaded, as a valid URL or not at all.

use lockwright_lockfile::internal::spec;
use lockwright_lockfile::{Node, Source};

/// Without credentials. None for a local file, and where the lockfile records no address.
pub fn download_url(node: Node<'_>) -> Option<String> {
    let address = spec::without_credentials(node.resolved()?);
    match node.source() {
        Source::Git => valid_url(&spec::git_url(&address)),
        _ => valid_url(address.split('#').next()?),
    }
}

/// A web page's address as a valid URL, without credentials. None for any other text.
pub fn web_page(address: &str) -> Option<String> {
    let (page, fragment) = address.split_once('#').unwrap_or((address, ""));
    let is_web = page.starts_with("https://") || page.starts_with("http://");
    let page = valid_url(&spec::without_credentials(page)).filter(|_| is_web)?;
    let is_plain = fragment.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._~/".contains(&byte));
    Some(if is_plain && !fragment.is_empty() { format!("{page}#{fragment}") } else { page })
}

fn valid_url(address: &str) -> Option<String> {
    let (scheme, rest) = address.split_once("://")?;
    let (authority, path) = rest.split_at(rest.find(['/', '?']).unwrap_or(rest.len()));
    let (user, place) = authority.split_once('@').unwrap_or(("", authority));
    let (host, port) = place.split_once(':').unwrap_or((place, ""));
    let is_name =
        |text: &str| text.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte));
    let is_remote = matches!(scheme.trim_start_matches("git+"), "http" | "https" | "ssh" | "git");
    if !is_remote
        || host.is_empty()
        || !is_name(host)
        || !is_name(user)
        || !port.bytes().all(|it| it.is_ascii_digit())
    {
        return None;
    }
    let mut url = String::with_capacity(address.len());
    url.extend([scheme, "://", authority]);
    let bytes = path.as_bytes();
    for (at, &byte) in bytes.iter().enumerate() {
        let is_escape = || bytes.get(at + 1..at + 3).is_some_and(|hex| hex.iter().all(u8::is_ascii_hexdigit));
        if byte.is_ascii_alphanumeric()
            || b"-._~/?:@!$&'()*+,;=".contains(&byte)
            || (byte == b'%' && is_escape())
        {
            url.push(byte.into());
        } else {
            url.push_str(&format!("%{byte:02X}"));
        }
    }
    Some(url)
}

/// Whether SPDX's validator takes the URL. It wants a domain name, and for git a top level of five letters at most.
pub fn suits_spdx(url: &str) -> bool {
    let authority = url.split(['/', '#', '?']).nth(2).unwrap_or("");
    let host = authority.rsplit('@').next().and_then(|place| place.split(':').next()).unwrap_or("");
    let longest = if url.starts_with("git+") { 5 } else { usize::MAX };
    let is_top =
        |top: &str| (2..=longest).contains(&top.len()) && top.bytes().all(|it| it.is_ascii_alphabetic());
    let is_word = |word: &str| !word.is_empty() && !word.contains('_');
    host.rsplit_once('.').is_some_and(|(_, top)| is_top(top)) && host.split(['.', '-']).all(is_word)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn addresses_are_valid_or_absent() {
        let url = valid_url("https://files.example:8443/a b/é%2f100%.tgz");
        assert_eq!(url.unwrap(), "https://files.example:8443/a%20b/%C3%A9%2f100%25.tgz");
        for address in ["file:vendor/a.tgz", "file:///a.tgz", "https://a b/c", "https://", "exec:./build.js"]
        {
            assert_eq!(valid_url(address), None, "{address}");
        }
    }

    #[test]
    fn spdx_wants_a_domain() {
        assert!(suits_spdx("https://files.example/a.tgz") && suits_spdx("git+ssh://git@git.test/a.git@f00"));
        assert!(!suits_spdx("http://localhost:4873/a.tgz") && !suits_spdx("http://127.0.0.1/a.tgz"));
    }
}
