//! The parts of a recorded address, split as the managers' URL parser splits them.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use crate::spec;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Url<'t> {
    pub scheme: &'t str,
    pub user: Option<&'t str>,
    /// With its port.
    authority: &'t str,
    pub path: &'t str,
    pub query: &'t str,
}

impl<'t> Url<'t> {
    /// `None` for what names no host, such as a path.
    pub fn parse(text: &'t str) -> Option<Self> {
        let (scheme, rest) = text.trim().split_once(':')?;
        let is_web = ["http", "https"].iter().any(|web| scheme.eq_ignore_ascii_case(web));
        // Browsers' rules, which Node follows, take any run of either slash here.
        let rest = if is_web { rest.trim_start_matches(['/', '\\']) } else { rest.strip_prefix("//")? };
        let rest = rest.split('#').next()?;
        let (rest, query) = rest.split_once('?').unwrap_or((rest, ""));
        let (authority, path) = rest.split_at(rest.find(['/', '\\']).unwrap_or(rest.len()));
        let (user, authority) =
            authority.rsplit_once('@').map_or((None, authority), |(user, at)| (Some(user), at));
        (!authority.is_empty() && !scheme.ends_with("file")).then_some(Self {
            scheme,
            user,
            authority,
            path,
            query,
        })
    }

    /// In lower case, without the port.
    pub fn host(&self) -> String {
        let end = self.authority.find(']').map(|end| end + 1).or(self.authority.find(':'));
        self.authority[..end.unwrap_or(self.authority.len())].to_ascii_lowercase()
    }

    /// In lower case, with the port if there is one.
    pub fn authority(&self) -> String {
        self.authority.to_ascii_lowercase()
    }

    pub fn origin(&self) -> String {
        let origin = format!("{}://{}", self.scheme, self.authority).to_ascii_lowercase();
        let default_port = if origin.starts_with("https:") { ":443" } else { ":80" };
        origin.trim_end_matches(default_port).to_owned()
    }

    /// A placeholder such as `${TOKEN}` is none, and neither is the user name of an SSH address.
    pub fn has_secret(&self) -> bool {
        let is_literal = |text: &str| !text.is_empty() && !spec::percent_decode(text).contains("${");
        let in_user = self.user.filter(|user| is_literal(user)).is_some_and(|user| {
            // A long user name with no password is how forges take a token.
            user.split_once(':')
                .map_or(user.len() >= 20 && !self.scheme.contains("ssh"), |(_, word)| !word.is_empty())
        });
        in_user || self.secret_parameters().any(is_literal)
    }

    fn secret_parameters(&self) -> impl Iterator<Item = &'t str> {
        let parameters = self.query.split('&').filter_map(|parameter| parameter.split_once('='));
        parameters
            .filter(|(key, value)| spec::is_secret_parameter(key) && !value.is_empty())
            .map(|(_, value)| value)
    }
}

/// The address as it may be shown: without a password or token.
pub fn redact(address: &str) -> String {
    let shown = spec::without_credentials(address).into_owned();
    let Some(url) = Url::parse(address) else { return shown };
    url.secret_parameters().fold(shown, |shown, secret| shown.replace(&format!("={secret}"), "=…"))
}

/// A git address as `HOST/OWNER/NAME` and a revision, whatever the transport and spelling.
pub fn repository(address: &str) -> (String, Option<&str>) {
    let (url, revision) = spec::git_parts(address);
    let plain = Url::parse(&url).map(|url| url.authority() + url.path.trim_end_matches('/'));
    (plain.unwrap_or(url).trim_end_matches(".git").to_ascii_lowercase(), revision)
}

/// An archive's address without what managers add to it.
pub fn archive(address: &str) -> &str {
    let address = address.split('#').next().unwrap_or(address);
    match address.strip_prefix("file:") {
        Some(path) => path.split("::").next().unwrap_or(path).trim_start_matches("./"),
        None => address.trim_start_matches("./"),
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_host_is_the_one_that_would_be_contacted() {
        for (address, host) in [
            ("https://Good.example:8443/a", Some("good.example")),
            ("https://good.example@evil.example/a", Some("evil.example")),
            (r"https://evil.example\@good.example/a", Some("evil.example")),
            ("https://evil.example#@good.example/a", Some("evil.example")),
            ("https:evil.example/a", Some("evil.example")),
            ("http://[::1]:4873/a", Some("[::1]")),
            ("file:///srv/a.tgz", None),
        ] {
            assert_eq!(Url::parse(address).map(|url| url.host()).as_deref(), host, "{address}");
        }
    }

    #[test]
    fn secrets_are_found_and_never_shown() {
        for address in ["https://me:hunter2@r.example/a", "https://r.example/a?private_token=hunter2&b=1"] {
            assert!(Url::parse(address).unwrap().has_secret());
            assert!(!redact(address).contains("hunter2"));
        }
        for address in ["git+ssh://git@git.example/a", "https://me:${TOKEN}@r.example/a"] {
            assert!(!Url::parse(address).unwrap().has_secret());
        }
    }
}
