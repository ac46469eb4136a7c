//! Reads `package-lock.json` and `npm-shrinkwrap.json`.

mod legacy;
mod packages;

use crate::graph::builder::Builder;
use crate::manager::common::reading::{self, damage};
use crate::manager::detect::not_a_lockfile;
use crate::project::Files;
use crate::syntax::cursor::{Cursor, Step};
use crate::syntax::{Pass, Scratch};
use crate::{Graph, Kind, Manager, NodeId, Result, Source, spec};
use legacy::Legacy;
use packages::Packages;

/// npm lets a development declaration hide a production one, and any declaration hide a peer.
const PRECEDENCE: [Kind; 4] = [Kind::Development, Kind::Optional, Kind::Production, Kind::Peer];

pub(crate) fn read(text: &str, files: &dyn Files) -> Result<Graph> {
    let start = || Reader { text, files, version: None, name: None, root_version: None, body: Body::None };
    Scratch::default().read_json(text, start)
}

struct Reader<'a> {
    text: &'a str,
    files: &'a dyn Files,
    version: Option<&'a str>,
    name: Option<&'a str>,
    root_version: Option<&'a str>,
    body: Body<'a>,
}

/// Version 2 has both halves. As in npm, `packages` wins.
enum Body<'a> {
    None,
    Packages(Box<Packages<'a>>),
    Legacy(Box<Legacy<'a>>),
}

impl<'a> Pass<'a> for Reader<'a> {
    type Output = Graph;

    fn document(&mut self, cursor: &mut impl Cursor<'a>) -> Step {
        cursor.map(|cursor, key| {
            match (key, &self.body) {
                ("name", _) => self.name = cursor.text()?,
                ("version", _) => self.root_version = cursor.text()?,
                ("lockfileVersion", _) => {
                    let (offset, version) = (cursor.key_offset(), cursor.text()?.unwrap_or(""));
                    if !matches!(version, "1" | "2" | "3" | "4") {
                        return Err(
                            damage::unknown_version(self.text, offset, "npm's", version, "1 to 4").into()
                        );
                    }
                    self.version = Some(version);
                }
                ("packages", _) => self.body = Body::Packages(Box::new(Packages::read(self.text, cursor)?)),
                ("dependencies", Body::None) => {
                    self.body = Body::Legacy(Box::new(Legacy::read(self.text, cursor)?))
                }
                _ => cursor.skip()?,
            }
            Ok(())
        })
    }

    fn finish(self) -> Result<Graph> {
        let mut builder: Builder<'_> = match (self.body, self.version) {
            (Body::Packages(packages), Some(_)) => packages.link(self.files)?,
            (Body::Legacy(legacy), version) => legacy.link(self.files, version.is_some())?,
            (Body::None, Some("1")) => Legacy::new(self.text).link(self.files, true)?,
            (Body::None, Some(_)) => return Err(not_a_lockfile("it has no `packages`")),
            _ => return Err(not_a_lockfile("it has no `lockfileVersion`")),
        };
        let mut root = *builder.node(NodeId::ROOT);
        for (field, recorded) in [(&mut root.name, self.name), (&mut root.version, self.root_version)] {
            if field.is_none() {
                *field = builder.optional_span(recorded);
            }
        }
        *builder.node(NodeId::ROOT) = root;
        Ok(reading::finish(builder, Manager::Npm, self.version.unwrap_or("0")))
    }
}

/// A folder that npm copies in (`install-links`) is packed first, so it counts as an archive. So does an entry
/// that has neither an address nor a version to ask a registry for.
#[inline]
fn source_of(resolved: Option<&str>, version: Option<&str>) -> Source {
    match (resolved, version) {
        (None, Some(_)) => Source::Registry,
        (Some(url), Some(version)) if spec::is_registry_tarball(url, version) => Source::Registry,
        (Some(url), _) if spec::source_of(url) == Source::Git => Source::Git,
        _ => Source::Tarball,
    }
}
