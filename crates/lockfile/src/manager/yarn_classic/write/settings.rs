//! Between the neutral settings and the manifests with `.yarnrc`.

use super::patterns;
use crate::Result;
use crate::manager::yarn_common::{MANIFEST, RESOLUTIONS, manifest_of, project};
use crate::project::{Changes, Files};
use crate::revision::{Job, Package, Resolution};
use crate::settings::{Loss, Override, Selector, Settings};
use crate::syntax::Data;

pub(super) fn read(files: &dyn Files) -> Result<Settings> {
    let manifest = Data::read(files, MANIFEST)?;
    let mut settings = Settings { workspaces: Settings::workspaces_in(&manifest), ..Settings::default() };
    for (key, range) in manifest.at(&[RESOLUTIONS]).pairs() {
        let mut names = patterns::names_in(key);
        // Yarn 1 compares names alone, so a key with a version never applies.
        let Some(name) = names.pop().filter(|name| crate::spec::split_name(name).is_none()) else { continue };
        let deep = names.len() > 1 && names.last().is_some_and(|name| name.contains('*'));
        let parents = names.into_iter().filter(|name| !name.contains('*')).map(Selector::parse).collect();
        settings.overrides.push(Override {
            parents,
            deep,
            package: Selector::parse(name),
            range: range.into(),
        });
    }
    if !manifest.at(&["workspaces", "nohoist"]).is_empty() {
        let remedy = "check that the packages that it names still find their files";
        settings.losses.push(Loss::new("setting", "`workspaces.nohoist` is known to Yarn 1 alone", remedy));
    }
    for line in files.read_text(".yarnrc")?.unwrap_or_default().lines() {
        let mut words = line.split_whitespace().map(|word| word.trim_matches('"'));
        match words.next().zip(words.next()) {
            Some(("registry", address)) => settings.registries.push((String::new(), address.into())),
            Some((key, address)) if let Some(scope) = key.strip_suffix(":registry") => {
                settings.registries.push((scope.into(), address.into()));
            }
            Some(("ignore-scripts" | "--ignore-scripts" | "--install.ignore-scripts", "true")) => {
                settings.trusted_builds = Some(Vec::new());
            }
            _ => {}
        }
    }
    Ok(settings)
}

/// Yarn 1 passes over a workspace without a name or a version, and stops at a name that a registry would
/// refuse. So [`write`] gives it these.
pub(super) fn identity(workspace: &Package) -> (String, &str) {
    let is_legal = |character: char| character.is_ascii_alphanumeric() || "-_.!~*'()".contains(character);
    let mend =
        |part: &str| part.trim_start_matches(['@', '.']).replace(|character| !is_legal(character), "-");
    let name = match workspace.name.strip_prefix('@').and_then(|name| name.split_once('/')) {
        Some((scope, name)) => format!("@{}/{}", mend(scope), mend(name)),
        None if workspace.name.is_empty() => mend(workspace.path().unwrap_or_default()),
        None => mend(&workspace.name),
    };
    (name, if workspace.version.is_empty() { "0.0.0" } else { &workspace.version })
}

/// All but `resolutions`, which are worked out with the lockfile.
pub(super) fn write(job: &Job<'_>, files: &mut Changes<'_>, losses: &mut Vec<Loss>) -> Result<()> {
    project::write_workspaces(files, &job.settings.workspaces)?;
    let root = files.data(MANIFEST)?;
    if root.get("workspaces").is_some() && !root.at(&["private"]).is_true() {
        files.set(MANIFEST, &["private"], true)?;
        job.note("the root is now `private`, since Yarn 1 has workspaces only in a private project");
    }
    for (id, workspace) in job.resolution.workspaces() {
        let (file, (name, version)) = (manifest_of(workspace.path().unwrap_or(".")), identity(workspace));
        if name != workspace.name {
            files.set(&file, &["name"], &name)?;
            job.note(format!("`{file}` now has the name `{name}`, since Yarn 1 needs a valid one"));
        }
        if version != workspace.version && id != Resolution::ROOT {
            files.set(&file, &["version"], version)?;
            job.note(format!("`{file}` now has the version {version}, since Yarn 1 needs one"));
        }
    }
    losses.extend(unwanted_scripts(job));
    Ok(())
}

fn unwanted_scripts(job: &Job<'_>) -> Option<Loss> {
    let Settings { trusted_builds, denied_builds, .. } = job.settings;
    let is_blocked = |package: &&Package| {
        let is_in = |list: &[String]| list.iter().any(|own| Selector::parse(own).name == package.name);
        is_in(denied_builds) || trusted_builds.as_deref().is_some_and(|trusted| !is_in(trusted))
    };
    let scripted =
        job.resolution.packages.iter().filter(|own| own.facts.has_install_script && !own.is_workspace());
    let names: Vec<String> = scripted.filter(is_blocked).map(|package| format!("`{package}`")).collect();
    let message = format!("Yarn 1 runs every install script, and so also those of {}", names.join(", "));
    (!names.is_empty())
        .then(|| Loss::new("trusted-builds", message, "put `ignore-scripts true` in `.yarnrc` to run none"))
}
