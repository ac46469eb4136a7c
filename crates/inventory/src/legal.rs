//! The licence and notice files of one package, from its folder, from Yarn's zip or from its archive.
//!
//! All three give the same result for the same package. No link is followed.

use std::fs::{self, File};
use std::io::{self, BufReader, Read};
use std::path::{Path, PathBuf};

use lockwright_lockfile::internal::text;

use crate::tree::too_large;

/// The most that one package's legal files may hold together.
const MAX_TEXTS: u64 = 32 << 20;
/// The most that an archive may unpack to.
const MAX_UNPACKED: u64 = 4 << 30;
/// Files of these kinds are named after licences because they deal with them.
const NOT_PROSE: [&str; 18] = [
    "cjs", "css", "cts", "js", "json", "jsx", "map", "mjs", "mts", "png", "py", "sh", "svg", "ts", "tsx",
    "vue", "yaml", "yml",
];
/// Anything shorter only names a licence.
const SHORTEST_LICENSE: usize = 300;

/// One file, or the part of a README that holds a licence.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct LegalFile {
    /// The path from the package's root.
    pub name: String,
    /// Whether it is a licence, as opposed to a notice that comes with one.
    pub is_license: bool,
    /// With `\n` line ends, and without blank lines or spaces at its ends.
    pub text: String,
}

/// Where an installed package's files are.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Place {
    Folder(PathBuf),
    /// With the package's folder in it.
    Zip(PathBuf, String),
}

impl Place {
    /// `declared` is the package's `license`, which may be `SEE LICENSE IN FILE`.
    pub fn legal_files(&self, declared: &str) -> io::Result<Vec<LegalFile>> {
        let mut found = Collector::new(declared);
        match self {
            Self::Folder(folder) => found.read_folder(folder, "")?,
            Self::Zip(file, folder) => found.read_zip(file, folder)?,
        }
        Ok(found.finish())
    }
}

/// The legal files and the manifest in a package's archive, a tar that may be gzipped.
pub fn read_archive(archive: &[u8], declared: &str) -> io::Result<(Vec<LegalFile>, Option<Vec<u8>>)> {
    let unpacked: Box<dyn Read> = match archive {
        [0x1f, 0x8b, ..] => Box::new(flate2::bufread::MultiGzDecoder::new(archive)),
        _ => Box::new(archive),
    };
    let mut tar = tar::Archive::new(unpacked.take(MAX_UNPACKED));
    let (mut found, mut manifest) = (Collector::new(declared), None);
    for entry in tar.entries()? {
        let entry = entry?;
        let path = String::from_utf8_lossy(&entry.path_bytes()).into_owned();
        // Managers drop the first folder, whatever its name.
        match path.trim_start_matches("./").split_once('/').filter(|_| entry.header().entry_type().is_file())
        {
            Some((_, "package.json")) => manifest = Some(found.read_within_limit(entry)?),
            Some((_, name)) if found.wants(name) => found.add(name, entry)?,
            _ => {}
        }
    }
    if tar.into_inner().limit() == 0 {
        return Err(too_large(MAX_UNPACKED));
    }
    Ok((found.finish(), manifest))
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Role {
    License,
    Notice,
    Readme,
}

struct Collector<'d> {
    /// The file that `SEE LICENSE IN` names.
    named: Option<&'d str>,
    files: Vec<LegalFile>,
    readmes: Vec<LegalFile>,
    size: u64,
}

impl<'d> Collector<'d> {
    fn new(declared: &'d str) -> Self {
        let named = declared.strip_prefix("SEE LICENSE IN ").or(declared.strip_prefix("SEE LICENCE IN "));
        let named = named.map(|name| name.trim().trim_start_matches("./"));
        Self { named, files: Vec::new(), readmes: Vec::new(), size: 0 }
    }

    fn role(&self, path: &str) -> Option<Role> {
        if self.named == Some(path) { Some(Role::License) } else { role_by_name(path) }
    }

    fn wants(&self, path: &str) -> bool {
        self.role(path).is_some()
    }

    fn read_within_limit(&mut self, file: impl Read) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.size += file.take(MAX_TEXTS + 1 - self.size).read_to_end(&mut bytes)? as u64;
        if self.size > MAX_TEXTS { Err(too_large(MAX_TEXTS)) } else { Ok(bytes) }
    }

    fn add(&mut self, name: &str, file: impl Read) -> io::Result<()> {
        let (role, text) = (self.role(name), tidy(self.read_within_limit(file)?));
        let file = LegalFile { name: name.to_owned(), is_license: role != Some(Role::Notice), text };
        let list = if role == Some(Role::Readme) { &mut self.readmes } else { &mut self.files };
        list.extend((!file.text.is_empty()).then_some(file));
        Ok(())
    }

    /// `inside` is empty, or a folder of the package with a `/` at its end.
    fn read_folder(&mut self, root: &Path, inside: &str) -> io::Result<()> {
        let mut readmes = Vec::new();
        for entry in fs::read_dir(root.join(inside))? {
            let entry = entry?;
            let (name, kind) = ([inside, &entry.file_name().to_string_lossy()].concat(), entry.file_type()?);
            if kind.is_dir() {
                let folder = name + "/";
                if is_license_folder(&folder) || self.named.is_some_and(|named| named.starts_with(&folder)) {
                    self.read_folder(root, &folder)?;
                }
            } else if kind.is_file() {
                match self.role(&name) {
                    Some(Role::Readme) => readmes.push(name),
                    Some(_) => self.add(&name, File::open(entry.path())?)?,
                    None => {}
                }
            }
        }
        readmes.retain(|_| !self.has_license());
        readmes.iter().try_for_each(|name| self.add(name, File::open(root.join(name))?))
    }

    fn read_zip(&mut self, file: &Path, folder: &str) -> io::Result<()> {
        let mut archive = zip::ZipArchive::new(BufReader::new(File::open(file)?))?;
        for index in 0..archive.len() {
            let path = archive.name_for_index(index).transpose()?.unwrap_or_default().into_owned();
            let name = path.strip_prefix(folder).and_then(|rest| rest.strip_prefix('/'));
            if let Some(name) = name.filter(|name| self.wants(name)) {
                let entry = archive.by_index(index)?;
                if entry.is_file() {
                    self.add(name, entry)?;
                }
            }
        }
        Ok(())
    }

    fn has_license(&self) -> bool {
        self.files.iter().any(|file| file.is_license)
    }

    fn finish(mut self) -> Vec<LegalFile> {
        if !self.has_license() {
            let section =
                |readme: LegalFile| Some(LegalFile { text: license_section(&readme.text)?, ..readme });
            self.files.extend(self.readmes.into_iter().filter_map(section));
        }
        self.files.sort_unstable();
        self.files
    }
}

/// The REUSE specification keeps licences in `LICENSES/`.
fn is_license_folder(folder: &str) -> bool {
    ["licenses/", "licences/", "license/"].iter().any(|known| folder.eq_ignore_ascii_case(known))
}

fn role_by_name(path: &str) -> Option<Role> {
    let (folder, name) = path.split_at(path.rfind('/').map_or(0, |at| at + 1));
    if !folder.is_empty() && !is_license_folder(folder) {
        return None;
    }
    let name = name.to_ascii_lowercase();
    if name.is_empty()
        || name.starts_with('.')
        || name.rsplit('.').next().is_some_and(|it| NOT_PROSE.contains(&it))
    {
        return None;
    }
    let has = |words: &[&str]| words.iter().any(|word| name.contains(word));
    let is_for_others = has(&["third", "3rd"]) && has(&["licen", "notice"]);
    if is_for_others || ["notice", "copyright", "patents"].iter().any(|word| name.starts_with(word)) {
        Some(Role::Notice)
    } else if !folder.is_empty() || has(&["license", "licence", "copying"]) {
        Some(Role::License)
    } else {
        (name.split('.').next() == Some("readme")).then_some(Role::Readme)
    }
}

/// What is neither UTF-8 nor UTF-16 is read as Latin-1, in which old licences write `©`.
fn tidy(bytes: Vec<u8>) -> String {
    let text = text::decode(bytes.clone()).unwrap_or_else(|_| bytes.into_iter().map(char::from).collect());
    let lines: Vec<&str> = text.lines().map(str::trim_end).skip_while(|line| line.is_empty()).collect();
    lines.join("\n").trim_end().to_owned()
}

/// What follows a heading about the licence, up to the next heading, if that is a licence's text.
fn license_section(readme: &str) -> Option<String> {
    let lines: Vec<&str> = readme.lines().collect();
    let is_heading =
        |at: usize| lines[at].starts_with('#') || lines.get(at + 1).is_some_and(|next| is_underline(next));
    let headings: Vec<usize> =
        (0..lines.len()).filter(|&at| !lines[at].is_empty() && is_heading(at)).collect();
    headings.iter().enumerate().find_map(|(position, &heading)| {
        let title = lines[heading].to_ascii_lowercase();
        let body = &lines[heading + 1..headings.get(position + 1).copied().unwrap_or(lines.len())];
        let body = body.iter().copied().skip_while(|line| line.is_empty() || is_underline(line));
        let text = (title.contains("licen") || title.contains("copyright"))
            .then(|| Vec::from_iter(body).join("\n"))?;
        let lower = text.to_ascii_lowercase();
        let has_terms = ["permission", "warrant", "redistribut"].iter().any(|word| lower.contains(word));
        (has_terms && text.len() >= SHORTEST_LICENSE).then(|| text.trim_end().to_owned())
    })
}

fn is_underline(line: &str) -> bool {
    line.len() >= 3 && (line.bytes().all(|byte| byte == b'-') || line.bytes().all(|byte| byte == b'='))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn files_are_told_by_their_names() {
        for (role, paths) in [
            (
                Some(Role::License),
                "LICENSE licence.md LICENSE-MIT MIT-LICENSE.txt COPYING.LESSER UNLICENSE LICENSES/MIT.txt",
            ),
            (
                Some(Role::Notice),
                "NOTICE Notice.txt ThirdPartyNoticeText.txt THIRD-PARTY-LICENSES PATENTS CopyrightNotice.txt",
            ),
            (Some(Role::Readme), "README readme.markdown"),
            (None, "license.js licenses.json license.d.ts lib/LICENSE licenses/ .licenserc index.html"),
        ] {
            paths.split(' ').for_each(|path| assert!(role_by_name(path) == role, "{path}"));
        }
    }

    #[test]
    fn a_readme_counts_only_if_it_holds_the_terms() {
        let terms = "Permission is granted to do as you like. ".repeat(10);
        let terms = terms.trim_end();
        assert_eq!(license_section(&format!("# a\n## Licence\n\n{terms}\n\n## More\ntext")).unwrap(), terms);
        assert_eq!(license_section(&format!("a\n===\nLicense\n-------\n{terms}")).unwrap(), terms);
        assert_eq!(license_section(&format!("# a\n{terms}\n## License\nMIT")), None);
    }

    #[test]
    fn encodings_and_line_ends_make_no_difference() {
        let utf16 = "\u{FEFF}\r\n© A \r\n  b\r\n".encode_utf16().flat_map(u16::to_le_bytes).collect();
        for bytes in [utf16, b"\xA9 A\n  b".to_vec(), "© A\n  b\n\n".into()] {
            assert_eq!(tidy(bytes), "© A\n  b");
        }
    }
}
