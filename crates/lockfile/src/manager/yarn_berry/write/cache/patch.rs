//! A patch as Yarn understands it. Its hash is that of the parsed changes, so the reading has to agree.

use sha2::{Digest, Sha512};

use super::archive::Archive;
use crate::manager::yarn_common::quoting::json_string;

/// Why Yarn would refuse the patch.
pub(super) type Refusal = String;

/// The changes of a patch that concern one version of a package.
pub(super) struct Patch<'a>(Vec<FileChange<'a>>);

#[derive(Default)]
struct FileChange<'a> {
    /// Yarn's own patches hold changes for many versions, each under a range.
    versions: Option<&'a str>,
    git_paths: Option<(&'a str, &'a str)>,
    old_path: Option<&'a str>,
    new_path: Option<&'a str>,
    old_mode: Option<u32>,
    new_mode: Option<u32>,
    deleted: Option<u32>,
    created: Option<u32>,
    blobs: Option<(&'a str, &'a str)>,
    hunks: Vec<Hunk<'a>>,
}

struct Hunk<'a> {
    /// First line and number of lines.
    old: (usize, usize),
    new: (usize, usize),
    runs: Vec<Run<'a>>,
}

/// Adjacent lines with the same mark: space, `-` or `+`.
struct Run<'a> {
    mark: u8,
    lines: Vec<&'a str>,
    lacks_last_newline: bool,
}

impl<'a> Patch<'a> {
    /// `text` has `\n` for line ends; `concerns` tells whether a range holds the patched version.
    pub fn parse(text: &'a str, concerns: impl Fn(&str) -> bool) -> Result<Self, Refusal> {
        let (mut files, mut file) = (Vec::new(), FileChange::default());
        for line in text.split_terminator('\n') {
            let mark = line.bytes().next().unwrap_or(b' ');
            match (mark, file.hunks.last_mut()) {
                _ if line.starts_with("@@") => {
                    file.hunks.push(Hunk::parse(line).ok_or_else(|| format!("`{line}` starts no hunk"))?);
                }
                (b' ' | b'-' | b'+' | b'\\', Some(hunk)) => hunk.add(mark, line.get(1..).unwrap_or("")),
                (_, hunk) => {
                    if hunk.is_some() || (line.starts_with("diff --git ") && file.git_paths.is_some()) {
                        files.push(std::mem::take(&mut file));
                    }
                    file.read_header(line)?;
                }
            }
        }
        files.push(file);
        if !files.iter().flat_map(|file| &file.hunks).all(Hunk::is_whole) {
            return Err("a hunk has not as many lines as its header says".into());
        }
        if files.iter().all(|file| file.effects().is_empty()) {
            return Err("it holds no change".into());
        }
        files.retain(|file| file.versions.is_none_or(&concerns));
        Ok(Self(files))
    }

    pub fn joined(patches: Vec<Self>) -> Self {
        Self(patches.into_iter().flat_map(|patch| patch.0).collect())
    }

    /// The `hash` in the resolution of a package that has this patch.
    pub fn hash(&self) -> String {
        let effects = self.0.iter().flat_map(FileChange::effects);
        let hash = effects.fold(Sha512::new_with_prefix("3"), Digest::chain_update);
        format!("{:.6x}", hash.finalize())
    }

    /// Changes all files or, if a hunk does not fit, none.
    pub fn apply(&self, archive: &mut Archive) -> Result<(), Refusal> {
        type ModeAndBytes = (u32, Vec<u8>);
        let mut results: Vec<(String, Option<ModeAndBytes>)> = Vec::new();
        let mut latest = foldhash::HashMap::<String, usize>::default();
        for file in self.0.iter().filter(|file| !file.effects().is_empty()) {
            let path = file.path();
            let before = match latest.get(&path) {
                Some(&at) => results[at].1.as_ref().map(|(mode, content)| (*mode, &content[..])),
                None => archive.read(&path),
            };
            let after = file.apply(before).map_err(|cause| format!("`{path}` {cause}"))?;
            latest.insert(path.clone(), results.len());
            results.push((path, after));
        }
        for (path, result) in results {
            match result {
                Some((mode, content)) => archive.write(&path, mode, content).map_err(|e| e.to_string())?,
                None => archive.remove(&path),
            }
        }
        Ok(())
    }
}

impl<'a> FileChange<'a> {
    fn read_header(&mut self, line: &'a str) -> Result<(), Refusal> {
        let after = |start: &str| line.strip_prefix(start).map(str::trim);
        let modes = [
            ("old mode ", &mut self.old_mode),
            ("new mode ", &mut self.new_mode),
            ("deleted file mode ", &mut self.deleted),
            ("new file mode ", &mut self.created),
        ];
        for (start, slot) in modes {
            let Some(digits) = after(start) else { continue };
            let mode = u32::from_str_radix(digits, 8).unwrap_or(0) & 0o777;
            *slot = Some(mode).filter(|mode| matches!(mode, 0o644 | 0o755));
            slot.ok_or_else(|| format!("`{digits}` is no mode of a plain file"))?;
        }
        if let Some(paths) = after("diff --git ") {
            self.git_paths = paths.strip_prefix("a/").and_then(|paths| paths.split_once(" b/"));
            self.git_paths.ok_or_else(|| format!("`{line}` lacks the prefixes `a/` and `b/`"))?;
        } else if let Some(blobs) = after("index ") {
            self.blobs = blobs.split(' ').next().and_then(|blobs| blobs.split_once(".."));
        } else if let Some(range) = after("semver exclusivity ") {
            self.versions = Some(range);
        } else if line.starts_with("--- ") {
            self.old_path = line.get("--- a/".len()..).map(str::trim);
        } else if line.starts_with("+++ ") {
            self.new_path = line.get("+++ b/".len()..).map(str::trim);
        } else if line.starts_with("rename from ") {
            return Err("it renames a file".into());
        }
        Ok(())
    }

    fn path(&self) -> String {
        let (from, to) = self.git_paths.unzip();
        let path = match (self.deleted, self.created) {
            (Some(_), _) => from.or(self.old_path),
            (_, Some(_)) => to.or(self.new_path),
            _ => self.new_path.or(to),
        };
        let normal = crate::path::join("/", path.unwrap_or(""));
        normal.split('/').skip(1).skip_while(|part| *part == "..").collect::<Vec<_>>().join("/")
    }

    fn mode_change(&self) -> Option<(u32, u32)> {
        self.old_mode.zip(self.new_mode).filter(|(old, new)| old != new)
    }

    /// What the change does, in the JSON that Yarn hashes.
    fn effects(&self) -> Vec<String> {
        let path = json_string(&self.path());
        let (before, after) = self.blobs.unzip();
        let [before, after] = [before, after].map(|blob| blob.map_or("null".into(), json_string));
        let whole_file = |kind: &str, mode: u32, blob: &str| {
            let hunk = self.hunks.first().map_or("null".into(), Hunk::json);
            vec![format!(
                r#"{{"type":"file {kind}","hunk":{hunk},"path":{path},"mode":{mode},"hash":{blob}}}"#
            )]
        };
        match (self.deleted, self.created) {
            (Some(mode), _) => return whole_file("deletion", mode, &before),
            (_, Some(mode)) => return whole_file("creation", mode, &after),
            _ => {}
        }
        let mode = self.mode_change().map(|(old, new)| {
            format!(r#"{{"type":"mode change","path":{path},"oldMode":{old},"newMode":{new}}}"#)
        });
        let lines = (!self.hunks.is_empty()).then(|| {
            let hunks = json_list(self.hunks.iter().map(Hunk::json));
            format!(r#"{{"type":"patch","path":{path},"hunks":{hunks},"beforeHash":{before},"afterHash":{after}}}"#)
        });
        mode.into_iter().chain(lines).collect()
    }

    /// The file's mode and content after the change; nothing if it is deleted.
    fn apply(&self, before: Option<(u32, &[u8])>) -> Result<Option<(u32, Vec<u8>)>, &'static str> {
        if let (Some(mode), None) = (self.created, self.deleted) {
            let run = self.hunks.first().and_then(|hunk| hunk.runs.first());
            let text = run.map(|run| run.lines.join("\n") + if run.lacks_last_newline { "" } else { "\n" });
            return Ok(Some((mode, text.unwrap_or_default().into_bytes())));
        }
        // Yarn applies no change of mode that would alter whether a file is executable.
        let (mode, content) = before.ok_or("is not in the package")?;
        if self.deleted.is_some() {
            return Ok(None);
        }
        let patched = match &self.hunks[..] {
            [] => content.to_vec(),
            hunks => patch_lines(&String::from_utf8_lossy(content), hunks).ok_or("differs from the patch")?,
        };
        Ok(Some((mode, patched)))
    }
}

/// Each hunk goes to the nearest place where it fits, starting from its line in the *new* file.
fn patch_lines(text: &str, hunks: &[Hunk<'_>]) -> Option<Vec<u8>> {
    let lines: Vec<&str> = text.split('\n').collect();
    let (mut patched, mut done, mut drift, mut extra_newlines) = (Vec::<&str>::new(), 0usize, 0isize, 0isize);
    for hunk in hunks {
        let guess = hunk.new.0.saturating_add_signed(drift).max(done);
        let (back, ahead) = (guess - done, lines.len().saturating_sub(guess.saturating_add(hunk.old.1)));
        let places = (guess.saturating_sub(lines.len())..=back.max(ahead)).flat_map(|distance| {
            [(distance <= back).then(|| guess - distance), (distance <= ahead).then(|| guess + distance)]
        });
        let start = places.flatten().find(|&start| hunk.fits(lines.get(start..).unwrap_or(&[])))?;
        drift += start as isize - guess as isize;
        patched.extend(lines.get(done..start)?);
        done = start;
        for run in &hunk.runs {
            match run.mark {
                b'+' => patched.extend(&run.lines),
                b' ' => patched.extend(&lines[done..done + run.lines.len()]),
                _ => {}
            }
            done += if run.mark == b'+' { 0 } else { run.lines.len() };
            extra_newlines += isize::from(run.lacks_last_newline && run.mark == b'-');
            extra_newlines -= isize::from(run.lacks_last_newline && run.mark == b'+');
        }
    }
    patched.extend(&lines[done..]);
    patched.resize(patched.len().saturating_add_signed(extra_newlines), "");
    Some(patched.join("\n").into_bytes())
}

impl<'a> Hunk<'a> {
    fn parse(header: &str) -> Option<Self> {
        let extent = |text: &str| {
            let (start, length) = text.split_once(',').unwrap_or((text, "1"));
            Some((start.parse::<u32>().ok()?.max(1) as usize, length.parse::<u32>().ok()? as usize))
        };
        let (old, new) = header.strip_prefix("@@ -")?.split_once(" @@")?.0.split_once(" +")?;
        Some(Self { old: extent(old)?, new: extent(new)?, runs: Vec::new() })
    }

    fn add(&mut self, mark: u8, line: &'a str) {
        match self.runs.last_mut() {
            Some(run) if mark == b'\\' => run.lacks_last_newline = true,
            Some(run) if run.mark == mark => run.lines.push(line),
            _ => self.runs.push(Run { mark, lines: vec![line], lacks_last_newline: false }),
        }
    }

    fn lines_without(&self, mark: u8) -> impl Iterator<Item = &&'a str> {
        self.runs.iter().filter(move |run| run.mark != mark).flat_map(|run| &run.lines)
    }

    fn is_whole(&self) -> bool {
        (self.lines_without(b'+').count(), self.lines_without(b'-').count()) == (self.old.1, self.new.1)
    }

    fn fits(&self, lines: &[&str]) -> bool {
        lines.len() >= self.old.1
            && self.lines_without(b'+').zip(lines).all(|(a, b)| a.trim_end() == b.trim_end())
    }

    fn json(&self) -> String {
        let [old, new] =
            [self.old, self.new].map(|(start, length)| format!(r#"{{"start":{start},"length":{length}}}"#));
        let parts = json_list(self.runs.iter().map(|run| {
            let kind = match run.mark {
                b'+' => "insertion",
                b'-' => "deletion",
                _ => "context",
            };
            let lines = json_list(run.lines.iter().map(|line| json_string(line)));
            format!(
                r#"{{"type":"{kind}","lines":{lines},"noNewlineAtEndOfFile":{}}}"#,
                run.lacks_last_newline
            )
        }));
        format!(r#"{{"header":{{"original":{old},"patched":{new}}},"parts":{parts}}}"#)
    }
}

fn json_list(items: impl Iterator<Item = String>) -> String {
    format!("[{}]", items.collect::<Vec<_>>().join(","))
}
