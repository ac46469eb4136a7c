//! Which files and variables count, and in which order.

use std::path::Path;

use lockwright_lockfile::{Manager, Result};

use super::layer::{File, Layer};
use super::{Environment, bun, npm, pnpm, yarn};
use crate::Options;

/// Collects layers, strongest first.
pub(super) struct Sources<'o> {
    pub environment: &'o Environment,
    pub project: Option<&'o Path>,
    pub layers: Vec<Layer>,
}

pub(super) type Reader = fn(File, &Environment) -> Result<Layer>;

impl Sources<'_> {
    pub fn project_file(&mut self, name: &str, read: Reader) -> Result<()> {
        self.file(self.project.map(|root| root.join(name)), true, read)
    }

    pub fn home_file(&mut self, name: &str, read: Reader) -> Result<()> {
        self.user_file(self.environment.home().map(|home| home.join(name)), read)
    }

    pub fn user_file(&mut self, path: Option<impl AsRef<Path>>, read: Reader) -> Result<()> {
        self.file(path, false, read)
    }

    /// The file in the project and in each folder above it, where both Yarns look.
    pub fn files_upward(&mut self, name: &str, read: Reader) -> Result<()> {
        let (root, home) = (self.project.and_then(|root| root.canonicalize().ok()), self.environment.home());
        for folder in root.iter().flat_map(|root| root.ancestors()) {
            self.file(Some(folder.join(name)), Some(folder) != home.as_deref(), read)?;
        }
        Ok(())
    }

    fn file(&mut self, path: Option<impl AsRef<Path>>, in_project: bool, read: Reader) -> Result<()> {
        if let Some(path) = path
            && let Some(file) = File::open(path.as_ref(), in_project)?
        {
            self.layers.push(read(file, self.environment)?);
        }
        Ok(())
    }
}

/// The environment, the manager's own files, npm's, and last what other managers left in the project.
pub(super) fn read(options: &Options) -> Result<Vec<Layer>> {
    let environment = &options.environment;
    let mut sources = Sources { environment, project: options.project.as_deref(), layers: Vec::new() };
    let own_variables = match options.manager {
        Some(Manager::Pnpm) => Some(pnpm::variables(environment)),
        Some(Manager::YarnClassic) => Some(npm::variables(environment, "yarn_")),
        Some(Manager::YarnBerry) => Some(yarn::variables(environment)),
        Some(Manager::Bun) => Some(bun::variables(environment)),
        _ => None,
    };
    sources.layers.extend(own_variables.into_iter().chain([npm::variables(environment, "npm_config_")]));
    match options.manager {
        Some(Manager::Pnpm) => pnpm::files(&mut sources)?,
        Some(Manager::YarnClassic) => yarn::classic_files(&mut sources)?,
        Some(Manager::YarnBerry) => yarn::berry_files(&mut sources)?,
        Some(Manager::Bun) => bun::files(&mut sources)?,
        _ => npm::files(&mut sources)?,
    }
    if !sources.layers.iter().any(|layer| layer.get("registry").is_some()) {
        sources.project_file(".yarnrc.yml", yarn::read_berry)?;
        sources.project_file("bunfig.toml", bun::read)?;
    }
    Ok(sources.layers)
}
