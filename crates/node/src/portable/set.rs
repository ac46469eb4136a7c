//! Sets of packages.

use lockwright_lockfile::PackagePattern;
use napi::bindgen_prelude::External;
use napi_derive::napi;

use crate::handle::OwnedSet;
use crate::job::now;
use crate::rows::Rows;

#[napi]
fn set_size(set: &External<OwnedSet>) -> u32 {
    set.get().len() as u32
}

#[napi]
fn set_rows(set: &External<OwnedSet>, detailed: bool) -> napi::Result<Rows> {
    now(|| Ok(Rows::of(set.get(), detailed)))
}

#[napi]
fn set_has(set: &External<OwnedSet>, pattern: String) -> napi::Result<bool> {
    now(|| {
        let pattern: PackagePattern = pattern.parse()?;
        Ok(set.get().iter().any(|package| pattern.matches(package.node())))
    })
}

#[napi]
fn set_union(a: &External<OwnedSet>, b: &External<OwnedSet>) -> napi::Result<External<OwnedSet>> {
    now(|| Ok(a.combine(b, |a, b| a.union(b)).into()))
}

#[napi]
fn set_intersection(a: &External<OwnedSet>, b: &External<OwnedSet>) -> napi::Result<External<OwnedSet>> {
    now(|| Ok(a.combine(b, |a, b| a.intersection(b)).into()))
}

#[napi]
fn set_difference(a: &External<OwnedSet>, b: &External<OwnedSet>) -> napi::Result<External<OwnedSet>> {
    now(|| Ok(a.combine(b, |a, b| a.difference(b)).into()))
}

#[napi]
fn set_is_subset(a: &External<OwnedSet>, b: &External<OwnedSet>) -> napi::Result<bool> {
    now(|| Ok(a.get().is_subset(b.get())))
}
