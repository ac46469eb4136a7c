//! A manifest as pnpm sees it, once extensions, overrides and `ignoredOptionalDependencies` have rewritten it.
//!
//! <https://github.com/pnpm/pnpm/tree/v10.34.5/hooks/read-package-hook/src>

use foldhash::HashMap;

use super::super::locate::matches_names;
use super::super::settings::Config;
use super::super::settings::overrides::{local, split, split_kind};
use crate::base::glob::matches_wildcard;
use crate::manager::common::extensions;
use crate::project::Document;
use crate::settings::{Catalog, Override, Release, Selector, Setting, Settings};
use crate::syntax::Data;
use crate::{Kind, path, semver};

/// One dependency of a manifest.
#[derive(Clone, Copy)]
pub(super) struct Wanted<'m> {
    pub name: &'m str,
    pub specifier: &'m str,
    pub kind: Kind,
    /// Where it stands in the manifest; 0 if an extension adds it.
    pub offset: usize,
    /// The override that gave the specifier. A path in it starts at the workspace's root.
    pub by: Option<&'m Override>,
}

struct Rule<'s> {
    source: &'s Override,
    parent: Option<Selector>,
    package: Selector,
    only: Option<Kind>,
    range: &'s str,
}

pub(super) struct Hooks<'s> {
    release: Release,
    config: &'s Config,
    settings: &'s Settings,
    /// By catalog and name.
    catalogs: HashMap<(&'s str, &'s str), &'s Setting>,
    /// By name. Those with a wildcard in it are under `*`.
    rules: HashMap<String, Vec<Rule<'s>>>,
    extensions: HashMap<String, Vec<(Selector, &'s Data)>>,
}

impl<'s> Hooks<'s> {
    pub fn new(config: &'s Config, settings: &'s Settings) -> Self {
        let (release, catalogs, rules, extensions) =
            (config.release, HashMap::default(), HashMap::default(), HashMap::default());
        let mut hooks = Self { release, config, settings, catalogs, rules, extensions };
        for Catalog { name, entries } in &settings.catalogs {
            hooks.catalogs.extend(entries.iter().map(|entry| ((name.as_str(), entry.name.as_str()), entry)));
        }
        for (selector, fields) in &settings.extensions {
            let selector = Selector::parse(selector);
            hooks.extensions.entry(selector.name.clone()).or_default().push((selector, fields));
        }
        for source in &settings.overrides {
            let (key, only) =
                if release.since(12, 0) { split_kind(&source.key) } else { (&*source.key, None) };
            let (parent, package) = split(key);
            let (parent, package) = (parent.map(Selector::parse), Selector::parse(package));
            let name = if release.since(12, 0) && package.name.contains('*') { "*" } else { &package.name };
            let range = hooks.range_of(source);
            hooks.rules.entry(name.to_owned()).or_default().push(Rule {
                source,
                parent,
                package,
                only,
                range,
            });
        }
        hooks
    }

    pub fn catalog_entry(&self, catalog: &str, name: &str) -> Option<&'s Setting> {
        self.catalogs.get(&(catalog, name)).copied()
    }

    /// What a `catalog:` specifier stands for.
    pub fn through_catalog(&self, name: &str, specifier: &str) -> Option<&'s str> {
        Some(&self.catalog_entry(Catalog::name_in(specifier)?, name)?.value)
    }

    /// An override's range, with `$NAME` and `catalog:` looked up.
    pub fn range_of(&self, rule: &'s Override) -> &'s str {
        let referenced = rule.range.strip_prefix('$').and_then(|name| {
            let root = self
                .config
                .manifests()
                .find(|it| it.file == rule.place.file)
                .or(self.config.manifests().next_back())?;
            let kinds = [Kind::Optional, Kind::Production, Kind::Development];
            kinds.iter().find_map(|kind| root.text(&[kind.manifest_field(), name]))
        });
        let range = referenced.unwrap_or(&rule.range);
        self.through_catalog(split_kind(&rule.package.name).0, range).unwrap_or(range)
    }

    /// Whether a pnpmfile may change this setting.
    pub fn may_set(&self, name: &str) -> bool {
        self.settings.hooks.iter().any(|hook| {
            is_opaque(&hook.value) || (hook.value.contains("updateConfig") && hook.value.contains(name))
        })
    }

    /// Whether a pnpmfile may rewrite manifests.
    pub fn may_rewrite(&self) -> bool {
        let mut scripts = self.settings.hooks.iter().map(|hook| hook.value.as_str());
        scripts
            .any(|text| is_opaque(text) || text.contains("readPackage") || text.contains("afterAllResolved"))
    }

    /// Whether Yarn's list of extensions, which pnpm applies too, may give the package this dependency.
    pub fn is_built_in(manifest: &Document, name: &str) -> bool {
        extensions::built_in(manifest.text(&["name"]).unwrap_or(""))
            .iter()
            .any(|extension| extension.name == name)
    }

    /// The dependencies of all four kinds, sorted by name and then by precedence. Where releases or overlapping
    /// overrides leave a choice, it is made so that `locked` gives the same specifier for the name.
    pub fn dependencies<'m, 'l>(
        &'m self,
        manifest: &'m Document,
        locked: impl Fn(&str) -> Option<&'l str>,
    ) -> Vec<Wanted<'m>> {
        let mut all = Vec::new();
        for kind in [Kind::Optional, Kind::Production, Kind::Development, Kind::Peer] {
            // Of a repeated key, the last counts.
            for entry in manifest.entries(&[kind.manifest_field()]).iter().rev() {
                let (name, offset) = (&*entry.key, entry.key_span.start);
                all.extend(entry.value.as_str().map(|specifier| Wanted {
                    name,
                    specifier,
                    kind,
                    offset,
                    by: None,
                }));
            }
        }
        let identity = [["name"], ["version"]].map(|field| manifest.text(&field).unwrap_or(""));
        for (_, fields) in self
            .extensions
            .get(identity[0])
            .into_iter()
            .flatten()
            .filter(|(it, _)| it.matches(identity[0], identity[1]))
        {
            for kind in [Kind::Optional, Kind::Production, Kind::Peer] {
                let added = fields.at(&[kind.manifest_field()]).pairs();
                all.extend(added.map(|(name, specifier)| Wanted {
                    name,
                    specifier,
                    kind,
                    offset: 0,
                    by: None,
                }));
            }
        }
        sort(&mut all);
        all.dedup_by_key(|wanted| (wanted.name, wanted.kind));
        if !self.rules.is_empty() {
            let has_wildcards = self.rules.contains_key("*");
            for wanted in all.iter_mut().filter(|it| has_wildcards || self.rules.contains_key(it.name)) {
                self.apply_override(wanted, identity, locked(wanted.name));
            }
            sort(&mut all);
        }
        self.remove_unwanted(&mut all);
        all
    }

    fn apply_override<'m>(&'m self, wanted: &mut Wanted<'m>, parent: [&str; 2], locked: Option<&str>) {
        let rules = [wanted.name, "*"].into_iter().filter_map(|name| self.rules.get(name)).flatten();
        let fitting: Vec<&Rule<'_>> = rules.filter(|rule| self.applies(rule, wanted, parent)).collect();
        let rank =
            |rule: &&Rule<'_>| (rule.parent.is_none(), self.converges(rule), Some(rule.range) != locked);
        let Some(rule) = fitting.into_iter().min_by_key(rank) else { return };
        // Releases differ on whether these are overridden.
        let is_open = (wanted.kind == Kind::Peer
            && !(10..12).contains(&self.release.major())
            && local(rule.range).is_some())
            || (wanted.kind == Kind::Peer && !self.release.since(10, 0))
            || (rule.package.range.is_some() && wanted.specifier.starts_with("catalog:"));
        if is_open && locked.is_none_or(|locked| locked == wanted.specifier) {
            return;
        }
        let range = self.through_catalog(wanted.name, rule.range).unwrap_or(rule.range);
        // A peer that is overridden with what is no range becomes a dependency.
        let is_range =
            || range == "-" || range.contains("workspace:") || semver::parse_range(range).is_some();
        if wanted.kind == Kind::Peer && !is_range() && (locked.is_some() || !self.release.since(12, 0)) {
            wanted.kind = Kind::Production;
        }
        (wanted.specifier, wanted.by) = (range, Some(rule.source));
    }

    fn converges(&self, rule: &Rule<'_>) -> bool {
        rule.package.range.as_deref() == Some("") && self.release.since(11, 13)
    }

    fn applies(&self, rule: &Rule<'_>, wanted: &Wanted<'_>, [name, version]: [&str; 2]) -> bool {
        let is_below = |parent: &Selector| {
            let admits = |range: &str| range.is_empty() || semver::satisfies(version, range);
            self.is_named(parent, name) && parent.range.as_deref().is_none_or(admits)
        };
        let specifier =
            self.through_catalog(wanted.name, wanted.specifier).filter(|_| self.release.since(11, 0));
        self.is_named(&rule.package, wanted.name)
            && rule.only.is_none_or(|kind| kind == wanted.kind)
            && rule.parent.as_ref().is_none_or(is_below)
            && match rule.package.range.as_deref() {
                _ if self.converges(rule) => semver::satisfies(rule.range, wanted.specifier),
                None | Some("") => true,
                Some(range) => self.overlaps(range, specifier.unwrap_or(wanted.specifier)),
            }
    }

    fn is_named(&self, selector: &Selector, name: &str) -> bool {
        selector.name == name || (self.release.since(12, 0) && matches_wildcard(&selector.name, name))
    }

    /// Before pnpm 8 the selector's range had to hold the whole of the declared one.
    fn overlaps(&self, selector: &str, declared: &str) -> bool {
        let ranges = || semver::parse_range(selector).zip(semver::parse_range(declared));
        let test =
            if self.release.since(8, 0) { semver::Range::allows_any } else { semver::Range::allows_all };
        selector == declared || ranges().is_some_and(|(selector, declared)| test(&selector, &declared))
    }

    /// An optional dependency that is removed takes its namesake in `dependencies` with it.
    fn remove_unwanted(&self, all: &mut Vec<Wanted<'_>>) {
        let mut removed = None;
        all.retain(|wanted| {
            let is_overridden = wanted.by.is_some() && wanted.specifier == "-";
            if wanted.kind == Kind::Optional
                && (is_overridden || matches_names(&self.settings.ignored_optional, wanted.name))
            {
                removed = Some(wanted.name);
            }
            let is_removed =
                removed == Some(wanted.name) && matches!(wanted.kind, Kind::Optional | Kind::Production);
            !is_overridden && !is_removed
        });
    }
}

fn sort(all: &mut [Wanted<'_>]) {
    let precedence = [Kind::Optional, Kind::Production, Kind::Development, Kind::Peer];
    let rank = |wanted: &Wanted<'_>| precedence.iter().position(|kind| *kind == wanted.kind);
    all.sort_by(|a, b| a.name.cmp(b.name).then_with(|| rank(a).cmp(&rank(b))));
}

/// Whether a script's text does not show what it does, since it is not known or takes its hooks from elsewhere.
fn is_opaque(text: &str) -> bool {
    text.is_empty()
        || ["require(\".", "require('.", "from \".", "from '."].iter().any(|import| text.contains(import))
}

/// Whether two specifiers, each with the folder that it is seen from, name one file or folder.
pub(super) fn is_same_path((our_folder, ours): (&str, &str), (their_folder, theirs): (&str, &str)) -> bool {
    let Some((protocol, inner)) = local(ours) else { return false };
    match local(theirs) {
        Some((other, way)) => {
            protocol == other && path::join(our_folder, inner) == path::join(their_folder, way)
        }
        // Some releases record the absolute path.
        None => theirs.strip_prefix(protocol).is_some_and(path::is_absolute),
    }
}
