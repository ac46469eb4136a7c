//! The people and organisations that a bill names. Each comes from a stated source; none is made up.

use lockwright_inventory::internal::Credits;

use super::location;

/// The first part of a repository's path on these hosts is the account that owns it.
const FORGES: [(&str, &str); 4] = [
    ("github", "github.com"),
    ("gitlab", "gitlab.com"),
    ("bitbucket", "bitbucket.org"),
    ("codeberg", "codeberg.org"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Nature {
    Person,
    Organization,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Party {
    pub nature: Nature,
    /// One line, without brackets.
    pub name: String,
    pub email: Option<String>,
    pub url: Option<String>,
}

impl Party {
    /// Reads npm's `NAME <EMAIL> (URL)`. A leading `Person:` or `Organization:`, as in SPDX, outranks `nature`.
    pub fn parse(text: &str, nature: Nature) -> Option<Self> {
        let (nature, text) = match text.split_once(':') {
            Some(("Person", rest)) => (Nature::Person, rest),
            Some(("Organization", rest)) => (Nature::Organization, rest),
            _ => (nature, text),
        };
        let parts: Vec<&str> = text.split(['<', '>', '(', ')']).map(str::trim).collect();
        let email = parts.iter().map(|part| part.trim_start_matches("mailto:")).find(|part| is_email(part));
        let url = parts.iter().find_map(|part| location::web_page(part));
        let name = match parts.iter().find(|part| !part.is_empty())? {
            address if address.contains("://") => url.clone()?,
            name => Vec::from_iter(name.split_whitespace()).join(" "),
        };
        Some(Self { nature, name, email: email.map(str::to_owned), url })
    }

    pub fn texts(&self) -> impl Iterator<Item = &str> {
        [Some(&self.name), self.email.as_ref(), self.url.as_ref()].into_iter().flatten().map(String::as_str)
    }

    /// `NAME <EMAIL>`.
    pub fn to_line(&self) -> String {
        self.email.as_ref().map_or(self.name.clone(), |email| format!("{} <{email}>", self.name))
    }

    /// As SPDX spells an actor.
    pub fn to_spdx(&self) -> String {
        let nature = if self.nature == Nature::Person { "Person" } else { "Organization" };
        let email = self.email.as_ref().map_or(String::new(), |email| format!(" ({email})"));
        format!("{nature}: {}{email}", self.name)
    }
}

/// Who stands behind a package, with the name of the fact that says so. `maintainers` come late, since only a
/// registry's copy of a manifest has them, and a bill should not depend on which copy was read.
pub fn supplier(name: &str, credits: &Credits) -> Option<(Party, &'static str)> {
    let scope = name.split_once('/').map(|(scope, _)| scope).filter(|scope| scope.starts_with('@'));
    let owner = credits.repository.as_deref().and_then(repository_owner);
    let candidates = [
        ("author", credits.author.as_deref(), Nature::Person),
        ("scope", scope, Nature::Organization),
        ("repository", owner.as_deref(), Nature::Organization),
        ("contributors", credits.contributor.as_deref(), Nature::Person),
        ("maintainers", credits.maintainer.as_deref(), Nature::Person),
    ];
    candidates.into_iter().find_map(|(source, text, nature)| Some((Party::parse(text?, nature)?, source)))
}

/// The account and its page. npm takes a bare `OWNER/NAME` for a repository on GitHub.
fn repository_owner(address: &str) -> Option<String> {
    let address = address.split_once("://").map_or(address, |(_, rest)| rest);
    let parts: Vec<&str> = address.split([':', '/', '@']).collect();
    let on_forge = parts.windows(3).find_map(|parts| {
        let place = parts[0].trim_start_matches("www.");
        FORGES
            .iter()
            .find(|(short, host)| place == *short || place == *host)
            .map(|&(_, host)| (host, parts[1]))
    });
    let is_bare = parts.len() == 2 && address.contains('/') && !parts[0].contains('.');
    let (host, owner) = on_forge.or(is_bare.then(|| (FORGES[0].1, parts[0])))?;
    let is_account =
        !owner.is_empty() && owner.bytes().all(|byte| byte.is_ascii_alphanumeric() || b"-._".contains(&byte));
    is_account.then(|| format!("{owner} (https://{host}/{owner})"))
}

/// Only the plainest form, which every schema takes.
fn is_email(text: &str) -> bool {
    let Some((user, host)) = text.split_once('@') else { return false };
    let is_word = |word: &str, marks: &[u8]| {
        !word.is_empty() && word.bytes().all(|byte| byte.is_ascii_alphanumeric() || marks.contains(&byte))
    };
    let is_label = |label: &str| is_word(label, b"-") && !label.starts_with('-') && !label.ends_with('-');
    user.split('.').all(|word| is_word(word, b"-_+")) && host.contains('.') && host.split('.').all(is_label)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn people_are_read_as_they_are_written() {
        for (text, spdx, url) in [
            ("A B <a@b.example> (https://b.example/#a)", "Person: A B (a@b.example)", "https://b.example/#a"),
            ("A\n B (a@b.example)", "Person: A B (a@b.example)", ""),
            ("A <https://b.example>", "Person: A", "https://b.example"),
            ("A <a at b> (javascript:alert(1))", "Person: A", ""),
            ("<a@b.example>", "Person: a@b.example (a@b.example)", ""),
            ("https://me:secret@b.example/", "Person: https://b.example/", "https://b.example/"),
            ("Organization: Acme", "Organization: Acme", ""),
        ] {
            let party = Party::parse(text, Nature::Person).unwrap();
            assert_eq!((&*party.to_spdx(), party.url.as_deref().unwrap_or("")), (spdx, url));
        }
        assert_eq!(Party::parse(" <> ()", Nature::Person), None);
    }

    #[test]
    fn only_a_forge_has_a_known_owner() {
        for address in [
            "acme/glue",
            "github:acme/glue",
            "git@github.com:acme/glue.git",
            "git+https://github.com/acme/glue",
        ] {
            assert_eq!(repository_owner(address).unwrap(), "acme (https://github.com/acme)", "{address}");
        }
        for address in ["https://git.example/scm/glue.git", "git.example/glue", "gist:f00", "glue", "../glue"]
        {
            assert_eq!(repository_owner(address), None, "{address}");
        }
    }
}
