//! The settings that vlt copies into its lockfile, as far as they say what an id or an edge means.

use crate::manager::common::reading::{Map, Names};
use crate::manager::vlt::registries::DEFAULT_ALIAS;
use crate::manager::vlt::settings::modified_name;
use crate::syntax::cursor::{Cursor, Step};

#[derive(Default)]
pub(super) struct Options<'a> {
    registry: Option<&'a str>,
    default_alias: Option<&'a str>,
    /// Addresses by a registry's name, or by a scope with its `@`.
    addresses: Map<&'a str, &'a str>,
    /// The ranges that modifiers give, by the name of the dependency.
    modifiers: Names<'a, Vec<&'a str>>,
    pub unknown: Vec<&'a str>,
}

/// The registry of one package.
pub(super) struct Route<'a> {
    pub address: Option<&'a str>,
    /// Whether a plain range of the package's name leads there.
    pub is_usual: bool,
}

impl<'a> Options<'a> {
    pub fn read(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        cursor.map(|cursor, key| match key {
            "registry" => cursor.text().map(|address| self.registry = address),
            "default-registry-alias" => cursor.text().map(|alias| self.default_alias = alias),
            "registries" | "scope-registries" | "scoped-registries" | "jsr-registries" => {
                cursor.pairs(|name, address| _ = self.addresses.insert(name, address))
            }
            "modifiers" => cursor.pairs(|query, range| {
                if let Some(name) = modified_name(query) {
                    self.modifiers.get_or_insert_with(name, Vec::new).push(range);
                }
            }),
            "catalog" | "catalogs" | "git-hosts" | "git-host-archives" => cursor.skip(),
            _ => {
                self.unknown.push(key);
                cursor.skip()
            }
        })
    }

    /// Whether a dependency may have this range from a modifier, and not from its manifest.
    #[inline]
    pub fn modifies(&self, name: &str, range: &str) -> bool {
        self.modifiers.get(name).is_some_and(|ranges| ranges.contains(&range))
    }

    /// `registry` is the name or the address in the id of the package `name`.
    #[inline]
    pub fn route(&self, registry: &'a str, name: &str) -> Route<'a> {
        let alias = self.default_alias.unwrap_or(DEFAULT_ALIAS);
        let address_of = |key: &str| self.addresses.get(key).copied();
        let default = self.registry.or_else(|| address_of(alias));
        if registry.is_empty() || registry == alias {
            return Route { address: address_of(registry).or(default), is_usual: true };
        }
        let address = if registry.contains("://") { Some(registry) } else { address_of(registry) };
        let scope = name.split_once('/').map(|(scope, _)| scope);
        let usual = scope.and_then(address_of).or(default);
        let is_same =
            address.zip(usual).is_some_and(|(a, b)| a.trim_end_matches('/') == b.trim_end_matches('/'));
        Route { address, is_usual: is_same || (registry == "jsr" && scope == Some("@jsr")) }
    }
}
