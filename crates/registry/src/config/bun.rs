//! Bun's `bunfig.toml` and `BUN_CONFIG_*`.

use std::path::Path;

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use lockwright_lockfile::Result;
use lockwright_lockfile::internal::text::line_at;
use toml::{Table, Value};

use super::layer::{File, Layer, Reach};
use super::sources::Sources;
use super::{Environment, npm};

pub(super) fn variables(environment: &Environment) -> Layer {
    let mut layer = Layer::new("the `BUN_CONFIG_*` variables");
    layer.reach = Reach::Default;
    let token = environment.get("BUN_CONFIG_TOKEN").or_else(|| environment.get("NPM_CONFIG_TOKEN"));
    layer.set("_authToken", token.unwrap_or(""));
    layer.set("registry", environment.get("BUN_CONFIG_REGISTRY").unwrap_or(""));
    layer
}

pub(super) fn files(sources: &mut Sources<'_>) -> Result<()> {
    sources.project_file("bunfig.toml", read)?;
    let folder = sources.environment.get("XDG_CONFIG_HOME");
    sources.user_file(folder.map(|folder| Path::new(folder).join(".bunfig.toml")), read)?;
    sources.home_file(".bunfig.toml", read)?;
    npm::files(sources)
}

pub(super) fn read(file: File, environment: &Environment) -> Result<Layer> {
    let table: Table = file.text.parse().map_err(|error: toml::de::Error| {
        file.unparsable("TOML", error.span().map(|span| line_at(&file.text, span.start)))
    })?;
    let mut layer = file.layer;
    layer.reach = Reach::Default;
    let install = |name| table.get("install")?.get(name);
    let scopes = install("scopes").and_then(Value::as_table).into_iter().flatten();
    let scopes = scopes.map(|(scope, registry)| (format!("@{}:", scope.trim_start_matches('@')), registry));
    for (prefix, registry) in
        install("registry").map(|registry| (String::new(), registry)).into_iter().chain(scopes)
    {
        let field = |name| registry.get(name).and_then(Value::as_str);
        let fields = [
            ("registry", registry.as_str().or(field("url"))),
            ("_authToken", field("token")),
            ("username", field("username")),
            ("_password", field("password")),
        ];
        for (key, value) in fields {
            layer.set_expanded(&format!("{prefix}{key}"), &braced(value.unwrap_or("")), environment);
        }
        if let Some(password) = layer.settings.get_mut(&format!("{prefix}_password")) {
            password.value = BASE64_STANDARD.encode(&password.value);
        }
    }
    layer.set("cafile", install("cafile").and_then(Value::as_str).unwrap_or(""));
    let authorities =
        install("ca").map_or(&[][..], |ca| ca.as_array().map_or(std::slice::from_ref(ca), |list| list));
    layer.set("ca", &authorities.iter().filter_map(Value::as_str).collect::<Vec<_>>().join("\n"));
    Ok(layer)
}

/// In Bun, a whole value of `$NAME` is that variable.
fn braced(value: &str) -> String {
    let is_name =
        |name: &&str| !name.is_empty() && name.chars().all(|it| it.is_ascii_alphanumeric() || it == '_');
    value.strip_prefix('$').filter(is_name).map_or(value.to_owned(), |name| format!("${{{name}}}"))
}
