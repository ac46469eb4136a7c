//! The executables of Node, Bun and Deno. Their versions are read from their bytes, and they are never run.

use std::io::{self, Read};

use lockwright_lockfile::internal::semver;
use memchr::memmem;

const CHUNK_BYTES: u64 = 1 << 20;
/// Longer than any marker with its version.
const OVERLAP_BYTES: usize = 128;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Runtime {
    Node,
    Bun,
    Deno,
}

/// What a file that is named like a runtime turns out to be.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Executable {
    /// A script, or any other file.
    Not,
    /// A version manager's shim, or a launcher whose runtime is a library.
    WithoutVersion,
    Version(String),
}

impl Runtime {
    /// `node`, `node22`, `bun.exe`; or `libnode.so.127`, which holds Node where a distribution has built it.
    pub fn of_file(name: &str) -> Option<Self> {
        let program = name.strip_suffix(".exe").unwrap_or(name);
        match program.trim_end_matches(|it: char| it.is_ascii_digit() || it == '-' || it == '.') {
            "node" | "nodejs" => Some(Self::Node),
            "bun" => Some(Self::Bun),
            "deno" => Some(Self::Deno),
            _ => is_library(name).then_some(Self::Node),
        }
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Node => "node",
            Self::Bun => "bun",
            Self::Deno => "deno",
        }
    }

    /// What stands before and after the version, surest first: a user agent, or the address of the release.
    fn markers(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Node => &[("node.js/v", "\0"), ("/download/release/v", "/")],
            Self::Bun => &[("bun-v", "/bun-"), ("Bun v", " (")],
            // Deno also holds the user agents of its libraries, such as `Deno/0.80.0`.
            Self::Deno => &[("Deno/", "+"), ("Deno/", "")],
        }
    }

    pub fn read(self, file: &mut dyn Read) -> io::Result<Executable> {
        let mut window = Vec::new();
        file.take(4).read_to_end(&mut window)?;
        if !is_machine_code(&window) {
            return Ok(Executable::Not);
        }
        let mut found = vec![None; self.markers().len()];
        while found[0].is_none() && file.take(CHUNK_BYTES).read_to_end(&mut window)? > 0 {
            for (found, &(before, after)) in found.iter_mut().zip(self.markers()) {
                *found = found.take().or_else(|| version_between(&window, before, after));
            }
            window.drain(..window.len().saturating_sub(OVERLAP_BYTES));
        }
        Ok(found.into_iter().flatten().next().map_or(Executable::WithoutVersion, Executable::Version))
    }
}

pub fn is_library(name: &str) -> bool {
    name.strip_prefix("libnode.")
        .is_some_and(|rest| rest.starts_with("so") || rest.ends_with("dylib") || rest == "dll")
}

/// ELF, PE, Mach-O, or a Mach-O file for several processors.
fn is_machine_code(start: &[u8]) -> bool {
    matches!(
        start,
        b"\x7FELF" | [b'M', b'Z', ..] | [0xCE | 0xCF, 0xFA, 0xED, 0xFE] | [0xCA, 0xFE, 0xBA, 0xBE]
    )
}

/// With nothing `after` it, a version is only its numbers, since Rust stores its strings end to end.
fn version_between(bytes: &[u8], before: &str, after: &str) -> Option<String> {
    let is_part =
        |byte: &u8| byte.is_ascii_digit() || *byte == b'.' || (!after.is_empty() && is_prerelease(*byte));
    memmem::find_iter(bytes, before).find_map(|at| {
        let rest = &bytes[at + before.len()..];
        let (version, rest) =
            rest.split_at(rest.iter().take(OVERLAP_BYTES / 2).position(|byte| !is_part(byte))?);
        let version = str::from_utf8(version).ok().filter(|version| semver::is_version(version))?;
        let is_own = rest.starts_with(after.as_bytes()) && !(after.is_empty() && version.starts_with("0."));
        is_own.then(|| version.to_owned())
    })
}

fn is_prerelease(byte: u8) -> bool {
    byte.is_ascii_lowercase() || byte == b'-'
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_version_is_found_wherever_a_chunk_ends() {
        for padding in CHUNK_BYTES as usize - 20..=CHUNK_BYTES as usize {
            let file = [&b"\x7FELF"[..], &vec![0; padding], b"node.js/v22.11.10\0"].concat();
            assert_eq!(
                Runtime::Node.read(&mut &file[..]).unwrap(),
                Executable::Version("22.11.10".to_owned())
            );
        }
    }
}
