//! The managers' configuration files, without credentials.

use super::plan::Plan;
use crate::project::{Changes, Files};
use crate::syntax::{Data, Style, settings_file};
use crate::{Result, Warning, spec};

/// The files that may hold credentials, in whichever folder they are.
const WITH_CREDENTIALS: [&str; 6] =
    [".npmrc", ".yarnrc", ".yarnrc.yml", "bunfig.toml", ".bunfig.toml", "pnpm-workspace.yaml"];

const WITHOUT_CREDENTIALS: [&str; 4] = [".pnpmfile.cjs", ".pnpmfile.mjs", "deno.json", "deno.jsonc"];

/// Copies the root's configuration, and has the files that it names carried.
pub(super) fn copy(plan: &Plan<'_>, out: &mut Changes<'_>) -> Result<()> {
    for name in WITH_CREDENTIALS.into_iter().chain(WITHOUT_CREDENTIALS) {
        if let Some(bytes) =
            without_credentials(plan, name)?.map_or_else(|| plan.files.read(name), |bytes| Ok(Some(bytes)))?
        {
            out.write(name, bytes);
        }
    }
    let yarn = out.data(".yarnrc.yml")?;
    let plugins = yarn.at(&["plugins"]).items().iter().map(|plugin| plugin.get("path").unwrap_or(plugin));
    let pnpm = out.data("pnpm-workspace.yaml")?;
    let named = plugins.chain([yarn.at(&["yarnPath"]), pnpm.at(&["pnpmfile"])]);
    named.flat_map(Data::texts).for_each(|file| plan.carry(file));
    for (file, key) in [(".yarnrc", "yarn-path"), (".npmrc", "pnpmfile")] {
        let text = out.read_text(file)?.unwrap_or_default();
        text.lines().map(setting).filter(|(own, _)| *own == key).for_each(|(_, value)| plan.carry(value));
    }
    Ok(())
}

/// The file's bytes without credentials, if it is one that may hold some.
pub(super) fn without_credentials(plan: &Plan<'_>, file: &str) -> Result<Option<Vec<u8>>> {
    if !WITH_CREDENTIALS.contains(&file.rsplit('/').next().unwrap_or(file)) {
        return Ok(None);
    }
    let Some(bytes) = plan.files.read(file)? else { return Ok(None) };
    let scrubbed = Style::split(bytes).and_then(|(style, text)| Ok((style, scrub(file, &text)?, text)));
    let (style, clean, text) = scrubbed.map_err(|error| error.in_file(plan.files.describe(file)))?;
    if clean != text {
        let message = format!("`{file}` is copied without its credentials; supply them where you install");
        plan.warn(Warning::new("credentials-removed", message));
    }
    Ok(Some(style.apply(clean)))
}

fn scrub(file: &str, text: &str) -> Result<String> {
    let mut text = text.to_owned();
    let is_yaml = settings_file::is_yaml(file);
    if is_yaml {
        let data = settings_file::parse(file, &text)?;
        let mut pending = vec![(Vec::new(), &data)];
        while let Some((keys, map)) = pending.pop() {
            for (key, value) in map.entries() {
                let keys = [&keys[..], &[key.as_str()]].concat();
                match value.as_str() {
                    Some(value) if is_secret(key, value) => {
                        text = settings_file::edit(file, &text, &keys, None)?
                    }
                    _ => pending.push((keys, value)),
                }
            }
        }
    }
    let is_toml = file.ends_with(".toml");
    let clean = |line: &str| {
        // A setting that is commented out still holds its secret.
        let (key, value) = setting(line.trim_start_matches(['#', ';', ' ', '\t']));
        let line = if is_toml { blank_toml_secrets(line) } else { line.to_owned() };
        let is_pem_key = key == "key" && value.contains("PRIVATE KEY");
        (is_toml || !(is_secret(key.trim_end_matches(':'), value) || is_pem_key))
            .then(|| clean_addresses(&line))
    };
    Ok(text.split_inclusive('\n').filter_map(clean).collect())
}

/// The key and value of `KEY=VALUE` or `KEY VALUE`, without quotes.
fn setting(line: &str) -> (&str, &str) {
    let (key, value) = line.trim().split_once(['=', ' ', '\t']).unwrap_or((line.trim(), ""));
    (key.trim_matches(['"', '\'']), value.trim_start_matches(['=', ' ', '\t']).trim_matches(['"', '\'']))
}

fn is_secret(key: &str, value: &str) -> bool {
    let key = key.rsplit(':').next().unwrap_or(key).to_ascii_lowercase();
    let secrets = ["_authtoken", "_auth", "_password", "npmauthtoken", "npmauthident", "authtoken", "otp"];
    secrets.contains(&key.as_str()) && !is_variable(value)
}

/// Whether the value only names environment variables, without a fallback that could be the secret.
fn is_variable(value: &str) -> bool {
    let names_one = |part: &str| {
        let name = part
            .strip_prefix('$')
            .map(|rest| rest.trim_matches(['{', '}']).trim_end_matches(['-', ':', '?']));
        name.is_some_and(|name| name.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_'))
    };
    value.is_empty() || names_one(value) || value.split(':').all(names_one)
}

/// Empties the strings of `token` and `password`, which may sit in an inline table.
fn blank_toml_secrets(line: &str) -> String {
    let (mut out, mut rest) = (String::new(), line);
    while let Some(open) = rest.find(['"', '\'']) {
        let (head, tail) = rest.split_at(open + 1);
        let Some(close) = tail.find(&head[open..]) else { break };
        out.push_str(head);
        let key = out[..out.len() - 1]
            .trim_end()
            .strip_suffix('=')
            .map(|key| key.trim_end_matches([' ', '"', '\'']));
        if is_variable(&tail[..close])
            || !key.is_some_and(|key| key.ends_with("token") || key.ends_with("password"))
        {
            out.push_str(&tail[..close]);
        }
        out.push_str(&head[open..]);
        rest = &tail[close + 1..];
    }
    out + rest
}

fn clean_addresses(line: &str) -> String {
    let clean = |word: &str| {
        let user = word.split_once("://").and_then(|(_, rest)| rest.split('/').next()?.rsplit_once('@'));
        let password = user.map(|(user, _)| user.split_once(':').map_or(user, |(_, password)| password));
        // Bun also takes the token as a part of the path: `…/:_authToken=TOKEN`.
        let inline = word.split_once("://").and_then(|_| word.split_once("/:_"));
        match inline.filter(|(_, secret)| !secret.contains('$')) {
            Some((address, secret)) => {
                let closer = &secret[secret.trim_end_matches(['"', '\'', ' ', ',', '\n']).len()..];
                format!("{}/{closer}", spec::without_credentials(address))
            }
            None if password.is_some_and(is_variable) => word.to_owned(),
            None => spec::without_credentials(word).into_owned(),
        }
    };
    line.split_inclusive([' ', '"', '\'']).map(clean).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn secrets_go_and_variables_stay() {
        for (file, before, after) in [
            (".npmrc", "//r.example/:_authToken=s3\n; _auth = s3\nfund=false\n", "fund=false\n"),
            (".npmrc", "//r.example/:_authToken=${TOKEN}\n", "//r.example/:_authToken=${TOKEN}\n"),
            (".npmrc", "registry=https://me:s3@r.example/\n", "registry=https://r.example/\n"),
            (".yarnrc", "\"//r.example/:_password\" \"s3\"\nyarn-path a.js\n", "yarn-path a.js\n"),
            (".yarnrc.yml", "a: 1\nnpmAuthToken: \"${T:-s3}\"\n# npmAuthIdent: me:s3\n", "a: 1\n"),
            (".yarnrc.yml", "npmScopes: {x: {npmAuthToken: s3, b: 1}}\n", "npmScopes:\n  x:\n    b: 1\n"),
            (".yarnrc.yml", "npmAuthToken: \"${T-}\"\n", "npmAuthToken: \"${T-}\"\n"),
            (
                "bunfig.toml",
                "x = { token = \"s3\", url = 'u' }\npassword = \"$P\"\n",
                "x = { token = \"\", url = 'u' }\npassword = \"$P\"\n",
            ),
            (
                "bunfig.toml",
                "registry = \"https://r.example/:_authToken=s3\"\n",
                "registry = \"https://r.example/\"\n",
            ),
        ] {
            assert_eq!(scrub(file, before).unwrap(), after);
        }
    }
}
