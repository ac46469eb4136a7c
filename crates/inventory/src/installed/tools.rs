//! What runs and installs the packages: runtimes, and the managers that are unpacked outside any `node_modules`.

use lockwright_lockfile::Warning;
use lockwright_lockfile::internal::semver;

use super::{Found, Installed, Role, Slot};
use crate::manifest::Manifest;
use crate::runtime::{self, Executable, Runtime};
use crate::tree::{child, file_name, parent};

/// The file that Corepack leaves in each manager of its cache.
pub const COREPACK_MARKER: &str = ".corepack";

pub struct FoundRuntime {
    pub name: &'static str,
    pub version: Option<String>,
    pub file: String,
    /// The folder of the package that it is in.
    pub host: Option<String>,
}

/// Whether this is `corepack/v1/NAME/VERSION`, or the same from before Corepack had that `v1` and its marker.
pub fn is_in_corepack_cache(folder: &str) -> bool {
    let parts: Vec<&str> = folder.rsplit('/').take(4).collect();
    let is_cache = matches!(parts[..], [_, _, "corepack", ..] | [_, _, "v1", "corepack"]);
    is_cache && matches!(parts[1], "npm" | "pnpm" | "yarn") && semver::is_version(parts[0])
}

/// Node's official images unpack Yarn to `/opt/yarn-vVERSION`, where it would pass for the user's own project.
pub fn is_yarn_release(folder: &str) -> bool {
    file_name(folder).strip_prefix("yarn-v").is_some_and(semver::is_version)
}

impl Installed<'_> {
    /// Corepack keeps Yarn berry as one script, so that only the folder tells its name and version.
    pub fn add_manager(&mut self, folder: &str) {
        if self.add(folder, Role::Package) != Slot::Empty {
            return;
        }
        let name = parent(folder).map(|above| file_name(above).to_owned());
        let version = Some(file_name(folder).to_owned()).filter(|version| semver::is_version(version));
        let marker = child(folder, COREPACK_MARKER);
        self.by_folder.insert(folder.to_owned(), Slot::Found(self.found.len()));
        self.found.push(Found {
            folder: folder.to_owned(),
            role: Role::Package,
            manifest: Manifest { name, version, ..Manifest::default() },
            manifest_file: self.walker.file(".", &marker).ok(),
            pnp: None,
        });
    }

    /// Notes a file that is named like a runtime.
    pub fn add_runtime(&mut self, file: String, host: Option<&str>) {
        let name = Runtime::of_file(file_name(&file)).map_or("", Runtime::name);
        self.runtimes.push(FoundRuntime { name, version: None, file, host: host.map(str::to_owned) });
    }

    /// Reads the noted files, and keeps those that are runtimes.
    pub fn read_runtimes(&mut self) {
        let has_library = self.runtimes.iter().any(|it| runtime::is_library(file_name(&it.file)));
        for found in std::mem::take(&mut self.runtimes) {
            match self.walker.tree.executable(&found.file) {
                Ok(Executable::Version(version)) => {
                    self.runtimes.push(FoundRuntime { version: Some(version), ..found })
                }
                Ok(Executable::WithoutVersion) if !has_library || found.name != Runtime::Node.name() => {
                    let message =
                        format!("`{}` is named like a runtime, and holds no version of one", found.file);
                    self.warnings.push(Warning::new("unknown-runtime", message));
                }
                Ok(_) => {}
                Err(cause) => self.skipped("unknown-runtime", &found.file, cause),
            }
        }
    }
}
