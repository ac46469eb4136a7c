//! Questions about a project or a part of one.

use lockwright_lockfile::{Error, Kind, Selection};
use lockwright_report::sbom::{Format, Sbom};
use lockwright_report::{diff, listing};
use napi::bindgen_prelude::{AsyncTask, External};
use napi_derive::napi;
use serde_json::json;

use crate::handle::{OwnedSet, OwnedView};
use crate::job::{Job, later, now, printed, warnings_json};

#[napi]
fn select(
    project: &External<OwnedView>,
    workspaces: Vec<String>,
    omitted: Vec<String>,
) -> napi::Result<External<OwnedView>> {
    now(|| {
        let mut selection = workspaces.into_iter().fold(Selection::new(), Selection::workspace);
        for name in omitted {
            selection = selection.omit(match name.as_str() {
                "dev" => Kind::Development,
                "optional" => Kind::Optional,
                "peer" => Kind::Peer,
                _ => return Err(unknown(&name, "omit `dev`, `optional` or `peer`")),
            });
        }
        Ok(project.select(&selection)?.into())
    })
}

#[napi]
fn packages(view: &External<OwnedView>) -> napi::Result<External<OwnedSet>> {
    now(|| Ok(view.packages().into()))
}

#[napi]
fn why(view: &External<OwnedView>, pattern: String) -> napi::Result<String> {
    now(|| {
        let targets = match listing::why::targets(view.get(), &[pattern]) {
            Err(error) if error.code() == "unknown-package" => Vec::new(),
            found => found?.0,
        };
        printed(|out| listing::why::json(view.get(), &targets, out))
    })
}

#[napi]
fn graph(view: &External<OwnedView>) -> AsyncTask<Job<String>> {
    let view = OwnedView::clone(view);
    later(move || printed(|out| listing::graph::json(view.get(), out)))
}

#[napi]
fn sbom(view: &External<OwnedView>, format: String, root: Option<String>) -> AsyncTask<Job<String>> {
    let view = OwnedView::clone(view);
    later(move || {
        let format = match format.as_str() {
            "cyclonedx" => Format::CycloneDx16,
            "cyclonedx-1.7" => Format::CycloneDx17,
            "spdx" => Format::Spdx23,
            _ => return Err(unknown(&format, "the formats are `cyclonedx`, `cyclonedx-1.7` and `spdx`")),
        };
        let sbom = match root {
            Some(root) => Sbom::of_project(view.get(), root.as_ref())?,
            None => Sbom::new(view.get())?,
        };
        let text = printed(|out| sbom.write(format, out))?;
        Ok(json!({ "text": text, "warnings": warnings_json(sbom.warnings()) }).to_string())
    })
}

#[napi]
fn diff(old: &External<OwnedView>, new: &External<OwnedView>) -> AsyncTask<Job<String>> {
    let (old, new) = (OwnedView::clone(old), OwnedView::clone(new));
    later(move || printed(|out| diff::compare(old.get(), new.get()).write_json(out)))
}

fn unknown(value: &str, hint: &str) -> Error {
    Error::new("usage", format!("`{value}` is none of the possible values")).with_hint(hint)
}
