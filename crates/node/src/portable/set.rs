//! Sets of packages.

use lockwright_lockfile::internal::spec;
use lockwright_lockfile::{Kind, PackagePattern, Result, Source};

use crate::handle::{Handle, OwnedSet};
use crate::reply::Reply;
use crate::request::Request;

pub fn packages(request: &Request) -> Result<Reply> {
    Ok(holding(request.view(0)?.packages()))
}

pub fn combine(request: &Request) -> Result<Reply> {
    Ok(holding(request.set(0)?.combine(request.set(1)?, |a, b| match request.name() {
        "union" => a.union(b),
        "intersection" => a.intersection(b),
        _ => a.difference(b),
    })))
}

fn holding(set: OwnedSet) -> Reply {
    let size = set.get().len();
    Reply::holding(Handle::Set(set.into())).with("size", size)
}

pub fn has(request: &Request) -> Result<Reply> {
    let pattern: PackagePattern = request.text("pattern").unwrap_or("").parse()?;
    Ok(Reply::of(request.set(0)?.get().iter().any(|package| pattern.matches(package.node())).to_string()))
}

pub fn is_subset(request: &Request) -> Result<Reply> {
    Ok(Reply::of(request.set(0)?.get().is_subset(request.set(1)?.get()).to_string()))
}

/// The packages for `unpack` in `package-set.cjs`, which is many times faster than JSON or Node-API's objects.
///
/// The text is every string, end to end. The one content has a number for each field: for a string 0 if that is
/// null, or else its length in UTF-16 plus 1. The details are long, so they come only on request.
pub fn rows(request: &Request) -> Result<Reply> {
    let (packages, detailed) = (request.set(0)?.get(), request.flag("detailed"));
    let mut text = String::with_capacity(if detailed { 256 } else { 32 } * packages.len());
    let mut numbers: Vec<u8> = Vec::with_capacity(32 * packages.len());
    for package in packages.iter() {
        let scopes = Kind::ALL.iter().zip(0..).filter(|(kind, _)| package.scopes().contains(**kind));
        let row = [
            push(&mut text, Some(package.name())),
            push(&mut text, package.version()),
            Source::ALL.iter().take_while(|&&source| source != package.source()).count() as u32,
            scopes.map(|(_, bit)| 1 << bit).sum(),
            package.is_direct().into(),
        ];
        numbers.extend_from_slice(row.map(u32::to_le_bytes).as_flattened());
        if detailed {
            let node = package.node();
            let (purl, address) = (node.purl(), node.resolved().map(spec::without_credentials));
            for detail in [purl.as_deref(), node.integrity(), address.as_deref()] {
                numbers.extend_from_slice(&push(&mut text, detail).to_le_bytes());
            }
        }
    }
    let mut reply = Reply::of(text)
        .with("sources", Vec::from_iter(Source::ALL.iter().map(|source| source.as_str())))
        .with("kinds", Vec::from_iter(Kind::ALL.iter().map(|kind| kind.as_str())));
    reply.contents.push(numbers);
    Ok(reply)
}

fn push(text: &mut String, value: Option<&str>) -> u32 {
    let Some(value) = value else { return 0 };
    text.push_str(value);
    1 + if value.is_ascii() { value.len() } else { value.encode_utf16().count() } as u32
}
