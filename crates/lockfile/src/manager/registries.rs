//! The registries of a project, by its manager's [`RegistryLookup`].

use super::{MODELS, Model, Reading, model};
use crate::project::{Documents, Files};
use crate::settings::registries::{Location, RegistryLookup, route_of, split_trailing_credentials};
use crate::settings::{Environment, ManagerChoice, Place, Release, Setting};
use crate::syntax::{dotenv, ini};
use crate::{Manager, Result, spec};

/// The lookup of a manager and release. What is not given comes from `choice`, and then from the project.
/// `None` if nothing names a manager.
pub fn registry_lookup(
    (manager, release): (Option<Manager>, Option<Release>),
    choice: ManagerChoice,
    files: &dyn Files,
    environment: &Environment,
) -> Result<Option<RegistryLookup>> {
    let mut admitted = MODELS.into_iter().filter(|model| choice.admits(model.profile()));
    let written = admitted.clone().rfind(|model| model.profile().is_written());
    let chosen = choice.command.and_then(|_| written.or(admitted.next_back()));
    let Some(model) = manager.map(model).or(chosen) else { return Ok(None) };
    let reading = Reading { documents: &Documents::new(files), choice, lockfile: "" };
    let release = release.map_or_else(|| reading.release(model, None), Ok)?;
    Ok(Some(model.registries(release, environment)))
}

/// The lookup of each manager's newest release. The first is npm's, which stands in for what the others lack.
pub fn registry_lookups(environment: &Environment) -> impl Iterator<Item = RegistryLookup> {
    MODELS.into_iter().map(|model| {
        let newest = model.profile().releases.last().map(|known| known.release);
        model.registries(newest.unwrap_or_default(), environment)
    })
}

/// The registries that the project's own files name, strongest first and without credentials.
pub(super) fn of_project(model: &dyn Model, release: Release, files: &dyn Files) -> Result<Vec<Setting>> {
    let lookup = model.registries(release, &Environment::default());
    let variable_files = lookup.environment_files.filter(|it| it.are_defaults).map_or(&[][..], |it| it.names);
    let mut found = Vec::new();
    for source in &lookup.sources {
        match &source.location {
            Location::Project(file, read) => {
                let Some(text) = text_of(files, file)? else { continue };
                add_registries(
                    &mut found,
                    file,
                    read(&text).map_err(|error| error.in_file(files.describe(file)))?,
                );
            }
            Location::Variables(_, read) => {
                for file in variable_files.iter().rev() {
                    add_registries(
                        &mut found,
                        file,
                        in_variables(&text_of(files, file)?.unwrap_or_default(), *read),
                    );
                }
            }
            _ => {}
        }
    }
    Ok(found)
}

fn text_of(files: &dyn Files, file: &str) -> Result<Option<String>> {
    files.read(file)?.map(ini::decode).transpose().map_err(|error| error.in_file(files.describe(file)))
}

fn in_variables(text: &str, read: fn(&Environment) -> Vec<Setting>) -> Vec<Setting> {
    let each = dotenv::parse(text).into_iter().flat_map(|dotenv::Variable { name, value, line }| {
        let settings = read(&Environment([(name.to_owned(), value)].into())).into_iter();
        settings.map(move |setting| Setting { place: Place { line, ..Place::default() }, ..setting })
    });
    each.collect()
}

/// Within one file, the last value of a key counts.
fn add_registries(found: &mut Vec<Setting>, file: &str, settings: Vec<Setting>) {
    let (start, mut routes) = (found.len(), foldhash::HashSet::default());
    for Setting { name, value, place } in settings.iter().rev().filter(|it| !it.value.is_empty()) {
        if let Some(route) = route_of(name).filter(|route| routes.insert(*route)) {
            let address = spec::without_credentials(split_trailing_credentials(value).0);
            found.push(Setting::new(route, address, Place { file: file.to_owned(), ..place.clone() }));
        }
    }
    found[start..].reverse();
}
