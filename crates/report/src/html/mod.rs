//! One self-contained page for exploring a graph.

mod data;

use std::io::{self, Write};

use base64::Engine;
use lockwright_lockfile::View;
use sha2::{Digest, Sha256};

use crate::audit::Report;

const BODY: &str = include_str!("page/body.html");
const STYLE: &str = include_str!("page/style.css");
/// Modules in the order of their imports.
const MODULES: [&str; 11] = [
    include_str!("page/model.mjs"),
    include_str!("page/names.mjs"),
    include_str!("page/state.mjs"),
    include_str!("page/view.mjs"),
    include_str!("page/dom.mjs"),
    include_str!("page/theme.mjs"),
    include_str!("page/rows.mjs"),
    include_str!("page/list.mjs"),
    include_str!("page/neighbours.mjs"),
    include_str!("page/details.mjs"),
    include_str!("page/main.mjs"),
];

/// Writes a page that works offline. Its content security policy forbids every request, and every script
/// but its own.
///
/// # Errors
/// Those of `out`.
pub fn write(view: &View<'_>, out: &mut impl Write) -> io::Result<()> {
    write_page(view, None, out)
}

/// Like [`write`](fn@write), and marks the packages that `report`, an audit of the same view, has findings on.
///
/// # Errors
/// Those of `out`.
pub fn write_audited(view: &View<'_>, report: &Report, out: &mut impl Write) -> io::Result<()> {
    write_page(view, Some(report), out)
}

fn write_page(view: &View<'_>, report: Option<&Report>, out: &mut impl Write) -> io::Result<()> {
    // A browser hashes the text after it has turned CRLF into LF.
    let (style, script) = (STYLE.replace('\r', ""), script());
    let hash = |text: &str| base64::engine::general_purpose::STANDARD.encode(Sha256::digest(text));
    let (style_hash, script_hash) = (hash(&style), hash(&script));
    let data = inert(&serde_json::to_string(&data::page(view, report))?);
    write!(
        out,
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'sha256-{style_hash}'; script-src 'sha256-{script_hash}'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>Dependencies</title>
<style>{style}</style>
{BODY}<script type="application/json" id="data">{data}</script>
<script type="module">{script}</script>
</html>
"#
    )
}

/// The same JSON in plain ASCII and without `<`. Nothing in it can end its element, or steer a terminal or an
/// editor that shows the file.
fn inert(json: &str) -> String {
    let mut plain = String::with_capacity(json.len());
    for character in json.chars() {
        match character {
            ' '..='~' if character != '<' => plain.push(character),
            _ => {
                plain.extend(character.encode_utf16(&mut [0; 2]).iter().map(|unit| format!("\\u{unit:04x}")))
            }
        }
    }
    plain
}

/// The modules as one. Their names are distinct, and each import takes one line.
fn script() -> String {
    let lines = MODULES.iter().flat_map(|module| module.lines()).filter(|line| !line.starts_with("import "));
    lines.flat_map(|line| [line.trim_start(), "\n"]).collect()
}
