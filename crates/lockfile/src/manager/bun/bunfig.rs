//! The `[install]` table of `bunfig.toml`, without its credentials.
//! <https://github.com/oven-sh/bun/blob/main/docs/runtime/bunfig.mdx>

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::project::Files;
use crate::settings::{Place, Setting};
use crate::{Error, Result, spec, text};

pub(super) const BUNFIG: &str = "bunfig.toml";

/// The keys that decide what is installed or run.
const OPTIONS: [&str; 12] = [
    "dev",
    "hoistPattern",
    "ignoreScripts",
    "linker",
    "linkWorkspacePackages",
    "minimumReleaseAge",
    "minimumReleaseAgeExcludes",
    "optional",
    "peer",
    "production",
    "publicHoistPattern",
    "security",
];

#[derive(Default)]
pub(super) struct Bunfig {
    pub options: Vec<Setting>,
    /// By a scope with its `@`; the default's name is empty.
    pub registries: Vec<Setting>,
}

/// The `[install]` table. Before 1.4 Bun took files that are not quite TOML, so a fault counts only in a file
/// that has such a table.
pub(super) fn install_table(text: &str) -> Result<Option<DeValue<'_>>> {
    match DeTable::parse(text) {
        Ok(root) => Ok(root.into_inner().remove("install").map(Spanned::into_inner)),
        Err(_) if !text.contains("install") => Ok(None),
        Err(error) => {
            Err(Error::new("syntax", error.message()).at(text, error.span().map_or(0, |span| span.start)))
        }
    }
}

impl Bunfig {
    pub fn read(files: &dyn Files) -> Result<Self> {
        let Some(text) = files.read_text(BUNFIG)? else { return Ok(Self::default()) };
        Self::parse(&text).map_err(|error| error.in_file(files.describe(BUNFIG)))
    }

    fn parse(text: &str) -> Result<Self> {
        let install = install_table(text)?;
        let entries = install.iter().filter_map(DeValue::as_table).flatten();
        let options = entries.filter(|(key, _)| OPTIONS.contains(&&**key.get_ref())).map(|(key, value)| {
            let span = key.span().start..value.span().end;
            let place = Place { file: BUNFIG.into(), line: text::line_at(text, span.start), span };
            Setting::new(&**key.get_ref(), plain(value.get_ref()), place)
        });
        let registries = super::registries::bunfig(text)?.into_iter().filter_map(registry).collect();
        Ok(Self { options: options.collect(), registries })
    }
}

/// The setting, if it names a registry. Bun takes a token from the last part of the address too.
fn registry(Setting { name, value, place }: Setting) -> Option<Setting> {
    let scope = name.strip_suffix("registry").filter(|_| value.starts_with("http"))?.trim_end_matches(':');
    let secrets = [":_authToken=", ":_auth=", ":username=", ":_password="];
    let end = secrets.iter().filter_map(|secret| value.find(secret)).min().unwrap_or(value.len());
    Some(Setting::new(
        scope,
        spec::without_credentials(&value[..end]),
        Place { file: BUNFIG.into(), ..place },
    ))
}

fn plain(value: &DeValue<'_>) -> String {
    match value {
        DeValue::String(text) => text.to_string(),
        DeValue::Integer(number) => number.to_string(),
        DeValue::Float(number) => number.to_string(),
        DeValue::Boolean(flag) => flag.to_string(),
        DeValue::Datetime(date) => date.to_string(),
        DeValue::Array(items) => {
            items.iter().map(|item| plain(item.get_ref())).collect::<Vec<_>>().join(", ")
        }
        DeValue::Table(table) => {
            let pairs =
                table.iter().map(|(key, value)| format!("{} = {}", key.get_ref(), plain(value.get_ref())));
            pairs.collect::<Vec<_>>().join(", ")
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::project::MemoryFiles;

    #[test]
    fn registries_are_read_without_credentials() {
        let text = "[install]\nregistry = \"https://me:pw@r.example/\"\npeer = false\n[install.scopes]\n\
                    acme = { token = \"t\", url = \"https://acme.example/\" }\n\
                    \"@corp\" = \"https://corp.example/:_authToken=t\"\n";
        let bunfig = Bunfig::read(&MemoryFiles::from_iter([(BUNFIG, text)])).unwrap();
        let all = bunfig.registries.iter().chain(&bunfig.options);
        let mut found: Vec<_> = all.map(|it| (it.place.line, &*it.name, &*it.value)).collect();
        found.sort_unstable();
        let expected = [
            (2, "", "https://r.example/"),
            (3, "peer", "false"),
            (5, "@acme", "https://acme.example/"),
            (6, "@corp", "https://corp.example/"),
        ];
        assert_eq!(found, expected);
    }
}
