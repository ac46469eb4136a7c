//! One row for each package.

use std::borrow::Cow;
use std::io::{self, Write};

use lockwright_lockfile::{Kind, Package, PackageSet, Source};

use super::{address, array, field, scopes_field};
use crate::escape;

/// A longer cell pushes its own row to the right, and no other.
const MAX_WIDTHS: [usize; 2] = [50, 16];

/// Name, version, scopes, and whatever else sets the package apart.
pub fn text(packages: &PackageSet<'_>, out: &mut impl Write) -> io::Result<()> {
    let mut widths = [0, 0];
    for package in packages.iter() {
        for ((width, cell), limit) in widths.iter_mut().zip(cells(package)).zip(MAX_WIDTHS) {
            *width = (*width).max(if cell.len() <= limit { cell.len() } else { 0 });
        }
    }
    for package in packages.iter() {
        for (cell, width) in cells(package).into_iter().zip(widths) {
            write_padded(out, cell, width)?;
        }
        let mut scopes = package.scopes().iter();
        out.write_all(scopes.next().map_or("-", Kind::as_str).as_bytes())?;
        for kind in scopes {
            out.write_all(b",")?;
            out.write_all(kind.as_str().as_bytes())?;
        }
        if package.is_direct() {
            out.write_all(b" (direct)")?;
        }
        if package.source() != Source::Registry {
            write!(out, " ({})", package.source().as_str())?;
        }
        if package.is_patched() {
            out.write_all(b" (patched)")?;
        }
        out.write_all(b"\n")?;
    }
    Ok(())
}

#[inline]
fn cells(package: Package<'_>) -> [&str; 2] {
    [package.name(), package.version().unwrap_or("-")]
}

#[inline]
fn write_padded(out: &mut impl Write, cell: &str, width: usize) -> io::Result<()> {
    const GAP: usize = 2;
    let safe = escape::terminal(cell);
    let used = if let Cow::Owned(text) = &safe { text.chars().count() } else { cell.len() };
    out.write_all(safe.as_bytes())?;
    out.write_all(&[b' '; MAX_WIDTHS[0] + GAP][..width.saturating_sub(used) + GAP])
}

pub fn json(packages: &PackageSet<'_>, out: &mut impl Write) -> io::Result<()> {
    array(out, packages.iter(), |out, package| object(out, package))?;
    out.write_all(b"\n")
}

pub fn ndjson(packages: &PackageSet<'_>, out: &mut impl Write) -> io::Result<()> {
    packages.iter().try_for_each(|package| object(out, package).and_then(|()| out.write_all(b"\n")))
}

fn object(out: &mut impl Write, package: Package<'_>) -> io::Result<()> {
    let node = package.node();
    field(out, "{\"name\":", package.name())?;
    field(out, ",\"version\":", package.version())?;
    field(out, ",\"source\":", package.source().as_str())?;
    field(out, ",\"purl\":", node.purl().as_deref())?;
    field(out, ",\"integrity\":", node.integrity())?;
    field(out, ",\"resolved\":", address(node).as_deref())?;
    scopes_field(out, package.scopes())?;
    out.write_all(if package.is_direct() { b",\"direct\":true}" } else { b",\"direct\":false}" })
}

pub fn csv(packages: &PackageSet<'_>, out: &mut impl Write) -> io::Result<()> {
    out.write_all(b"name,version,source,purl,integrity,resolved,scopes,direct\n")?;
    for package in packages.iter() {
        let node = package.node();
        let (purl, address, scopes) = (node.purl(), address(node), package.scopes().to_string());
        let source = Some(package.source().as_str());
        for cell in [
            Some(package.name()),
            package.version(),
            source,
            purl.as_deref(),
            node.integrity(),
            address.as_deref(),
            Some(&scopes),
        ] {
            write!(out, "{},", escape::csv(cell.unwrap_or("")))?;
        }
        writeln!(out, "{}", package.is_direct())?;
    }
    Ok(())
}

pub fn purls(packages: &PackageSet<'_>, out: &mut impl Write) -> io::Result<()> {
    packages.iter().filter_map(|package| package.node().purl()).try_for_each(|purl| writeln!(out, "{purl}"))
}
