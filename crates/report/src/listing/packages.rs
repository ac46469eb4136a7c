//! One row for each package.

use std::io::{self, Write};

use lockwright_lockfile::{Package, PackageSet, Source};

use super::{address, array, field, scopes_field};
use crate::escape;

/// A longer cell pushes its own row to the right, and no other.
const MAX_WIDTHS: [usize; 2] = [50, 16];

/// Name, version, scopes, and whatever else sets the package apart.
pub fn text(packages: &PackageSet<'_>, out: &mut impl Write) -> io::Result<()> {
    let widest = |limit, width: fn(Package<'_>) -> usize| {
        packages.iter().map(width).filter(|&width| width <= limit).max().unwrap_or(0)
    };
    let name_width = widest(MAX_WIDTHS[0], |package| package.name().len());
    let version_width = widest(MAX_WIDTHS[1], |package| package.version().map_or(1, str::len));
    let (widths, mut line) = ([name_width, version_width], Vec::new());
    for package in packages.iter() {
        let cells = [package.name(), package.version().unwrap_or("-")];
        start_line(&mut line, cells.map(|cell| (cell, cell.len())), widths);
        if !escape::is_printable_ascii(&line) {
            let safe = cells.map(escape::terminal);
            start_line(&mut line, safe.each_ref().map(|cell| (&**cell, cell.chars().count())), widths);
        }
        for kind in package.scopes().iter() {
            line.extend_from_slice(kind.as_str().as_bytes());
            line.push(b',');
        }
        if package.scopes().is_empty() {
            line.push(b'-')
        } else {
            line.truncate(line.len() - 1)
        }
        let notes = [
            (package.is_direct(), "direct"),
            (package.source() != Source::Registry, package.source().as_str()),
            (package.is_patched(), "patched"),
        ];
        for (_, note) in notes.iter().filter(|(applies, _)| *applies) {
            write!(line, " ({note})")?;
        }
        line.push(b'\n');
        out.write_all(&line)?;
    }
    Ok(())
}

/// Takes each cell with its own width.
#[inline]
fn start_line(line: &mut Vec<u8>, cells: [(&str, usize); 2], columns: [usize; 2]) {
    line.clear();
    for ((cell, width), column) in cells.into_iter().zip(columns) {
        line.extend_from_slice(cell.as_bytes());
        line.resize(line.len() + 2 + column.saturating_sub(width), b' ');
    }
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
