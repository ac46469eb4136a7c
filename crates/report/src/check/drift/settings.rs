//! Overrides, catalogs and the other settings that make an edge differ from its declaration.

use foldhash::{HashMap, HashSet};
use lockwright_lockfile::internal::syntax::{Entry, Value};
use lockwright_lockfile::internal::{path, spec};
use lockwright_lockfile::{Graph, Kind, Manager, Node, Result};

use super::Sources;
use super::document::Document;
use super::fit::{Fit, Judge};
use crate::check::config::matches_wildcard;

/// A setting's value, and where it stands.
#[derive(Clone)]
pub(in crate::check) struct Setting {
    pub spec: String,
    pub file: String,
    pub line: u32,
}

pub(in crate::check) struct Override {
    pub value: Setting,
    /// The package whose dependency it is for.
    parent: Option<String>,
    /// It is only for some versions, or for some longer paths.
    is_narrowed: bool,
}

impl Override {
    pub fn surely_applies(&self, dependent: Node<'_>) -> bool {
        !self.is_narrowed && self.parent.as_ref().is_none_or(|parent| parent == dependent.name())
    }
}

#[derive(Default)]
pub(in crate::check) struct Settings {
    overrides: HashMap<String, Vec<Override>>,
    /// The overrides by their keys, those of nested ones joined with `>`, as a lockfile records them.
    pub(super) override_table: Vec<(String, Setting)>,
    /// By catalog and package.
    pub(super) catalogs: HashMap<(String, String), Setting>,
    /// Patterns of the peers that the project does not want to hear of.
    waived_peers: Vec<String>,
    /// Patterns of the optional dependencies that are never locked.
    ignored: Vec<String>,
    /// The dependencies that package extensions add.
    extensions: HashSet<String>,
    /// The values of `.npmrc`.
    pub(super) npmrc: HashMap<String, String>,
    /// The text of the scripts that may rewrite manifests and settings, if there are any.
    hooks: Option<String>,
    /// Yarn classic takes `a/b` to start at the root.
    anchors_paths: bool,
    judge: Judge,
}

impl Settings {
    pub(super) fn read(graph: &Graph, project: &Sources<'_>) -> Result<Self> {
        let manager = graph.lockfile().map(|lockfile| lockfile.manager);
        let mut settings = Self {
            judge: Judge::new(graph),
            anchors_paths: manager == Some(Manager::YarnClassic),
            ..Self::default()
        };
        let npmrc = project.files.read_text(".npmrc")?.unwrap_or_default();
        let pairs = npmrc.lines().filter_map(|line| line.split_once('='));
        settings.npmrc =
            pairs.map(|(key, value)| (key.trim().into(), value.trim().trim_matches('"').into())).collect();
        for document in project.root.into_iter().chain(project.configuration) {
            settings.read_catalogs(document);
        }
        let root = |keys: &'static [&str]| project.root.map(|root| (root, keys));
        let tables = match manager {
            Some(Manager::Pnpm) => {
                settings.read_pnpm(project)?;
                let configured = project.configuration.map(|file| (file, &["overrides"][..]));
                vec![root(&["resolutions"]), root(&["pnpm", "overrides"]), configured]
            }
            Some(Manager::YarnClassic | Manager::YarnBerry) => vec![root(&["resolutions"])],
            Some(Manager::Bun) => vec![
                root(&["overrides"])
                    .filter(|(root, keys)| root.get(keys).is_some())
                    .or(root(&["resolutions"])),
            ],
            _ => vec![root(&["overrides"])],
        };
        for (document, keys) in tables.into_iter().flatten() {
            settings.read_overrides(document, document.entries(keys), &mut Vec::new(), project.root);
        }
        Ok(settings)
    }

    fn read_catalogs(&mut self, document: &Document<'_>) {
        for holder in [document.get(&[]), document.get(&["workspaces"])].into_iter().flatten() {
            let named =
                holder.get("catalogs").map_or(&[][..], Value::entries).iter().map(|it| (&*it.key, &it.value));
            for (catalog, table) in named.chain(holder.get("catalog").map(|table| ("default", table))) {
                for entry in table.entries() {
                    self.catalogs
                        .insert((catalog.to_owned(), entry.key.to_string()), setting(document, entry));
                }
            }
        }
    }

    fn read_pnpm(&mut self, project: &Sources<'_>) -> Result<()> {
        let in_manifest = project.root.and_then(|root| root.get(&["pnpm"]));
        for holder in in_manifest.into_iter().chain(project.configuration.map(|file| &file.value)) {
            let list = |value: Option<&Value<'_>>| -> Vec<String> {
                value
                    .map_or(&[][..], Value::items)
                    .iter()
                    .filter_map(Value::as_str)
                    .map(str::to_owned)
                    .collect()
            };
            self.ignored.extend(list(holder.get("ignoredOptionalDependencies")));
            if let Some(rules) = holder.get("peerDependencyRules") {
                self.waived_peers
                    .extend(["ignoreMissing", "allowAny"].into_iter().flat_map(|key| list(rules.get(key))));
                let allowed = rules.get("allowedVersions").map_or(&[][..], Value::entries);
                self.waived_peers.extend(
                    allowed.iter().filter_map(|entry| Some(selectors(&entry.key).pop()?.0.to_owned())),
                );
            }
            let extensions = holder.get("packageExtensions").map_or(&[][..], Value::entries);
            let added =
                extensions.iter().flat_map(|it| it.value.entries()).flat_map(|field| field.value.entries());
            self.extensions.extend(added.map(|entry| entry.key.to_string()));
            if ["pnpmfile", "configDependencies"].iter().any(|key| holder.get(key).is_some()) {
                self.hooks.get_or_insert_default();
            }
        }
        let configured = project.configuration.and_then(|file| file.text(&["pnpmfile"]));
        let configured = configured
            .or(self.npmrc.get("pnpmfile").map(String::as_str))
            .filter(|name| path::is_inside(name));
        for name in [".pnpmfile.cjs", ".pnpmfile.mjs", "pnpmfile.js"].into_iter().chain(configured) {
            if let Some(text) = project.files.read_text(name)? {
                self.hooks.get_or_insert_default().push_str(&text);
            }
        }
        Ok(())
    }

    fn read_overrides<'d>(
        &mut self,
        document: &Document<'_>,
        entries: &'d [Entry<'_>],
        above: &mut Vec<&'d str>,
        root: Option<&Document<'_>>,
    ) {
        for entry in entries.iter().filter(|entry| !entry.key.starts_with("//")) {
            let depth = above.len();
            above.extend((entry.key != ".").then_some(&*entry.key));
            if entry.value.as_str().is_some() {
                self.add_override(above, setting(document, entry), root);
            }
            self.read_overrides(document, entry.value.entries(), above, root);
            above.truncate(depth);
        }
    }

    fn add_override(&mut self, keys: &[&str], mut value: Setting, root: Option<&Document<'_>>) {
        let mut path: Vec<_> = keys.iter().flat_map(|key| selectors(key)).collect();
        let is_anchored = self.anchors_paths && path.len() > 1 && !keys[0].starts_with("**/");
        let is_narrowed = is_anchored || path.len() > 2 || path.iter().any(|(_, has_range)| *has_range);
        let Some((name, _)) = path.pop() else { return };
        let referred = value
            .spec
            .strip_prefix('$')
            .and_then(|name| Kind::ALL.iter().find_map(|kind| root?.text(&[kind.manifest_field(), name])));
        let spec = referred.unwrap_or(&value.spec);
        value.spec = self.through_catalog(name, spec).unwrap_or(spec).to_owned();
        self.override_table.push((keys.join(">"), value.clone()));
        let parent = path.pop().map(|(parent, _)| parent.to_owned());
        self.overrides.entry(name.to_owned()).or_default().push(Override { value, parent, is_narrowed });
    }

    pub fn overrides_of(&self, name: &str) -> &[Override] {
        self.overrides.get(name).map_or(&[], Vec::as_slice)
    }

    /// What a `catalog:` range stands for.
    pub fn through_catalog(&self, name: &str, range: &str) -> Option<&str> {
        let catalog = Some(range.strip_prefix("catalog:")?.trim()).filter(|name| !name.is_empty());
        self.catalogs.get(&(catalog.unwrap_or("default").to_owned(), name.to_owned())).map(|it| &*it.spec)
    }

    /// Whether `node` is what `name` and `range` ask for in the folder `base`, if that is known.
    pub fn fit(&self, name: &str, range: &str, node: Node<'_>, base: Option<&str>) -> Fit {
        self.judge.fit(name, self.through_catalog(name, range).unwrap_or(range), node, base)
    }

    /// Whether some override of `name` asks for `node`.
    pub fn forces(&self, name: &str, node: Node<'_>) -> bool {
        self.overrides_of(name)
            .iter()
            .any(|forced| self.fit(name, &forced.value.spec, node, None) == Fit::Yes)
    }

    pub fn waives_peer(&self, name: &str) -> bool {
        self.overrides.contains_key(name)
            || self.waived_peers.iter().any(|pattern| matches_wildcard(pattern, name))
    }

    /// Whether a setting may take the dependency away.
    pub fn removes(&self, name: &str, kind: Kind) -> bool {
        self.overrides_of(name).iter().any(|forced| forced.value.spec == "-")
            || (kind == Kind::Optional && self.ignored.iter().any(|pattern| matches_wildcard(pattern, name)))
    }

    pub(super) fn has_hooks(&self) -> bool {
        self.hooks.is_some()
    }

    pub(super) fn hook_mentions(&self, name: &str) -> bool {
        self.hooks.as_ref().is_some_and(|text| {
            ['"', '\'', '`'].iter().any(|quote| text.contains(&format!("{quote}{name}{quote}")))
                || text.contains(&format!("ependencies.{name}"))
        })
    }

    pub(super) fn extends_with(&self, name: &str) -> bool {
        self.extensions.contains(name)
    }
}

pub(super) fn setting(document: &Document<'_>, entry: &Entry<'_>) -> Setting {
    let spec = entry.value.as_str().unwrap_or("").to_owned();
    Setting { spec, file: document.file.to_owned(), line: document.line(entry.key_span.start) }
}

/// The packages in the key of an override, outermost first, and whether each comes with a range. pnpm
/// separates them with `>`, and Yarn with `/`.
pub(super) fn selectors(mut key: &str) -> Vec<(&str, bool)> {
    let mut found = Vec::new();
    while !key.is_empty() {
        let after_scope = if key.starts_with('@') { key.find('/').map_or(0, |slash| slash + 1) } else { 0 };
        let is_separator = |&(at, character): &(usize, char)| match character {
            '>' => !key[..at].ends_with(['@', ' ', '|']),
            // After `npm:` a slash may be a scope's.
            '/' => at >= after_scope && !key[..at].contains("npm:@"),
            _ => false,
        };
        let end = key.char_indices().find(is_separator).map_or(key.len(), |(at, _)| at);
        let (name, range) = spec::split_name(&key[..end]).unwrap_or((&key[..end], ""));
        found.extend((name != "**").then_some((name.trim(), !range.is_empty())));
        key = key.get(end + 1..).unwrap_or("");
    }
    found
}

#[cfg(test)]
mod tests {
    use super::selectors;

    #[test]
    fn keys_of_every_manager_are_split() {
        for (key, expected) in [
            ("glue", &[("glue", false)][..]),
            ("**/@acme/ui/**/glue", &[("@acme/ui", false), ("glue", false)]),
            ("tinsel@>=1 <2 || >3>@acme/glue", &[("tinsel", true), ("@acme/glue", false)]),
            ("tinsel@npm:1.0.0/glue@^2", &[("tinsel", true), ("glue", true)]),
        ] {
            assert_eq!(selectors(key), expected, "{key}");
        }
    }
}
