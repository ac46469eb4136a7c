//! Packages on their way to JavaScript, as one string and one array of numbers.
//!
//! Making an object through Node-API costs many times what `unpack` in `package-set.cjs` does.

use lockwright_lockfile::internal::spec;
use lockwright_lockfile::{Kind, PackageSet, Source};
use napi::bindgen_prelude::Uint32Array;
use napi_derive::napi;

#[napi(object, object_from_js = false)]
pub struct Rows {
    /// Every string, end to end.
    pub text: String,
    /// One for each field. For a string it is 0 if that is null, or else its length in UTF-16 plus 1.
    pub numbers: Uint32Array,
    /// The names that the numbers of sources, and the bits of scopes, stand for.
    pub sources: Vec<&'static str>,
    pub kinds: Vec<&'static str>,
}

impl Rows {
    /// The details are several times as long as the rest, so they come only on request.
    pub fn of(packages: &PackageSet<'_>, detailed: bool) -> Self {
        let mut text = String::with_capacity(if detailed { 256 } else { 32 } * packages.len());
        let mut numbers = Vec::with_capacity(8 * packages.len());
        let mut string = |value: Option<&str>| {
            let Some(value) = value else { return 0 };
            text.push_str(value);
            1 + if value.is_ascii() { value.len() } else { value.encode_utf16().count() } as u32
        };
        for package in packages.iter() {
            let scopes = Kind::ALL.iter().zip(0..).filter(|(kind, _)| package.scopes().contains(**kind));
            numbers.extend([
                string(Some(package.name())),
                string(package.version()),
                Source::ALL.iter().take_while(|&&source| source != package.source()).count() as u32,
                scopes.map(|(_, bit)| 1 << bit).sum(),
                package.is_direct().into(),
            ]);
            if detailed {
                let node = package.node();
                let (purl, address) = (node.purl(), node.resolved().map(spec::without_credentials));
                numbers.extend([purl.as_deref(), node.integrity(), address.as_deref()].map(&mut string));
            }
        }
        Self {
            text,
            numbers: numbers.into(),
            sources: Source::ALL.iter().map(|source| source.as_str()).collect(),
            kinds: Kind::ALL.iter().map(|kind| kind.as_str()).collect(),
        }
    }
}
