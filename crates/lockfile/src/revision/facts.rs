//! What a package's manifest says about it, as far as lockfiles record that.

use crate::syntax::Data;

/// A package's metadata. Lists keep the manifest's order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Facts {
    pub os: Vec<String>,
    pub cpu: Vec<String>,
    pub libc: Vec<String>,
    pub engines: Vec<(String, String)>,
    /// Commands and files, as the manifest spells them. A lone `bin` is named after the package.
    pub bins: Vec<(String, String)>,
    /// Also true if there is only `directories.bin`.
    pub has_bin: bool,
    pub has_install_script: bool,
    pub deprecated: Option<String>,
    /// The names of the bundled dependencies.
    pub bundled: Vec<String>,
    /// The whole manifest, for the rest (`license`, `funding`, `dist.shasum`, `dependenciesMeta`, `scripts`):
    /// the registry's, or the folder's after its edits. Offline it may be rebuilt from a lockfile.
    pub manifest: Data,
}

impl Facts {
    pub fn of(name: &str, manifest: Data) -> Self {
        let texts = |value: &Data| value.texts().map(str::to_owned).collect::<Vec<_>>();
        let pairs = |value: &Data| value.pairs().map(|(key, value)| (key.into(), value.into())).collect();
        let bins: Vec<_> = match manifest.at(&["bin"]) {
            Data::Text(file) if !file.is_empty() => {
                vec![(name.rsplit('/').next().unwrap_or(name).to_owned(), file.clone())]
            }
            several => pairs(several),
        };
        let bundled = match manifest.get("bundleDependencies").or(manifest.get("bundledDependencies")) {
            Some(Data::Bool(true)) => {
                manifest.at(&["dependencies"]).pairs().map(|(name, _)| name.into()).collect()
            }
            names => names.map(texts).unwrap_or_default(),
        };
        let has_script =
            |script| manifest.at(&["scripts", script]).as_str().is_some_and(|run| !run.is_empty());
        Self {
            os: texts(manifest.at(&["os"])),
            cpu: texts(manifest.at(&["cpu"])),
            libc: texts(manifest.at(&["libc"])),
            engines: pairs(manifest.at(&["engines"])),
            has_bin: !bins.is_empty() || manifest.at(&["directories", "bin"]).as_str().is_some(),
            bins,
            has_install_script: manifest.at(&["hasInstallScript"]).is_true()
                || ["preinstall", "install", "postinstall"].into_iter().any(has_script),
            deprecated: manifest.at(&["deprecated"]).as_str().filter(|text| !text.is_empty()).map(Into::into),
            bundled,
            manifest,
        }
    }
}
