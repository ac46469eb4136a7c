//! Follows a manager's [`RegistryLookup`]: opens its files, and reads them and its variables into layers.

use std::path::{Path, PathBuf};

use lockwright_lockfile::internal::settings::Setting;
use lockwright_lockfile::internal::settings::registries::{
    ENVIRONMENT_FILES, Location, Reader, RegistryLookup, Source,
};
use lockwright_lockfile::internal::syntax::{dotenv, ini};
use lockwright_lockfile::internal::{Folder, path};
use lockwright_lockfile::{Error, Files, MemoryFiles, Result};

use super::layer::{Layer, Origin};
use super::{Environment, npm};
use crate::Options;

/// One source before its variables are expanded.
struct Raw<'l> {
    source: &'l Source,
    origin: Origin,
    settings: Vec<Setting>,
}

/// The layers of a lookup, strongest first. Files that `known` came from are left out.
pub(super) fn read(lookup: &RegistryLookup, options: &Options, known: &[Layer]) -> Result<Vec<Layer>> {
    let mut all: Vec<Raw<'_>> = Vec::new();
    for source in &lookup.sources {
        if let Location::Variables(name, read) = source.location {
            all.push(Raw { source, origin: Origin::named(name), settings: read(&options.environment) });
        }
        for (path, in_project, read) in files(&source.location, options, &all) {
            let folder = path.parent().unwrap_or(&path).to_owned();
            let origin = Origin { name: path.display().to_string(), folder, in_project };
            if known.iter().all(|layer| layer.origin.name != origin.name)
                && let Some(text) = text_of(&path, options.project_files.as_ref().filter(|_| in_project))?
            {
                let settings = read(&text).map_err(|error| unreadable(&error, &origin))?;
                all.push(Raw { source, origin, settings });
            }
        }
    }
    let environment = with_environment_files(lookup, options, &all)?;
    let are_defaults = lookup.environment_files.as_ref().is_some_and(|files| files.are_defaults);
    Ok(all.into_iter().map(|raw| expanded(raw, &environment, are_defaults)).collect())
}

/// The paths of a location, each with whether it comes with the project, and its reader.
fn files(location: &Location, options: &Options, stronger: &[Raw<'_>]) -> Vec<(PathBuf, bool, Reader)> {
    let (project, environment) = (options.project.as_deref(), &options.environment);
    match location {
        Location::Variables(..) => Vec::new(),
        Location::Project(name, read) => project.iter().map(|root| (root.join(name), true, *read)).collect(),
        Location::Above(name, read) => {
            let (root, home) = (project.and_then(|root| root.canonicalize().ok()), environment.home());
            let folders = root.iter().flat_map(|root| root.ancestors().skip(1));
            folders.map(|folder| (folder.join(name), Some(folder) != home.as_deref(), *read)).collect()
        }
        Location::User(path, read) => path.iter().map(|path| (path.clone(), false, *read)).collect(),
        Location::Global(read) => {
            let path = npm::global_file(environment, |key| users_setting(stronger, key, environment));
            path.into_iter().map(|path| (path, false, *read)).collect()
        }
    }
}

fn users_setting(sources: &[Raw<'_>], key: &str, environment: &Environment) -> Option<String> {
    let mut own = sources.iter().filter(|raw| !raw.origin.in_project);
    let setting = own.find_map(|raw| raw.settings.iter().rfind(|setting| setting.name == key))?;
    environment.expand(&setting.value, &mut Vec::new()).ok()
}

/// A relative path is one of the files `in_memory`, if there are such.
fn text_of(path: &Path, in_memory: Option<&MemoryFiles>) -> Result<Option<String>> {
    let folder = Folder(path.parent().unwrap_or(path).to_owned());
    let bytes = match in_memory.filter(|_| path.is_relative()) {
        Some(files) => files.read(&path::join(".", &path.to_string_lossy().replace('\\', "/")))?,
        None => folder.read(&path.file_name().unwrap_or_default().to_string_lossy())?,
    };
    bytes.map(ini::decode).transpose().map_err(|error| error.in_file(path.display()))
}

/// Leaves out a parser's own message, which may quote a secret.
fn unreadable(error: &Error, origin: &Origin) -> Error {
    if error.code() == "merge-conflict" {
        return error.clone().in_file(&origin.name);
    }
    let plain = Error::new("registry-config", "the file's syntax is not valid").in_file(&origin.name);
    error.line().into_iter().fold(plain, Error::at_line)
}

/// The process's variables, with those of `.env` and the like.
fn with_environment_files(
    lookup: &RegistryLookup,
    options: &Options,
    all: &[Raw<'_>],
) -> Result<Environment> {
    let mut environment = options.environment.clone();
    let Some(files) = &lookup.environment_files else { return Ok(environment) };
    let mut configured = all
        .iter()
        .rev()
        .flat_map(|raw| {
            let lists = raw.settings.iter().filter(|setting| setting.name == ENVIRONMENT_FILES);
            lists.map(|list| list.value.lines().map(|name| raw.origin.folder.join(name)))
        })
        .peekable();
    let paths: Vec<PathBuf> = match configured.peek() {
        Some(_) => configured.flatten().collect(),
        None => {
            options.project.iter().flat_map(|root| files.names.iter().map(|name| root.join(name))).collect()
        }
    };
    for path in paths {
        let text = text_of(&path, options.project_files.as_ref())?.unwrap_or_default();
        for dotenv::Variable { name, value, .. } in dotenv::parse(&text) {
            if !(files.are_defaults && options.environment.0.contains_key(name)) {
                let value = environment.expand(&value, &mut Vec::new()).unwrap_or(value);
                environment.0.insert(name.to_owned(), value);
            }
        }
    }
    Ok(environment)
}

/// `has_more_variables` if those that files add to `environment` may also be settings.
fn expanded(mut raw: Raw<'_>, environment: &Environment, has_more_variables: bool) -> Layer {
    if let (Location::Variables(_, read), true) = (&raw.source.location, has_more_variables) {
        raw.settings = read(environment);
    }
    let Source { reach, forbids_variables, .. } = *raw.source;
    let mut layer = Layer { reach, forbids_variables, ..Layer::new(raw.origin) };
    raw.settings.iter().for_each(|setting| layer.set_expanded(&setting.name, &setting.value, environment));
    layer
}
