//! Packages with real archives: on a loopback registry, in a lockfile, and installed.

use base64::Engine;
use base64::prelude::BASE64_STANDARD;
use serde_json::{Value, json};
use sha2::{Digest, Sha512};

use crate::fixtures::{npm_project, with};
use crate::server::{Reply, Server};
use crate::support::Sandbox;

/// Version 1.0.0 of a package.
#[derive(Clone)]
pub struct Package {
    pub name: &'static str,
    manifest: Value,
    /// The manifest too.
    pub files: Vec<(&'static str, String)>,
}

impl Package {
    pub fn new(name: &'static str, fields: Value, files: &[(&'static str, &str)]) -> Self {
        let manifest = with(json!({ "name": name, "version": "1.0.0" }), fields);
        let files = files.iter().map(|&(path, text)| (path, text.to_owned()));
        Self { name, files: files.chain([("package.json", manifest.to_string())]).collect(), manifest }
    }

    pub fn archive(&self) -> Vec<u8> {
        let mut tar =
            tar::Builder::new(flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast()));
        for (path, text) in &self.files {
            let mut header = tar::Header::new_gnu();
            header.set_size(text.len() as u64);
            tar.append_data(&mut header, format!("package/{path}"), text.as_bytes()).unwrap();
        }
        tar.into_inner().unwrap().finish().unwrap()
    }

    pub fn integrity(&self) -> String {
        format!("sha512-{}", BASE64_STANDARD.encode(Sha512::digest(self.archive())))
    }

    pub fn install(&self, sandbox: &Sandbox) {
        self.files
            .iter()
            .for_each(|(path, text)| sandbox.write(&format!("node_modules/{}/{path}", self.name), text));
    }
}

/// The project `app`, which needs the packages: `wax` for development, and the others for production.
pub fn project(packages: &[Package]) -> Sandbox {
    let mut entries = json!({ "": { "name": "app" } });
    for package in packages {
        entries[""][if package.name == "wax" { "devDependencies" } else { "dependencies" }][package.name] =
            json!("1");
        entries[format!("node_modules/{}", package.name)] =
            json!({ "version": "1.0.0", "integrity": package.integrity() });
    }
    npm_project(entries)
}

pub fn installed(packages: &[Package]) -> Sandbox {
    let sandbox = project(packages);
    packages.iter().for_each(|package| package.install(&sandbox));
    sandbox
}

pub fn serve(packages: &[Package]) -> Server {
    let packages = packages.to_vec();
    Server::start(move |request| {
        let path = request.path.replace("%2f", "/");
        let Some(package) = packages.iter().find(|package| path.starts_with(&format!("/{}/", package.name)))
        else {
            return Reply::status(404);
        };
        let tarball = format!("http://{}/{}/-/archive.tgz", request.header("host").unwrap(), package.name);
        let dist = json!({ "dist": { "tarball": tarball, "integrity": package.integrity() } });
        Reply::ok(if path.ends_with(".tgz") {
            package.archive()
        } else {
            with(package.manifest.clone(), dist).to_string().into()
        })
    })
}
