//! The settings that pnpm, Bun and Deno copy into their lockfiles, against those of the project.

use std::collections::BTreeMap;

use lockwright_lockfile::internal::syntax::Entry;
use lockwright_lockfile::internal::{path, spec};
use lockwright_lockfile::{Graph, Lockfile, Manager, Result, Source};
use sha2::{Digest, Sha256};

use super::document::{Document, Text};
use super::settings::{Setting, selectors, setting};
use super::{Settings, Sources};
use crate::address::redact;
use crate::check::Rule;
use crate::check::findings::Findings;

type Table = BTreeMap<String, Setting>;

/// The lockfile's text, as far as it may hold settings.
pub(super) fn text(graph: &Graph) -> Option<Text> {
    let (lockfile, source) = (graph.lockfile()?, graph.source_text());
    let text = match lockfile.manager {
        Manager::Pnpm => without_entries(source),
        Manager::Bun | Manager::Deno if !source.is_empty() => source.to_owned(),
        _ => return None,
    };
    let is_yaml = lockfile.manager == Manager::Pnpm;
    Some(Text { file: lockfile.path.clone(), described: lockfile.path.clone(), text, is_yaml })
}

/// Blanks the blocks that are most of a pnpm lockfile, unless an alias elsewhere could need them.
fn without_entries(source: &str) -> String {
    let (mut kept, mut is_blanked) = (String::new(), false);
    for line in source.split_inclusive('\n') {
        if !line.starts_with([' ', '\t', '\r', '\n', '#']) {
            is_blanked = matches!(line.trim_end(), "packages:" | "snapshots:");
        }
        if is_blanked && line.contains(": &") {
            return source.to_owned();
        }
        kept.push_str(if is_blanked { "\n" } else { line });
    }
    kept
}

pub(super) fn check(
    lockfile: &Lockfile,
    recorded: &Document<'_>,
    project: &Sources<'_>,
    settings: &Settings,
    findings: &mut Findings<'_>,
) -> Result<()> {
    let mut comparison = Comparison { recorded, project, settings, findings };
    let major = lockfile.version.split(['.', '-']).next().and_then(|major| major.parse().ok()).unwrap_or(0);
    match lockfile.manager {
        Manager::Pnpm if major >= 5 && !matches!(&*lockfile.version, "5" | "5.1") => {
            comparison.pnpm(major)?
        }
        Manager::Bun => comparison.bun(major),
        Manager::Deno if major >= 5 => {
            comparison.overrides(&["workspace", "packageJson", "overrides"], |_| true)
        }
        _ => {}
    }
    Ok(())
}

struct Comparison<'c, 'f> {
    recorded: &'c Document<'c>,
    project: &'c Sources<'c>,
    settings: &'c Settings,
    findings: &'c mut Findings<'f>,
}

impl Comparison<'_, '_> {
    fn pnpm(&mut self, major: u32) -> Result<()> {
        self.overrides(&["overrides"], |_| true);
        let mut locked = Table::new();
        for catalog in self.recorded.entries(&["catalogs"]) {
            for entry in catalog.value.entries() {
                let spec =
                    entry.value.get("specifier").and_then(|value| value.as_str()).unwrap_or("").to_owned();
                locked.insert(
                    catalog_key(&catalog.key, &entry.key),
                    Setting { spec, ..setting(self.recorded, entry) },
                );
            }
        }
        // Only the entries in use are recorded.
        let mut wanted = self.catalogs();
        wanted.retain(|key, _| locked.contains_key(key));
        self.compare(Rule::SettingsDrift, "catalog entry", &wanted, &locked);
        self.pnpm_patches()?;
        if major >= 6 {
            self.pnpm_options();
        }
        Ok(())
    }

    fn bun(&mut self, major: u32) {
        // Nested overrides came with version 3. Before, Bun passed over them.
        self.overrides(&["overrides"], |key| major >= 3 || selectors(key).len() == 1);
        let mut locked = Table::new();
        let named = self.recorded.entries(&["catalogs"]).iter().map(|it| (&*it.key, it.value.entries()));
        for (catalog, entries) in named.chain([("default", self.recorded.entries(&["catalog"]))]) {
            locked.extend(
                entries.iter().map(|entry| (catalog_key(catalog, &entry.key), setting(self.recorded, entry))),
            );
        }
        // Bun records unused entries too, and lets those come and go.
        let (shared, unrecorded): (Table, Table) =
            self.catalogs().into_iter().partition(|(key, _)| locked.contains_key(key));
        let (locked, dropped): (Table, Table) =
            locked.into_iter().partition(|(key, _)| shared.contains_key(key));
        self.compare(Rule::SettingsDrift, "catalog entry", &shared, &locked);
        self.compare(Rule::StaleLockfile, "catalog entry", &unrecorded, &dropped);
        let wanted = self.project.root.map(|root| table(root, root.entries(&["patchedDependencies"])));
        let locked = table(self.recorded, self.recorded.entries(&["patchedDependencies"]));
        self.compare(Rule::StaleLockfile, "patch of", &wanted.unwrap_or_default(), &locked);
    }

    fn catalogs(&self) -> Table {
        self.settings
            .catalogs
            .iter()
            .map(|((catalog, name), value)| (catalog_key(catalog, name), value.clone()))
            .collect()
    }

    fn overrides(&mut self, keys: &[&str], is_recorded: impl Fn(&str) -> bool) {
        let normal = |key: &str| key.trim_start_matches("**/").to_owned();
        let mut locked = Table::new();
        let mut open: Vec<_> =
            self.recorded.entries(keys).iter().map(|entry| (normal(&entry.key), entry)).collect();
        while let Some((key, entry)) = open.pop() {
            let nested = |inner: &Entry<'_>| {
                if inner.key == "." { key.clone() } else { format!("{key}>{}", inner.key) }
            };
            open.extend(entry.value.entries().iter().map(|inner| (nested(inner), inner)));
            locked.extend(entry.value.as_str().map(|_| (key, setting(self.recorded, entry))));
        }
        let wanted = self
            .settings
            .override_table
            .iter()
            .filter(|(key, _)| is_recorded(key) || locked.contains_key(key));
        let mut wanted: Table = wanted.map(|(key, value)| (normal(key), value.clone())).collect();
        // References, catalogs and paths are recorded as written by some releases, and resolved by others.
        let is_indirect = |text: &str| text.starts_with('$') || text.starts_with("catalog:");
        let is_path = |text: &str| spec::source_of(text) == Source::Directory;
        for (key, locked) in &locked {
            if let Some(wanted) = wanted.get_mut(key).filter(|wanted| {
                is_indirect(&locked.spec) || (is_path(&locked.spec) && is_path(&wanted.spec))
            }) {
                wanted.spec.clone_from(&locked.spec);
            }
        }
        self.compare(Rule::SettingsDrift, "override of", &wanted, &locked);
    }

    /// A pnpm setting, from the file that wins.
    fn pnpm_setting(&self, key: &'static str) -> Option<(&Document<'_>, Vec<&'static str>)> {
        let places = [
            self.project.configuration.map(|file| (file, vec![key])),
            self.project.root.map(|root| (root, vec!["pnpm", key])),
        ];
        places.into_iter().flatten().find(|(document, keys)| document.get(keys).is_some())
    }

    fn pnpm_patches(&mut self) -> Result<()> {
        let wanted =
            self.pnpm_setting("patchedDependencies").map(|(file, keys)| table(file, file.entries(&keys)));
        let (mut wanted, mut locked) = (wanted.unwrap_or_default(), Table::new());
        for entry in self.recorded.entries(&["patchedDependencies"]) {
            let hash = entry.value.get("hash").unwrap_or(&entry.value).as_str().unwrap_or("");
            let mut recorded = Setting { spec: hash.to_owned(), ..setting(self.recorded, entry) };
            if let Some(wanted) = wanted.get_mut(&*entry.key) {
                let file = path::join(".", &wanted.spec);
                match self.project.files.read(&file)?.filter(|_| path::is_inside(&file)) {
                    Some(patch) => wanted.spec = patch_hash(&patch, hash.len()),
                    None => recorded.spec.clone_from(&wanted.spec),
                }
            }
            locked.insert(entry.key.to_string(), recorded);
        }
        self.compare(Rule::SettingsDrift, "patch of", &wanted, &locked);
        Ok(())
    }

    /// An option that the project leaves out may be set by the user, so only those that it sets are compared.
    fn pnpm_options(&mut self) {
        let options = [
            ("autoInstallPeers", "auto-install-peers"),
            ("excludeLinksFromLockfile", "exclude-links-from-lockfile"),
        ];
        for (key, npmrc_key) in options {
            let configured = self.project.configuration.and_then(|file| file.text(&[key]));
            let wanted = configured.or(self.settings.npmrc.get(npmrc_key).map(String::as_str));
            if let Some((wanted, locked)) =
                wanted.zip(self.recorded.text(&["settings", key])).filter(|(a, b)| a != b)
            {
                let message = format!("`{key}` is `{wanted}`, and `{locked}` in the lockfile");
                self.findings.add(
                    Rule::SettingsDrift,
                    (self.recorded.file, Some(self.recorded.line_of("settings"))),
                    None,
                    message,
                );
            }
        }
        let is_set = |key| self.pnpm_setting(key).is_some_and(|(file, keys)| !file.entries(&keys).is_empty());
        let has_extensions = is_set("packageExtensions");
        if has_extensions != self.recorded.get(&["packageExtensionsChecksum"]).is_some()
            && (has_extensions || !self.settings.has_hooks())
        {
            let message = format!(
                "the lockfile was made {} `packageExtensions`",
                if has_extensions { "without" } else { "with" }
            );
            self.findings.add(Rule::SettingsDrift, (self.recorded.file, Some(1)), None, message);
        }
    }

    fn compare(&mut self, rule: Rule, what: &str, wanted: &Table, locked: &Table) {
        let only_locked = locked.iter().filter(|(key, _)| !wanted.contains_key(*key));
        for (key, place) in wanted.iter().chain(only_locked) {
            let problem = match (wanted.get(key), locked.get(key)) {
                (Some(wanted), Some(locked)) if wanted.spec == locked.spec => continue,
                (Some(wanted), Some(locked)) => {
                    format!("is `{}`, and `{}` in the lockfile", redact(&wanted.spec), redact(&locked.spec))
                }
                (Some(_), None) => "is not in the lockfile".to_owned(),
                (None, _) => "is only in the lockfile".to_owned(),
            };
            let is_hooks_doing = self.settings.has_hooks() && !wanted.contains_key(key);
            let rule = if is_hooks_doing { Rule::StaleLockfile } else { rule };
            let name = selectors(key.rsplit(": ").next().unwrap_or(key)).pop().map(|(name, _)| (name, None));
            self.findings.add(
                rule,
                (&place.file, Some(place.line)),
                name,
                format!("the {what} `{key}` {problem}"),
            );
        }
    }
}

fn table(document: &Document<'_>, entries: &[Entry<'_>]) -> Table {
    entries.iter().map(|entry| (entry.key.to_string(), setting(document, entry))).collect()
}

fn catalog_key(catalog: &str, name: &str) -> String {
    if catalog == "default" { name.to_owned() } else { format!("{catalog}: {name}") }
}

/// pnpm hashes the patch with LF line ends: by SHA-256 in hex since version 10, before by MD5 in base 32.
fn patch_hash(patch: &[u8], recorded_length: usize) -> String {
    let text = String::from_utf8_lossy(patch).replace("\r\n", "\n");
    if recorded_length == 64 {
        return format!("{:x}", Sha256::digest(text));
    }
    let digest = u128::from_be_bytes(md5::Md5::digest(text).into());
    let digit =
        |index: u32| char::from(b"abcdefghijklmnopqrstuvwxyz234567"[(digest << (5 * index) >> 123) as usize]);
    (0..26).map(digit).collect()
}
