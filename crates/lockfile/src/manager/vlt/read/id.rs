//! The ids of vlt's nodes, `TYPE~FIRST~SECOND~EXTRA`: <https://github.com/vltpkg/vltpkg/blob/v1.0.4/src/dep-id/src/browser.ts>.
//!
//! Version 0 of the lockfile has `·` between the parts, and escapes them like an address, with `§` for `/`. The extra
//! part tells apart the copies of one package that have other peers or modifiers.

use bumpalo::Bump;

use crate::spec::percent_decode;

/// What a node is. The parts are still escaped.
#[derive(Clone, Copy)]
pub(super) enum Origin<'a> {
    Registry { registry: &'a str, package: &'a str },
    Git { remote: &'a str, selector: &'a str },
    Remote(&'a str),
    File(&'a str),
    Workspace(&'a str),
}

#[derive(Clone, Copy)]
pub(super) struct Id<'a> {
    pub origin: Origin<'a>,
    is_old: bool,
}

impl<'a> Id<'a> {
    #[inline]
    pub fn parse(id: &'a str) -> Option<Self> {
        let (kind, rest) = id.split_at(id.bytes().position(|byte| !byte.is_ascii_lowercase())?);
        let delimiter = rest.chars().next().filter(|first| matches!(first, '~' | '·'))?;
        let mut parts = rest[delimiter.len_utf8()..].split(delimiter);
        let first = parts.next()?;
        let origin = match kind {
            "" => Origin::Registry { registry: first, package: parts.next()? },
            "git" => Origin::Git { remote: first, selector: parts.next()? },
            "remote" => Origin::Remote(first),
            "file" => Origin::File(first),
            "workspace" => Origin::Workspace(first),
            _ => return None,
        };
        Some(Self { origin, is_old: delimiter == '·' })
    }

    /// Like [`decode`](Self::decode), without a copy if the result is `likely`.
    #[inline]
    pub fn decode_like(self, part: &'a str, likely: &'a str, arena: &'a Bump) -> &'a str {
        let slash = if self.is_old { "§" } else { "+" };
        let is_spelled = likely.split_once('/').is_some_and(|(scope, bare)| {
            part.strip_prefix(scope).and_then(|rest| rest.strip_prefix(slash)) == Some(bare)
        });
        if is_spelled && !self.has_escapes(likely) { likely } else { self.decode(part, arena) }
    }

    #[inline]
    fn has_escapes(self, part: &str) -> bool {
        match self.is_old {
            true => part.bytes().any(|byte| byte == b'%' || !byte.is_ascii()),
            false => part.bytes().any(|byte| matches!(byte, b'_' | b'+')),
        }
    }

    #[inline]
    pub fn decode(self, part: &'a str, arena: &'a Bump) -> &'a str {
        match (self.has_escapes(part), self.is_old) {
            (false, _) => part,
            (true, true) => arena.alloc_str(&percent_decode(&part.replace('§', "/"))),
            (true, false) => arena.alloc_str(&unescape(part)),
        }
    }
}

fn unescape(part: &str) -> String {
    let (mut text, mut rest) = (String::with_capacity(part.len()), part);
    while let Some(at) = rest.find(['_', '+']) {
        let (character, length) = match rest.as_bytes()[at..] {
            [b'+', ..] => ('/', 1),
            [_, letter, ..] if let Some(index) = b"_pbctlgqimads".iter().position(|&own| own == letter) => {
                (char::from(b"_+\\:~<>\"|?*. "[index]), 2)
            }
            [_, high @ (b'0' | b'1'), low, ..] if let Some(low) = char::from(low).to_digit(16) => {
                (char::from((high - b'0') * 16 + low as u8), 3)
            }
            _ => ('_', 1),
        };
        text.push_str(&rest[..at]);
        text.push(character);
        rest = &rest[at + length..];
    }
    text + rest
}

#[cfg(test)]
mod tests {
    #[test]
    fn escapes_are_undone() {
        for (part, text) in [
            ("@acme+my__ui@1.0.0_pbuild", "@acme/my_ui@1.0.0+build"),
            ("git_pssh_c++git@git.example+a.git", "git+ssh://git@git.example/a.git"),
            ("_croot_s_g_s#a_t_l_q_i_m_a_b_d", ":root > #a~<\"|?*\\."),
            ("a_0Ab_x_1_", "a\nb_x_1_"),
        ] {
            assert_eq!(super::unescape(part), text);
        }
    }
}
