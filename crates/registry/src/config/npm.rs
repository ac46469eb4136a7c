//! What only the installed Node and npm know: the place of the global `npmrc`, and the public registry.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use super::Environment;
use crate::address::Address;
use crate::cache::{Cache, HOUR};

/// Whether npm is to answer with or without the user's configuration.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Asked {
    Configured,
    BuiltIn,
}

/// Starting npm takes longer than most commands do, so its answer is cached.
pub(super) fn registry(asked: Asked, environment: &Environment, cache: &Cache) -> Option<String> {
    let npm = program(environment, "npm")?;
    let key = format!("npm {asked:?} {npm:?} {:?}", npm.metadata().and_then(|file| file.modified()).ok());
    cache.get_text(&key, HOUR).or_else(|| {
        let mut command = Command::new(&npm);
        // Away from any project, whose files have been read already or are not to be.
        command.args(["config", "get", "registry"]).current_dir(npm.ancestors().last()?).stdin(Stdio::null());
        let is_setting = |name: &str| name.to_ascii_lowercase().starts_with("npm_config_");
        command.env_clear().envs(environment.0.iter().filter(|(name, _)| !is_setting(name)));
        command.env("npm_config_update_notifier", "false");
        for name in ["userconfig", "globalconfig"].into_iter().filter(|_| asked == Asked::BuiltIn) {
            command.env(format!("npm_config_{name}"), npm.with_file_name(format!("no-{name}")));
        }
        let output = command.output().ok().filter(|output| output.status.success())?;
        let address = Address::parse(String::from_utf8(output.stdout).ok()?.trim())?.to_string();
        cache.put(&key, address.as_bytes());
        Some(address)
    })
}

/// `setting` gives what the user's stronger sources say.
pub(super) fn global_file(
    environment: &Environment,
    setting: impl Fn(&str) -> Option<String>,
) -> Option<PathBuf> {
    let path = |key| environment.path(&setting(key)?);
    let prefix = || path("prefix").or_else(|| environment.path(environment.get("PREFIX")?));
    path("globalconfig").or_else(|| Some(prefix().or_else(|| beside_node(environment))?.join("etc/npmrc")))
}

fn beside_node(environment: &Environment) -> Option<PathBuf> {
    let node = program(environment, "node")?.canonicalize().ok()?;
    node.ancestors().nth(if cfg!(windows) { 1 } else { 2 }).map(PathBuf::from)
}

/// Relative folders are passed over, since a project could fill them.
fn program(environment: &Environment, name: &str) -> Option<PathBuf> {
    let endings: &[&str] = if cfg!(windows) { &[".exe", ".cmd"] } else { &[""] };
    let folders = std::env::split_paths(environment.get("PATH")?).filter(|folder| folder.is_absolute());
    let mut candidates =
        folders.flat_map(|folder| endings.iter().map(move |ending| folder.join(format!("{name}{ending}"))));
    candidates.find(|path| path.is_file())
}
