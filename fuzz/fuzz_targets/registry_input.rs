//! The text as each manager's configuration file, as an address, and as the list and date of `cover`.
#![no_main]

use lockwright_lockfile::Manager;
use lockwright_registry::cover::{Instant, Wanted};
use lockwright_registry::{Client, Options};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let _ = (Wanted::parse_list(text), Instant::parse(text));
    for (manager, file) in [
        (Manager::Npm, ".npmrc"),
        (Manager::Pnpm, "pnpm-workspace.yaml"),
        (Manager::YarnClassic, ".yarnrc"),
        (Manager::YarnBerry, ".yarnrc.yml"),
        (Manager::Bun, "bunfig.toml"),
    ] {
        let project = tempfile::tempdir().unwrap();
        std::fs::write(project.path().join(file), text).unwrap();
        let options = Options::new().environment([("TOKEN", "secret")]).offline(true);
        let client = Client::new(options.project(project.path()).manager(manager));
        let _ = (client.registry_for("@acme/ui"), client.download(text, None));
    }
});
