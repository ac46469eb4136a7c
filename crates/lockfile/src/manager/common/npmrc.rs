//! The project's `.npmrc`, which Bun reads too.

use crate::Result;
use crate::project::{Changes, Files};
use crate::revision::hoist::npm::Strategy;
use crate::syntax::Style;

use crate::project::{Documents, NPMRC};
use crate::settings::Setting;
use crate::syntax::ini::Ini;

pub(crate) struct Npmrc(Ini);

impl Npmrc {
    pub fn read(files: &dyn Files) -> Result<Self> {
        Ok(Self(Documents::new(files).npmrc()?.clone()))
    }

    pub fn get(&self, key: &str) -> Option<&str> {
        self.0.get(key)
    }

    fn is_on(&self, key: &str) -> bool {
        self.get(key) == Some("true")
    }

    /// Whether npm takes no notice of peers.
    pub fn ignores_peers(&self) -> bool {
        self.is_on("legacy-peer-deps")
    }

    pub fn omits_addresses(&self) -> bool {
        self.is_on("omit-lockfile-registry-resolved")
    }

    pub fn strategy(&self) -> Strategy {
        match self.get("install-strategy") {
            Some("shallow") => Strategy::Shallow,
            Some("nested") => Strategy::Nested,
            None if self.is_on("global-style") => Strategy::Shallow,
            None if self.is_on("legacy-bundling") => Strategy::Nested,
            _ => Strategy::Hoisted,
        }
    }

    /// Appends the setting, unless the file has one for the key.
    pub fn add(project: &mut Changes<'_>, key: &str, value: &str) -> Result<()> {
        let (style, text) = Style::split(project.read(NPMRC)?.unwrap_or_default())?;
        if Ini::parse(&text)?.get(key).is_none()
            && !key.contains(['\n', '\r', '='])
            && !value.contains(['\n', '\r'])
        {
            let gap = if text.is_empty() || text.ends_with('\n') { "" } else { "\n" };
            project.write(NPMRC, style.apply(format!("{text}{gap}{key}={value}\n")));
        }
        Ok(())
    }

    pub fn remove(project: &mut Changes<'_>, key: &str) -> Result<()> {
        let (style, text) = Style::split(project.read(NPMRC)?.unwrap_or_default())?;
        let others =
            text.split_inclusive('\n').filter(|line| line.split('=').next().map(str::trim) != Some(key));
        project.write(NPMRC, style.apply(others.collect()));
        Ok(())
    }

    /// Adds registries by scope, where the empty scope is the default.
    pub fn add_registries(project: &mut Changes<'_>, registries: &[Setting]) -> Result<()> {
        registries.iter().try_for_each(|Setting { name: scope, value: address, .. }| {
            let colon = if scope.is_empty() { "" } else { ":" };
            Self::add(project, &format!("{scope}{colon}registry"), address)
        })
    }
}
