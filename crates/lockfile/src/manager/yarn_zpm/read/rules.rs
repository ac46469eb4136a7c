//! What replaces a dependency's range before Yarn looks it up: `resolutions`, and then catalogs. See
//! `normalize_resolution` in <https://github.com/yarnpkg/zpm/blob/886b752/packages/zpm/src/install.rs>.

use crate::manager::common::reading::{Map, Names};
use crate::manager::yarn_zpm::settings::selectors;
use crate::semver;
use crate::settings::{Catalog, Selector};
use crate::syntax::Value;

struct Resolution<'s> {
    parent: Option<Selector>,
    asked: Option<String>,
    range: &'s str,
}

pub(super) struct Rules<'s> {
    resolutions: Names<'s, Vec<Resolution<'s>>>,
    /// By catalog and package.
    catalogs: Map<(&'s str, &'s str), &'s str>,
    /// Whether a plain range may mean a workspace.
    pub finds_workspaces: bool,
}

impl<'s> Rules<'s> {
    /// `resolutions` are pairs of key and range, and `settings` has the keys of `.yarnrc.yml`.
    pub fn new(resolutions: impl Iterator<Item = (&'s str, &'s str)>, settings: &'s Value<'s>) -> Self {
        let finds_workspaces = settings.get("enableTransparentWorkspaces").is_none_or(Value::is_true);
        let mut rules = Self { resolutions: Names::default(), catalogs: Map::default(), finds_workspaces };
        for (key, range) in resolutions {
            if let Some((parent, package)) = selectors(key) {
                let rule = Resolution { parent, asked: package.range, range };
                rules.resolutions.get_or_insert_with(Selector::last_name(key), Vec::new).push(rule);
            }
        }
        let named = settings.get("catalogs").into_iter().flat_map(Value::entries);
        let default = settings.get("catalog").map(|table| ("default", table));
        for (catalog, table) in named.map(|entry| (&*entry.key, &entry.value)).chain(default) {
            let entries = table.entries().iter();
            rules.catalogs.extend(entries.filter_map(|it| Some(((catalog, &*it.key), it.value.as_str()?))));
        }
        rules
    }

    #[inline]
    pub fn may_replace(&self, name: &[u8]) -> bool {
        self.resolutions.may_have(name)
    }

    /// The range of the first resolution that matches, for a dependent of this name and version.
    ///
    /// For `PARENT@RANGE/NAME`, the candidates for 6.0.0 look only at the dependent's version. That is `is_loose`.
    pub fn resolution(
        &self,
        name: &str,
        range: &str,
        dependent: (&str, &str),
        is_loose: bool,
    ) -> Option<&'s str> {
        let is_parent = |parent: &Selector| match &parent.range {
            Some(versions) if is_loose => semver::satisfies(dependent.1, versions),
            _ => parent.matches(dependent.0, dependent.1),
        };
        let matching = self.resolutions.get(name)?.iter().find(|rule| {
            rule.asked.as_deref().is_none_or(|asked| asked == range)
                && rule.parent.as_ref().is_none_or(is_parent)
        });
        matching.map(|rule| rule.range)
    }

    pub fn in_catalog(&self, name: &str, range: &str) -> Option<&'s str> {
        let catalogs: &Map<(&str, &str), &'s str> = &self.catalogs;
        catalogs.get(&(Catalog::name_in(range)?, name)).copied()
    }
}
