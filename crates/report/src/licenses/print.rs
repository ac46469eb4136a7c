//! The list and the notices as text, Markdown and HTML. Whatever a package says stays text in each.

use std::io::{self, Write};

use super::outline::{Outline, Package};
use crate::json::is_hidden;

const UNKNOWN: &str = "Unknown";
const WITHOUT_TEXT: &str = "Packages without a licence text";
const STYLE: &str = "body{font:1rem/1.5 system-ui,sans-serif;max-width:50rem;margin:2rem auto;padding:0 1rem;\
                     overflow-wrap:anywhere}pre{white-space:pre-wrap;border-left:3px solid gray;padding-left:1rem}";

pub(super) fn text(outline: &Outline<'_>, out: &mut impl Write) -> io::Result<()> {
    if outline.notices.is_some() {
        writeln!(out, "{}\n", line(&outline.title()))?;
    }
    for group in &outline.licenses {
        writeln!(out, "{} {}", line(group.license.unwrap_or(UNKNOWN)), group.tally())?;
        group.packages.iter().try_for_each(|package| writeln!(out, "  {}", line(&package.label())))?;
        writeln!(out)?;
    }
    writeln!(out, "{}", outline.summary())?;
    let Some(notices) = &outline.notices else { return Ok(()) };
    let (thick, thin) = ("=".repeat(80), "-".repeat(80));
    for text in &notices.texts {
        writeln!(out, "\n{thick}\n{}\n{thin}\n{}", described(&text.packages, line), lines(text.text))?;
    }
    if !notices.without_text.is_empty() {
        writeln!(out, "\n{thick}\n{WITHOUT_TEXT}\n{thin}\n{}", described(&notices.without_text, line))?;
    }
    Ok(())
}

pub(super) fn markdown(outline: &Outline<'_>, out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "# {}\n\n{}.", markdown_text(&outline.title()), outline.summary())?;
    for group in &outline.licenses {
        writeln!(out, "\n## {} {}\n", markdown_text(group.license.unwrap_or(UNKNOWN)), group.tally())?;
        group.packages.iter().try_for_each(|package| writeln!(out, "{}", markdown_item(&package.label())))?;
    }
    let Some(notices) = &outline.notices else { return Ok(()) };
    for (number, text) in (1..).zip(&notices.texts) {
        let longest_run = text.text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
        let (fence, packages) =
            ("`".repeat(longest_run.max(2) + 1), described(&text.packages, markdown_item));
        writeln!(out, "\n## Text {number}\n\n{packages}\n\n{fence}text\n{}\n{fence}", lines(text.text))?;
    }
    if !notices.without_text.is_empty() {
        writeln!(out, "\n## {WITHOUT_TEXT}\n\n{}", described(&notices.without_text, markdown_item))?;
    }
    Ok(())
}

pub(super) fn html(outline: &Outline<'_>, out: &mut impl Write) -> io::Result<()> {
    let title = html_text(&line(&outline.title()));
    writeln!(
        out,
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>{title}</title>
<style>{STYLE}</style>
<h1>{title}</h1>
<p>{}.</p>"#,
        outline.summary()
    )?;
    for group in &outline.licenses {
        writeln!(
            out,
            "<h2>{} {}</h2>\n<ul>",
            html_text(&line(group.license.unwrap_or(UNKNOWN))),
            group.tally()
        )?;
        group.packages.iter().try_for_each(|package| writeln!(out, "{}", html_item(&package.label())))?;
        writeln!(out, "</ul>")?;
    }
    if let Some(notices) = &outline.notices {
        for (number, text) in (1..).zip(&notices.texts) {
            let (packages, text) = (described(&text.packages, html_item), html_text(&lines(text.text)));
            writeln!(out, "<h2>Text {number}</h2>\n<ul>\n{packages}\n</ul>\n<pre>{text}</pre>")?;
        }
        if !notices.without_text.is_empty() {
            writeln!(
                out,
                "<h2>{WITHOUT_TEXT}</h2>\n<ul>\n{}\n</ul>",
                described(&notices.without_text, html_item)
            )?;
        }
    }
    writeln!(out, "</html>")
}

fn described(packages: &[Package<'_>], item: fn(&str) -> String) -> String {
    Vec::from_iter(packages.iter().map(|package| item(&package.describe()))).join("\n")
}

/// Spells out what could break the line, steer a terminal or reorder what a reader sees.
fn line(text: &str) -> String {
    spell_out(text, &[])
}

/// The same for a whole licence. The GNU licences part their pages with form feeds.
fn lines(text: &str) -> String {
    spell_out(&text.replace('\x0C', ""), &['\n', '\t'])
}

fn spell_out(text: &str, kept: &[char]) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in text.chars() {
        if is_hidden(character) && !kept.contains(&character) {
            safe.extend(character.escape_default());
        } else {
            safe.push(character);
        }
    }
    safe
}

/// In CommonMark, a backslash makes any punctuation plain. `.`, `-` and the like are markup only at a line's start.
fn markdown_text(text: &str) -> String {
    let mut safe = String::with_capacity(text.len());
    for character in line(text).chars() {
        safe.extend("\\`*_[]<>&#|~$".contains(character).then_some('\\'));
        safe.push(character);
    }
    safe
}

/// A code span, in which no address becomes a link and no scope a mention.
fn markdown_item(text: &str) -> String {
    format!("- `{}`", line(text).replace('`', "'"))
}

fn html_text(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;")
}

fn html_item(text: &str) -> String {
    format!("<li>{}</li>", html_text(&line(text)))
}
