//! The pnpmfiles: scripts that may rewrite every manifest and setting. We never run them.
//!
//! <https://github.com/pnpm/pnpm/blob/v10.34.5/hooks/pnpmfile/src/requireHooks.ts>

use super::{Config, PNPM_ONLY};
use crate::project::Files;
use crate::settings::{Loss, Place, Setting, Settings};
use crate::{Result, path};

/// The pnpmfiles that one release loads.
#[derive(Default)]
pub(crate) struct Pnpmfiles {
    /// By path, with their texts.
    pub files: Vec<Setting>,
    /// Those that a setting names, and that are not there.
    pub missing: Vec<Setting>,
    /// Whether a config dependency brings one too, whose text is not known.
    pub has_plugin: bool,
}

impl Pnpmfiles {
    pub fn read(config: &Config, files: &dyn Files, folder: &str) -> Result<Self> {
        let mut all = Self::default();
        if config.flag("ignorePnpmfile") == Some(true) {
            return Ok(all);
        }
        let plugins = config.entries("configDependencies").iter().filter(|_| config.release.since(10, 13));
        all.has_plugin = plugins.map(|entry| &*entry.key).any(is_plugin);
        let Some(named) = config.find("pnpmfile") else {
            let mut usual =
                usual_names(config).iter().map(|name| read_script(files, path::join(folder, name)));
            all.files.extend(usual.find_map(Result::transpose).transpose()?);
            return Ok(all);
        };
        for file in named.texts().iter().map(|name| path::join(&named.folder(), name)) {
            if file.split('/').any(|part| part == "node_modules") || path::is_absolute(&file) {
                all.has_plugin = true;
            } else if let Some(script) = read_script(files, file.clone())? {
                all.files.push(script);
            } else {
                all.missing.push(Setting::new(file, "", named.place()));
            }
        }
        all.files.sort_by(|a, b| a.name.cmp(&b.name));
        all.files.dedup_by(|a, b| a.name == b.name);
        Ok(all)
    }
}

/// In order of precedence.
fn usual_names(config: &Config) -> &'static [&'static str] {
    match config.release.major() {
        11.. => &[".pnpmfile.mjs", ".pnpmfile.cjs"],
        7.. => &[".pnpmfile.cjs"],
        // The model's pnpm 6 stands for the releases before it too, which had the other name.
        _ => &[".pnpmfile.cjs", "pnpmfile.js"],
    }
}

fn is_plugin(name: &str) -> bool {
    name.starts_with("@pnpm/plugin-")
        || name.rsplit('/').next().is_some_and(|bare| bare.starts_with("pnpm-plugin-"))
}

fn read_script(files: &dyn Files, file: String) -> Result<Option<Setting>> {
    let text = files.read(&file)?.map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    Ok(text.map(|text| Setting::new(&file, text, Place { file: file.clone(), span: 0..0, line: 1 })))
}

/// Whether a script seems to export `hooks`, as opposed to finders alone.
pub(crate) fn has_hooks(script: &str) -> bool {
    let mut code = script.lines().map(str::trim_start).filter(|line| !line.starts_with(['/', '*']));
    code.any(|line| line.contains("hooks"))
}

pub(super) fn read(settings: &mut Settings, config: &Config, files: &dyn Files) -> Result<()> {
    let pnpmfiles = Pnpmfiles::read(config, files, &config.base)?;
    for script in &pnpmfiles.files {
        let remedy = "express what its hooks do as overrides or package extensions";
        settings.losses.push(Loss::new(PNPM_ONLY, format!("only pnpm runs `{}`", script.name), remedy));
    }
    settings.hooks = pnpmfiles.files;
    let unread = ["configDependencies", "pnpmfile"].into_iter().filter(|_| pnpmfiles.has_plugin);
    for name in unread.chain(["globalPnpmfile"]) {
        settings.hooks.extend(config.find(name).map(|found| Setting::new(name, "", found.place())));
    }
    if !config.release.since(11, 0) && config.find("pnpmfile").is_none() {
        let module = read_script(files, path::join(&config.base, ".pnpmfile.mjs"))?;
        settings
            .ignored
            .extend(module.map(|script| Setting { value: "it came with pnpm 11".into(), ..script }));
    }
    Ok(())
}
