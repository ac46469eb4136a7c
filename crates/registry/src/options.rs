//! What the caller decides, as opposed to what the user's configuration does.

use std::path::PathBuf;

use lockwright_lockfile::internal::settings;
use lockwright_lockfile::internal::settings::Release;
use lockwright_lockfile::{Files, Graph, Manager, ManagerChoice, MemoryFiles};

use crate::config::Environment;

type Progress = Box<dyn Fn(usize, usize) + Send + Sync>;
type Notices = Box<dyn Fn(&str) + Send + Sync>;

/// How a [`Client`](crate::Client) is set up.
#[must_use]
pub struct Options {
    pub(crate) project: Option<PathBuf>,
    /// Stands in for the folder `project`.
    pub(crate) project_files: Option<MemoryFiles>,
    pub(crate) manager: Option<Manager>,
    pub(crate) release: Option<Release>,
    pub(crate) choice: ManagerChoice,
    pub(crate) registries: Vec<String>,
    pub(crate) offline: bool,
    pub(crate) allowed_hosts: Vec<String>,
    pub(crate) cache: Option<PathBuf>,
    pub(crate) environment: Environment,
    pub(crate) progress: Progress,
    pub(crate) notices: Notices,
}

impl Options {
    /// The user's configuration and the process's environment, with no project.
    pub fn new() -> Self {
        Self {
            project: None,
            project_files: None,
            manager: None,
            release: None,
            choice: ManagerChoice::default(),
            registries: Vec::new(),
            offline: false,
            allowed_hosts: Vec::new(),
            cache: None,
            environment: Environment::of_process(),
            progress: Box::new(|_, _| {}),
            notices: Box::new(|_| {}),
        }
    }

    /// Also reads the configuration files in this project's root, and trusts them as its manager would.
    pub fn project(self, root: impl Into<PathBuf>) -> Self {
        Self { project: Some(root.into()), project_files: None, ..self }
    }

    /// As [`project`](Self::project), for a project in memory. Certificates that it names are read from disk.
    pub fn project_files(self, files: MemoryFiles) -> Self {
        Self { project: Some(PathBuf::new()), project_files: Some(files), ..self }
    }

    /// Reads the configuration as this manager does, at the release that the project names. The default is npm.
    pub fn manager(self, manager: Manager) -> Self {
        Self { manager: Some(manager), ..self }
    }

    /// Reads the configuration as this manager and release do, whatever the project names.
    pub fn choice(self, choice: ManagerChoice) -> Self {
        Self { choice, ..self }
    }

    /// Reads the configuration as the manager and release of this graph do. `files` are those it was read from.
    pub fn graph(self, graph: &Graph, files: &dyn Files) -> Self {
        let Some(lockfile) = graph.lockfile() else { return self };
        // A fault in the settings is reported when the client reads them.
        let release = settings(graph, files).ok().map(|settings| settings.release);
        Self { manager: Some(lockfile.manager), release, ..self }
    }

    /// Replaces the default registry with `URL`, that of one scope with `@SCOPE=URL`, or a named one with
    /// `NAME=URL`. Repeatable.
    pub fn registry(mut self, registry: impl Into<String>) -> Self {
        self.registries.push(registry.into());
        self
    }

    /// Answers from the cache alone, however old it is, and opens no socket.
    pub fn offline(self, offline: bool) -> Self {
        Self { offline, ..self }
    }

    /// Allows downloads from a `HOST` or `HOST:PORT` that is no configured registry's. Repeatable.
    pub fn allow_host(mut self, host: impl Into<String>) -> Self {
        self.allowed_hosts.push(host.into().to_ascii_lowercase());
        self
    }

    /// Keeps the cache in this folder.
    pub fn cache_dir(self, folder: impl Into<PathBuf>) -> Self {
        Self { cache: Some(folder.into()), ..self }
    }

    /// Uses these variables in place of the process's.
    pub fn environment<K: Into<String>, V: Into<String>>(
        self,
        variables: impl IntoIterator<Item = (K, V)>,
    ) -> Self {
        let variables = variables.into_iter().map(|(name, value)| (name.into(), value.into()));
        Self { environment: Environment(variables.collect()), ..self }
    }

    /// Calls `report(done, total)` as a batch of requests goes on. Answers from the cache do not count.
    pub fn progress(self, report: impl Fn(usize, usize) + Send + Sync + 'static) -> Self {
        Self { progress: Box::new(report), ..self }
    }

    /// Calls `tell(sentence)` when the client is about to wait for long, as a registry may ask it to.
    pub fn notices(self, tell: impl Fn(&str) + Send + Sync + 'static) -> Self {
        Self { notices: Box::new(tell), ..self }
    }

    /// The folder that holds all of Lockwright's caches, if the environment gives a place for one.
    pub fn cache_location(&self) -> Option<PathBuf> {
        let variable = |name| self.environment.get(name).map(PathBuf::from);
        let usual = || match std::env::consts::OS {
            "windows" => variable("LOCALAPPDATA"),
            "macos" => Some(self.environment.home()?.join("Library/Caches")),
            _ => Some(self.environment.home()?.join(".cache")),
        };
        (self.cache.clone())
            .or_else(|| variable("LOCKWRIGHT_CACHE_DIR"))
            .or_else(|| Some(variable("XDG_CACHE_HOME").or_else(usual)?.join("lockwright")))
    }
}

impl Default for Options {
    fn default() -> Self {
        Self::new()
    }
}
