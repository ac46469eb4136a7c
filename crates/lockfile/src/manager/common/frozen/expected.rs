//! What a dependency should reach, once overrides, catalogs and the other settings have had their say.

use std::cell::OnceCell;

use foldhash::{HashMap, HashSet};

use super::fit::{Fit, Judge};
use crate::base::glob::matches_wildcard;
use crate::manager::model;
use crate::project::Document;
use crate::settings::{Catalog, Override, Settings};
use crate::{Graph, Kind, Node};

/// An override, with what its range stands for.
pub struct Forced<'s> {
    pub rule: &'s Override,
    /// With `$NAME` and `catalog:` looked up.
    pub range: String,
}

impl Forced<'_> {
    /// Whether it holds for this dependent, whatever the versions and the path to it.
    pub fn surely_applies(&self, dependent: Node<'_>) -> bool {
        let Override { parents, package, anchored, .. } = self.rule;
        package.range.is_none()
            && match &parents[..] {
                [] => true,
                [parent] => !anchored && parent.range.is_none() && parent.name == dependent.name(),
                _ => false,
            }
    }
}

/// [`Settings`], indexed by the names of packages.
pub struct Expected<'s> {
    graph: &'s Graph,
    settings: &'s Settings,
    overrides: HashMap<&'s str, Vec<Forced<'s>>>,
    /// By catalog and package.
    catalogs: HashMap<&'s str, HashMap<&'s str, &'s str>>,
    /// The dependencies that package extensions add.
    extensions: HashSet<&'s str>,
    judge: OnceCell<Judge>,
}

impl<'s> Expected<'s> {
    /// `root` is the root's manifest.
    pub fn new(graph: &'s Graph, settings: &'s Settings, root: Option<&Document>) -> Self {
        let fields = settings.extensions.iter().flat_map(|(_, fields)| fields.entries());
        let mut expected = Self {
            graph,
            settings,
            overrides: HashMap::default(),
            catalogs: HashMap::default(),
            extensions: fields.flat_map(|(_, added)| added.entries()).map(|(name, _)| &**name).collect(),
            judge: OnceCell::new(),
        };
        for catalog in &settings.catalogs {
            let entries = catalog.entries.iter().map(|entry| (&*entry.name, &*entry.value));
            expected.catalogs.entry(&catalog.name).or_default().extend(entries);
        }
        for rule in &settings.overrides {
            let name = rule.package.name.as_str();
            let range = referenced(root, &rule.range).unwrap_or(&rule.range);
            let range = expected.through_catalog(name, range).unwrap_or(range).to_owned();
            expected.overrides.entry(name).or_default().push(Forced { rule, range });
        }
        expected
    }

    pub fn overrides(&self) -> impl Iterator<Item = &Forced<'s>> {
        self.overrides.values().flatten()
    }

    pub fn overrides_of(&self, name: &str) -> &[Forced<'s>] {
        self.overrides.get(name).map_or(&[], Vec::as_slice)
    }

    /// Whether overrides replace a range of this kind at all.
    pub fn may_override(&self, range: &str) -> bool {
        !self.settings.unoverridden.iter().any(|protocol| range.starts_with(protocol))
    }

    /// By node, whether the manager looks at its dependencies; `None` if it looks at all.
    pub fn examined(&self) -> Option<Vec<bool>> {
        model(self.graph.lockfile()?.manager).examined(self.graph, self.settings.release)
    }

    /// What a `catalog:` range stands for.
    pub fn through_catalog(&self, name: &str, range: &str) -> Option<&'s str> {
        self.catalogs.get(Catalog::name_in(range)?)?.get(name).copied()
    }

    /// Whether `node` is what `name` and `range` ask for in the folder `base`, if that is known.
    pub fn fit(&self, name: &str, range: &str, node: Node<'_>, base: Option<&str>) -> Fit {
        let judge = self.judge.get_or_init(|| Judge::new(self.graph));
        judge.fit(name, self.through_catalog(name, range).unwrap_or(range), node, base)
    }

    /// Whether some override of `name` asks for `node`.
    pub fn forces(&self, name: &str, node: Node<'_>) -> bool {
        self.overrides_of(name).iter().any(|forced| self.fit(name, &forced.range, node, None) == Fit::Yes)
    }

    pub fn waives_peer(&self, name: &str) -> bool {
        self.overrides.contains_key(name) || matches_any(&self.settings.waived_peers, name)
    }

    /// Whether a setting may take the dependency away.
    pub fn removes(&self, name: &str, kind: Kind) -> bool {
        self.overrides_of(name).iter().any(|forced| forced.range == "-")
            || (kind == Kind::Optional && matches_any(&self.settings.ignored_optional, name))
    }

    pub fn has_hooks(&self) -> bool {
        !self.settings.hooks.is_empty()
    }

    pub fn hook_mentions(&self, name: &str) -> bool {
        self.settings.hooks.iter().any(|hook| {
            ['"', '\'', '`'].iter().any(|quote| hook.value.contains(&format!("{quote}{name}{quote}")))
                || hook.value.contains(&format!("ependencies.{name}"))
                || [' ', '{'].iter().any(|before| hook.value.contains(&format!("{before}{name}:")))
        })
    }

    pub fn extends_with(&self, name: &str) -> bool {
        self.extensions.contains(name)
    }
}

fn matches_any(patterns: &[String], name: &str) -> bool {
    patterns.iter().any(|pattern| matches_wildcard(pattern, name))
}

/// The range that `$NAME` in an override stands for.
fn referenced<'d>(root: Option<&'d Document>, range: &str) -> Option<&'d str> {
    let name = range.strip_prefix('$')?;
    Kind::ALL.iter().find_map(|kind| root?.text(&[kind.manifest_field(), name]))
}
