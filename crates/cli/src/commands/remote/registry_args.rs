//! The flags of every command that may ask a registry.

use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};

use indicatif::{ProgressBar, ProgressStyle};
use lockwright_lockfile::internal::Folder;
use lockwright_lockfile::{Graph, Manager, Project};
use lockwright_registry::{Client, Options};

#[derive(clap::Args)]
#[command(next_help_heading = "Registry")]
pub struct RegistryArgs {
    /// Ask this registry in place of the configured default; `@SCOPE=URL` for a scope's (repeatable)
    #[arg(long, value_name = "URL")]
    registry: Vec<String>,
    /// Open no socket, and answer from the cache
    #[arg(long)]
    offline: bool,
    /// Allow downloads from a host that only the lockfile names (repeatable)
    #[arg(long, value_name = "HOST", value_delimiter = ',')]
    allow_host: Vec<String>,
    /// Ignore the project's own `.npmrc` and the like, as for a project that you do not trust
    #[arg(long)]
    no_project_config: bool,
    /// Keep the cache here [default: $LOCKWRIGHT_CACHE_DIR, or `lockwright` in the user's cache folder]
    #[arg(long, value_name = "DIR")]
    cache_dir: Option<PathBuf>,
}

impl RegistryArgs {
    /// A client for the project in the folder `root`. It does nothing until it is asked.
    pub fn client(&self, root: &Path, graph: Option<&Graph>) -> Client {
        let options = self.options().choice(crate::input::manager());
        self.client_with(
            graph.into_iter().fold(options, |options, it| options.graph(it, &Folder(root.to_owned()))),
            root,
        )
    }

    /// A client for a project whose lockfile cannot be read as it is.
    pub fn client_of(&self, root: &Path, manager: Option<Manager>) -> Client {
        let options = self.options().choice(crate::input::manager());
        self.client_with(manager.into_iter().fold(options, Options::manager), root)
    }

    fn client_with(&self, options: Options, root: &Path) -> Client {
        let options = if self.no_project_config { options } else { options.project(root) };
        Client::new(options.progress(progress_bar()))
    }

    /// A client for the graph that was read from `path`, the argument as the user gave it.
    pub fn client_for(&self, path: &Path, graph: &Graph) -> Client {
        let project = crate::input::locate(path).ok();
        let root = project.as_ref().map_or(Path::new("."), Project::root);
        self.client(root, Some(graph))
    }

    pub fn options(&self) -> Options {
        let options = self.registry.iter().fold(Options::new().offline(self.offline), Options::registry);
        let options = self.allow_host.iter().fold(options, Options::allow_host);
        let options = options.notices(|notice| crate::output::note(notice));
        self.cache_dir.iter().fold(options, Options::cache_dir)
    }
}

/// One bar for each batch of requests. It is drawn on a terminal only.
fn progress_bar() -> impl Fn(usize, usize) + Send + Sync {
    let current = Mutex::new(None);
    move |done, total| {
        let mut current = current.lock().unwrap_or_else(PoisonError::into_inner);
        let bar = current.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("asking the registry {bar:30} {pos}/{len}");
            ProgressBar::new(total as u64).with_style(style.unwrap_or_else(|_| ProgressStyle::default_bar()))
        });
        bar.set_position(done as u64);
        if done == total {
            bar.finish_and_clear();
            *current = None;
        }
    }
}
