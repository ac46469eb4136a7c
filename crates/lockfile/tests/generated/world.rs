//! A seeded registry and a project on it, locked as Yarn classic, whose format is the plainest to write.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;
use std::path::Path;

use base64::Engine;
use lockwright_lockfile::Result;
use lockwright_lockfile::convert::{Published, Registry};
use lockwright_lockfile::edit::{self, Layout};
use sha2::Digest;

const VERSIONS: [&str; 3] = ["1.0.0", "1.1.0", "2.0.0"];
const RANGES: [(&str, &[&str]); 5] = [
    ("1.0.0", &["1.0.0"]),
    ("^1.0.0", &["1.0.0", "1.1.0"]),
    ("^1.1.0", &["1.1.0"]),
    ("^2.0.0", &["2.0.0"]),
    (">=1.0.0", &VERSIONS),
];
const NAMES: [&str; 8] = ["glue", "wax", "tinsel", "@acme/felt", "@acme/cord", "foil", "tape", "twine"];
/// What others have as a peer. It depends on nothing itself.
const HOST: &str = "frame";
const WORKSPACES: [&str; 4] = [".", "packages/w0", "packages/w1", "packages/w2"];

/// Dependent, name and target, each package as `NAME@VERSION` and each workspace as its path.
pub type Edges = BTreeSet<(String, String, String)>;

#[derive(Clone)]
struct Dependency {
    range: String,
    to: String,
    is_development: bool,
}

#[derive(Clone, Default)]
struct Package {
    dependencies: BTreeMap<String, Dependency>,
    has_peer: bool,
}

#[derive(Clone)]
pub struct World {
    state: u64,
    packages: BTreeMap<String, Package>,
    /// What each `NAME@RANGE` is locked to.
    locked: BTreeMap<String, String>,
}

impl World {
    pub fn new(seed: u64) -> Self {
        let mut world = Self { state: seed, packages: BTreeMap::new(), locked: BTreeMap::new() };
        for version in VERSIONS {
            world.packages.insert(format!("{HOST}@{version}"), Package::default());
            for name in NAMES {
                let dependencies = (0..world.below(3))
                    .map(|_| world.dependency(false))
                    .filter(|own| own.0 != name)
                    .collect();
                let has_peer = world.below(5) == 0;
                world.packages.insert(format!("{name}@{version}"), Package { dependencies, has_peer });
            }
        }
        for (index, path) in WORKSPACES.into_iter().enumerate() {
            let mut dependencies: BTreeMap<_, _> =
                (0..3).map(|number| world.dependency(number == 0)).collect();
            dependencies.extend([world.lock(HOST, HOST, false)]);
            if index > 1 && world.below(2) == 0 {
                let sibling =
                    Dependency { range: "^1.0.0".into(), to: WORKSPACES[1].into(), is_development: false };
                dependencies.insert("w0".into(), sibling);
            }
            world.packages.insert(path.into(), Package { dependencies, has_peer: false });
        }
        world
    }

    /// The second member depends on the head of a chain of packages, and on a later version of its end.
    pub fn chain(length: usize) -> Self {
        let mut world = Self { state: 0, packages: BTreeMap::new(), locked: BTreeMap::new() };
        let needs = |links: &[(usize, &str)]| {
            let link = |&(number, version): &(usize, &str)| {
                let (range, to) = (format!("^{version}"), format!("link{number}@{version}"));
                (format!("link{number}"), Dependency { range, to, is_development: false })
            };
            Package { dependencies: links.iter().map(link).collect(), has_peer: false }
        };
        world.packages.extend(WORKSPACES.map(|path| (path.into(), Package::default())));
        world.packages.insert(WORKSPACES[2].into(), needs(&[(0, "1.0.0"), (length, "1.1.0")]));
        world.packages.extend(
            (0..length).map(|number| (format!("link{number}@1.0.0"), needs(&[(number + 1, "1.0.0")]))),
        );
        world
            .packages
            .extend(["1.0.0", "1.1.0"].map(|version| (format!("link{length}@{version}"), needs(&[]))));
        world
    }

    /// Changes the manifests as a branch might: a dependency comes, one goes, and one gets another range.
    pub fn edit_manifests(&mut self, root: &Path, paths: &[&str]) {
        for &path in paths {
            let added = [self.dependency(false), self.dependency(true)];
            let gone = self.below(4);
            let own = &mut self.packages.get_mut(path).unwrap().dependencies;
            let gone = own.keys().filter(|name| *name != HOST).nth(gone).cloned();
            own.retain(|name, _| Some(name) != gone.as_ref());
            own.extend(added.iter().map(|(name, own)| (name.clone(), own.clone())));
            let file = root.join(path).join("package.json");
            let mut manifest: serde_json::Value =
                serde_json::from_slice(&std::fs::read(&file).unwrap()).unwrap();
            for field in ["dependencies", "devDependencies"] {
                let Some(listed) = manifest[field].as_object_mut() else { continue };
                listed
                    .retain(|name, _| Some(name) != gone.as_ref() && added.iter().all(|own| own.0 != *name));
            }
            for (name, own) in BTreeMap::from(added) {
                manifest[if own.is_development { "devDependencies" } else { "dependencies" }][name] =
                    own.range.into();
            }
            manifest.as_object_mut().unwrap().retain(|_, value| !value.is_null());
            std::fs::write(file, manifest.to_string()).unwrap();
        }
    }

    pub fn name(&mut self) -> &'static str {
        NAMES.get(self.below(NAMES.len() + 1)).unwrap_or(&HOST)
    }

    pub fn below(&mut self, limit: usize) -> usize {
        self.state = self.state.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
        (self.state >> 33) as usize % limit
    }

    fn dependency(&mut self, is_development: bool) -> (String, Dependency) {
        let real = NAMES[self.below(NAMES.len())];
        let name = if self.below(6) == 0 { format!("{real}-alias") } else { real.into() };
        self.lock(&name, real, is_development)
    }

    fn lock(&mut self, name: &str, real: &str, is_development: bool) -> (String, Dependency) {
        let (range, versions) = RANGES[self.below(RANGES.len())];
        let version = versions[self.below(versions.len())];
        // Deno locks a range once for all names that it goes by.
        let to = self.locked.entry(format!("{real}@{range}")).or_insert(format!("{real}@{version}")).clone();
        let range = if name == real { range.into() } else { format!("npm:{real}@{range}") };
        (name.into(), Dependency { range, to, is_development })
    }

    pub fn workspaces(&self) -> [&str; 4] {
        WORKSPACES
    }

    pub fn range(&self, dependent: &str, name: &str) -> Option<&str> {
        Some(&self.packages.get(dependent)?.dependencies.get(name)?.range)
    }

    pub fn declared(&self, dependent: &str) -> impl Iterator<Item = &str> {
        self.packages[dependent].dependencies.keys().map(String::as_str)
    }

    pub fn edges_from(&self, starts: &[&str], with_development: bool) -> Edges {
        let (mut edges, mut pending) = (Edges::new(), starts.to_vec());
        while let Some(from) = pending.pop() {
            for (name, Dependency { to, is_development, .. }) in &self.packages[from].dependencies {
                if (with_development || !is_development)
                    && edges.insert((from.into(), name.clone(), to.clone()))
                {
                    pending.push(to);
                }
            }
        }
        edges
    }

    fn manifest(&self, label: &str, more: &str) -> String {
        let package = &self.packages[label];
        let (name, version) =
            label.rsplit_once('@').unwrap_or((label.strip_prefix("packages/").unwrap_or("root"), "1.0.0"));
        let mut text = format!(r#"{{"name": "{name}", "version": "{version}"{more}"#);
        for (field, is_development) in [("dependencies", false), ("devDependencies", true)] {
            let own = package.dependencies.iter().filter(|(_, own)| own.is_development == is_development);
            let lines: Vec<_> = own.map(|(name, own)| format!(r#""{name}": "{}""#, own.range)).collect();
            write!(text, r#", "{field}": {{{}}}"#, lines.join(", ")).unwrap();
        }
        if package.has_peer {
            write!(text, r#", "peerDependencies": {{"{HOST}": "*"}}"#).unwrap();
        }
        text + "}"
    }

    fn archive(&self, label: &str) -> Vec<u8> {
        let (manifest, mut header) = (self.manifest(label, ""), tar::Header::new_ustar());
        header.set_size(manifest.len() as u64);
        header.set_mode(0o644);
        let mut archive =
            tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::none()));
        archive.append_data(&mut header, "package/package.json", manifest.as_bytes()).unwrap();
        archive.into_inner().unwrap().finish().unwrap()
    }

    fn integrity(&self, label: &str) -> String {
        format!(
            "sha512-{}",
            base64::prelude::BASE64_STANDARD.encode(sha2::Sha512::digest(self.archive(label)))
        )
    }

    pub fn write(&self) -> tempfile::TempDir {
        let folder = tempfile::tempdir().unwrap();
        for path in WORKSPACES {
            let more = if path == "." { r#", "private": true, "workspaces": ["packages/*"]"# } else { "" };
            std::fs::create_dir_all(folder.path().join(path)).unwrap();
            std::fs::write(folder.path().join(path).join("package.json"), self.manifest(path, more)).unwrap();
        }
        let mut patterns: BTreeMap<_, BTreeSet<String>> = BTreeMap::new();
        for (from, name, to) in
            self.edges_from(&WORKSPACES, true).into_iter().filter(|edge| edge.2.contains('@'))
        {
            let pattern = format!("\"{name}@{}\"", self.range(&from, &name).unwrap());
            patterns.entry((name, to)).or_default().insert(pattern);
        }
        let mut lockfile = String::from("# yarn lockfile v1\n");
        for ((_, label), patterns) in patterns {
            let (head, version) = (Vec::from_iter(patterns).join(", "), label.rsplit_once('@').unwrap().1);
            write!(lockfile, "\n{head}:\n  version \"{version}\"\n  resolved \"{}\"\n", address(&label))
                .unwrap();
            writeln!(lockfile, "  integrity {}", self.integrity(&label)).unwrap();
            for (index, (name, own)) in self.packages[&label].dependencies.iter().enumerate() {
                let field = if index == 0 { "  dependencies:\n" } else { "" };
                writeln!(lockfile, "{field}    \"{name}\" \"{}\"", own.range).unwrap();
            }
        }
        let lockfile = edit::format(lockfile.as_bytes(), Layout::Canonical).unwrap();
        std::fs::write(folder.path().join("yarn.lock"), lockfile).unwrap();
        folder
    }
}

fn address(label: &str) -> String {
    let (name, version) = label.rsplit_once('@').unwrap();
    format!("https://registry.example/{name}/-/{}-{version}.tgz", name.rsplit('/').next().unwrap())
}

impl Registry for World {
    fn manifests(&self, packages: &[(&str, &str)]) -> Vec<Result<Option<String>>> {
        let describe = |label: String| {
            self.packages.contains_key(&label).then(|| {
                let (tarball, integrity) = (address(&label), self.integrity(&label));
                self.manifest(
                    &label,
                    &format!(r#", "dist": {{"tarball": "{tarball}", "integrity": "{integrity}"}}"#),
                )
            })
        };
        packages.iter().map(|(name, version)| Ok(describe(format!("{name}@{version}")))).collect()
    }

    fn published(&self, _name: &str) -> Result<Published> {
        Ok(Published { versions: VERSIONS.map(String::from).into(), latest: None })
    }

    fn address(&self, _name: &str) -> Result<String> {
        Ok("https://registry.example/".into())
    }

    fn tarball(&self, url: &str, _integrity: Option<&str>) -> Result<Vec<u8>> {
        let (name, file) = url.strip_prefix("https://registry.example/").unwrap().split_once("/-/").unwrap();
        Ok(self.archive(&format!("{name}@{}", file.trim_end_matches(".tgz").rsplit('-').next().unwrap())))
    }
}
