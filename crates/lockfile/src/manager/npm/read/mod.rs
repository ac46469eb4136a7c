//! Reads `package-lock.json` and `npm-shrinkwrap.json`.

mod legacy;
mod packages;
mod sources;

use crate::graph::builder::Builder;
use crate::manager::Reading;
use crate::manager::common::reading::{self, damage, unknown};
use crate::manager::detect::not_a_lockfile;
use crate::syntax::cursor::{Cursor, Step};
use crate::syntax::{Pass, Scratch};
use crate::{Graph, Kind, Manager, NodeId, Result};
use legacy::Legacy;
use packages::Packages;

/// npm lets a development declaration hide a production one, and any declaration hide a peer.
const PRECEDENCE: [Kind; 4] = [Kind::Development, Kind::Optional, Kind::Production, Kind::Peer];

/// The keys of what the reader records for the frozen rules: of the root, of a package that locks its own
/// dependencies, and of a member that nothing links to.
pub(super) const EXTENSIONS_HASH: &str = "packageExtensionsHash";
pub(super) const EXTENSION_FILE_HASH: &str = "npmExtensionHash";
pub(super) const SHRINKWRAPPED: &str = "hasShrinkwrap";
pub(super) const UNLINKED: &str = "unlinked";

pub(crate) fn read(text: &str, reading: &Reading<'_>) -> Result<Graph> {
    let start = || Reader {
        text,
        reading,
        unknown: Vec::new(),
        version: None,
        name: None,
        root_version: None,
        body: Body::None,
    };
    Scratch::default().read_json(text, start)
}

struct Reader<'a> {
    text: &'a str,
    reading: &'a Reading<'a>,
    unknown: Vec<&'a str>,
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
                ("requires" | "dependencies", _) => cursor.skip()?,
                _ => cursor.skip().map(|()| self.unknown.push(key))?,
            }
            Ok(())
        })
    }

    fn finish(mut self) -> Result<Graph> {
        let files = self.reading.files();
        let mut builder: Builder<'_> = match (self.body, self.version) {
            (Body::Packages(packages), Some(version)) => {
                self.unknown.extend(&packages.unknown);
                let mut builder = packages.link(self.reading, version)?;
                // Earlier formats have keys of many tools, and none that npm heeds.
                unknown::settings(&mut builder, &self.unknown);
                builder
            }
            (Body::Legacy(legacy), version) => legacy.link(files, version.is_some())?,
            (Body::None, Some("1")) => Legacy::new(self.text).link(files, true)?,
            (Body::None, Some(_)) => return Err(not_a_lockfile("it has no `packages`")),
            _ => return Err(not_a_lockfile("it has no `lockfileVersion`")),
        };
        sources::by_ranges(&mut builder, self.reading)?;
        unknown::protocols(&mut builder);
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
