//! `.npmrc` and `npm_config_*`, which Deno reads as well, and every other manager falls back on.

use std::path::PathBuf;
use std::process::{Command, Stdio};

use lockwright_lockfile::Result;

use super::Environment;
use super::layer::{File, Layer};
use super::sources::Sources;
use crate::address::Address;
use crate::cache::{Cache, HOUR};

pub(super) fn variables(environment: &Environment, prefix: &str) -> Layer {
    let mut layer = Layer::new(&format!("the `{prefix}*` variables"));
    for (name, value) in environment.with_prefix(prefix) {
        let key = match name.to_ascii_lowercase().as_str() {
            _ if name.starts_with("//") => name.to_owned(),
            "_authtoken" => "_authToken".to_owned(),
            key if key.starts_with(['_', '@']) => key.to_owned(),
            key => key.replace('_', "-"),
        };
        layer.set_expanded(&key, value, environment);
    }
    layer
}

pub(super) fn files(sources: &mut Sources<'_>) -> Result<()> {
    sources.project_file(".npmrc", read)?;
    user_files(sources)
}

pub(super) fn user_files(sources: &mut Sources<'_>) -> Result<()> {
    let environment = sources.environment;
    let path = |value: &str| match value.strip_prefix("~/") {
        Some(rest) => Some(environment.home()?.join(rest)),
        None => Some(PathBuf::from(value)),
    };
    sources.user_file(path(environment.get("npm_config_userconfig").unwrap_or("~/.npmrc")), read)?;
    let own =
        |key| path(&sources.layers.iter().filter(|it| !it.in_project).find_map(|it| it.get(key))?.value);
    let beside_node = || {
        let node = environment.program("node")?.canonicalize().ok()?;
        node.ancestors().nth(if cfg!(windows) { 1 } else { 2 }).map(PathBuf::from)
    };
    let prefix = || own("prefix").or_else(|| path(environment.get("PREFIX")?)).or_else(beside_node);
    sources.user_file(own("globalconfig").or_else(|| Some(prefix()?.join("etc/npmrc"))), read)
}

pub(super) fn read(File { text, mut layer }: File, environment: &Environment) -> Result<Layer> {
    let mut authorities = Vec::new();
    // Keys below a `[section]` are not npm's settings.
    let lines = text.split(['\r', '\n']).map(str::trim).take_while(|line| !line.starts_with('['));
    for (key, value) in lines.filter(|line| !line.starts_with([';', '#'])).filter_map(|it| it.split_once('='))
    {
        match (unquote(key).as_str(), unquote(value)) {
            ("ca[]", value) => authorities.push(value),
            ("noproxy[]", value) => {
                let earlier = layer.get("noproxy").map_or("", |setting| &setting.value);
                layer.set("noproxy", &format!("{earlier},{value}"));
            }
            (key, value) => layer.set_expanded(key, &value, environment),
        }
    }
    layer.set_expanded("ca", &authorities.join("\n"), environment);
    Ok(layer)
}

/// An INI key or value: quoted, or ended by a comment.
pub(super) fn unquote(text: &str) -> String {
    let text = text.trim();
    let between = |quote| text.strip_prefix(quote)?.strip_suffix(quote);
    if let Some(inner) = between('"').or_else(|| between('\'')) {
        return serde_json::from_str(text).unwrap_or_else(|_| inner.to_owned());
    }
    let (mut plain, mut characters) = (String::new(), text.chars().peekable());
    while let Some(character) = characters.next_if(|next| !";#".contains(*next)) {
        let escaped = characters.next_if(|next| character == '\\' && "\\;#".contains(*next));
        plain.push(escaped.unwrap_or(character));
    }
    plain.trim_end().to_owned()
}

/// What npm has built in. Starting it takes longer than most commands do, so its answer is cached.
pub(super) fn default_registry(environment: &Environment, cache: &Cache) -> Option<Layer> {
    let npm = environment.program("npm")?;
    let key = format!("npm {npm:?} {:?}", npm.metadata().and_then(|file| file.modified()).ok());
    let ask = || {
        let mut command = Command::new(&npm);
        // Away from any project, whose files have been read already or are not to be.
        command.args(["config", "get", "registry"]).current_dir(npm.ancestors().last()?).stdin(Stdio::null());
        command.env_clear().envs(&environment.0).env("npm_config_update_notifier", "false");
        let output = command.output().ok().filter(|output| output.status.success())?;
        let address = Address::parse(String::from_utf8(output.stdout).ok()?.trim())?.to_string();
        cache.put(&key, address.as_bytes());
        Some(address)
    };
    let mut layer = Layer::new("npm config get registry");
    layer.set("registry", &cache.get_text(&key, HOUR).or_else(ask)?);
    Some(layer)
}
