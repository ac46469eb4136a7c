//! The map in Yarn's Plug'n'Play files, read as data.

use serde::Deserialize;

/// Where the map is: inside the loader, or beside it if `pnpEnableInlining` is off.
pub const PNP_FILES: [&str; 3] = [".pnp.cjs", ".pnp.js", ".pnp.data.json"];

/// The entry whose name and reference are null repeats the root workspace.
type Registry = Vec<(Option<String>, Vec<(Option<String>, Information)>)>;

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
struct Map {
    package_registry_data: Registry,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub struct Information {
    pub package_location: String,
    /// No target is a peer that nothing provides.
    #[serde(default)]
    package_dependencies: Vec<(String, Option<Target>)>,
    #[serde(default)]
    pub package_peers: Vec<String>,
}

#[derive(Deserialize)]
#[serde(untagged)]
enum Target {
    Reference(String),
    Alias(String, String),
}

pub struct Locator {
    pub name: String,
    pub reference: String,
    pub information: Information,
}

impl Locator {
    /// The reference without the `virtual:HASH#` of a peer variant.
    pub fn base_reference(&self) -> &str {
        let base = self.reference.strip_prefix("virtual:").and_then(|rest| rest.split_once('#'));
        base.map_or(&self.reference, |(_, base)| base)
    }

    pub fn id(&self) -> (&str, &str) {
        (&self.name, &self.reference)
    }

    /// Each name that it can import, with the id of what that gives.
    pub fn dependencies(&self) -> impl Iterator<Item = (&str, (&str, &str))> {
        self.information.package_dependencies.iter().filter_map(|(name, target)| match target.as_ref()? {
            Target::Reference(reference) => Some((&**name, (&**name, &**reference))),
            Target::Alias(real_name, reference) => Some((&**name, (&**real_name, &**reference))),
        })
    }

    /// The folder from the project's root. `…/__virtual__/HASH/N/REST` stands for `REST`, `N` levels up.
    pub fn real_location(&self) -> String {
        let location = &self.information.package_location;
        let unwrap = |marker| {
            let (base, rest) = location.split_once(marker)?;
            let mut parts = rest.splitn(3, '/').skip(1);
            let levels: u8 = parts.next()?.parse().ok()?;
            Some(format!("{base}/{}{}", "../".repeat(levels.into()), parts.next()?))
        };
        unwrap("/__virtual__/").or_else(|| unwrap("/$$virtual/")).unwrap_or_else(|| location.clone())
    }
}

/// The locators in one of [`PNP_FILES`]; `None` if it holds no map.
pub fn parse(text: &str) -> Option<serde_json::Result<Vec<Locator>>> {
    let starts = ["RAW_RUNTIME_STATE =", "hydrateRuntimeState(JSON.parse(", "return hydrateRuntimeState("];
    let after = starts.into_iter().filter_map(|start| Some(text.split_once(start)?.1));
    let data =
        std::iter::once(text).chain(after).map(str::trim_start).find(|rest| rest.starts_with(['{', '\'']))?;
    let json = data.strip_prefix('\'').map_or_else(|| without_trailing_commas(data), unquote);
    let map = Map::deserialize(&mut serde_json::Deserializer::from_str(&json));
    let locators = |(name, references): (Option<String>, Vec<_>)| {
        let locator = move |(reference, information): (Option<String>, _)| {
            Some(Locator { name: name.clone()?, reference: reference?, information })
        };
        references.into_iter().filter_map(locator)
    };
    Some(map.map(|map| map.package_registry_data.into_iter().flat_map(locators).collect()))
}

/// Yarn 2 writes an object literal, with a comma also after the last line of each list and object.
fn without_trailing_commas(literal: &str) -> String {
    let mut json = String::with_capacity(literal.len());
    for line in literal.lines().map(str::trim) {
        if line.starts_with([']', '}']) && json.ends_with(',') {
            json.pop();
        }
        json.extend(["\n", line]);
    }
    json
}

/// The value of a JavaScript string up to its closing `'`. Yarn escapes only `\`, `'` and line ends.
fn unquote(mut rest: &str) -> String {
    let mut value = String::new();
    while let Some(at) = memchr::memchr2(b'\\', b'\'', rest.as_bytes()) {
        value.push_str(&rest[..at]);
        let mut escape = rest[at..].chars();
        let (Some('\\'), Some(escaped)) = (escape.next(), escape.next()) else { break };
        value.push(escaped);
        rest = escape.as_str();
    }
    value
}

#[cfg(test)]
mod tests {
    use super::*;

    const MAP: &str = r#"{"packageRegistryData": [
        [null, [[null, {"packageLocation": "./"}]]],
        ["a", [["virtual:f0#npm:1.0.0", {"packageLocation": "./.yarn/__virtual__/a-virtual-f0/2/it's/a/"}]]]]}"#;

    #[test]
    fn the_map_is_found_in_every_generation_of_the_loader() {
        let quoted = format!("'{}'", MAP.replace('\'', "\\'").replace('\n', "\\\r\n"));
        for text in [
            MAP.to_owned(),
            format!(
                "const RAW_RUNTIME_STATE =\n{quoted};\nreturn hydrateRuntimeState(JSON.parse(RAW_RUNTIME_STATE));"
            ),
            format!("return hydrateRuntimeState(JSON.parse({quoted}), {{basePath}});"),
            format!("return hydrateRuntimeState({}, {{basePath}});", MAP.replace("]]]]}", "]]],\n],\n}")),
        ] {
            let locators = parse(&text).unwrap().unwrap();
            let read: Vec<_> = locators.iter().map(|it| (it.base_reference(), it.real_location())).collect();
            assert_eq!(read, [("npm:1.0.0", "./.yarn/../../it's/a/".to_owned())]);
        }
        assert!(parse("return hydrateRuntimeState(JSON.parse(fs.readFileSync(file)));").is_none());
    }
}
