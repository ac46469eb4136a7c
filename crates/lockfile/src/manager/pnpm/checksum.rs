//! The hashes by which pnpm notices that a patch or a setting has changed.

use std::fmt::Write;

use base64::Engine;
use md5::Md5;
use sha2::{Digest, Sha256};

use crate::syntax::Data;
use crate::syntax::json_out::push_string;

pub(super) fn sha256_hex(bytes: &[u8]) -> String {
    format!("{:x}", Sha256::digest(bytes))
}

pub(super) fn md5_hex(text: &str) -> String {
    format!("{:x}", Md5::digest(text))
}

/// RFC 4648's base 32, in lower case and without padding.
pub(super) fn md5_base32(bytes: &[u8]) -> String {
    let bits = u128::from_be_bytes(Md5::digest(bytes).into());
    let digit =
        |index: u32| b"abcdefghijklmnopqrstuvwxyz234567"[(bits << (5 * index) >> 123) as usize] as char;
    (0..26).map(digit).collect()
}

/// The hash of a patch file. pnpm 10 changed it.
pub(super) fn patch(bytes: &[u8], is_modern: bool) -> String {
    let text = String::from_utf8_lossy(bytes).replace("\r\n", "\n");
    if is_modern { sha256_hex(text.as_bytes()) } else { md5_base32(text.as_bytes()) }
}

/// The `pnpmfileChecksum`. pnpm 10 changed it.
pub(super) fn hooks(bytes: &[u8], is_modern: bool) -> String {
    let text = String::from_utf8_lossy(bytes).replace("\r\n", "\n");
    if is_modern { sha256_integrity(&text) } else { md5_base32(text.as_bytes()) }
}

/// The `pnpmfileChecksum` of several pnpmfiles, in the order of their paths.
pub(super) fn pnpmfiles(texts: &[&str], is_modern: bool) -> String {
    let mut each: Vec<String> = texts.iter().map(|text| hooks(text.as_bytes(), is_modern)).collect();
    if each.len() == 1 { each.remove(0) } else { sha256_integrity(&each.join(",")) }
}

/// The `integrity` of a local archive.
pub(super) fn archive(bytes: &[u8]) -> String {
    format!("sha512-{}", base64::engine::general_purpose::STANDARD.encode(sha2::Sha512::digest(bytes)))
}

fn sha256_integrity(text: &str) -> String {
    format!("sha256-{}", base64::engine::general_purpose::STANDARD.encode(Sha256::digest(text)))
}

/// The `packageExtensionsChecksum`. pnpm 10 changed it.
pub(super) fn extensions(extensions: &Data, is_modern: bool) -> String {
    let mut text = String::new();
    if is_modern {
        push_for_object_hash(&mut text, extensions);
        sha256_integrity(&text)
    } else {
        push_json(&mut text, extensions, true);
        md5_hex(&text)
    }
}

/// The `packageExtensionsChecksum` before pnpm 8.6.10, which minds the order of keys.
pub(super) fn unsorted_extensions(extensions: &Data) -> String {
    let mut text = String::new();
    push_json(&mut text, extensions, false);
    md5_hex(&text)
}

fn sorted(data: &Data) -> Vec<&(String, Data)> {
    let mut entries: Vec<_> = data.entries().iter().collect();
    entries.sort_by_key(|entry| &entry.0);
    entries
}

/// What the `object-hash` package feeds its hash. An extension holds only maps, texts and booleans.
fn push_for_object_hash(out: &mut String, data: &Data) {
    let push_text =
        |out: &mut String, text: &str| _ = write!(out, "string:{}:{text}", text.encode_utf16().count());
    match data {
        Data::Null => out.push_str("Null"),
        Data::Bool(value) => _ = write!(out, "bool:{value}"),
        Data::Number(number) => _ = write!(out, "number:{number}"),
        Data::Text(text) => push_text(out, text),
        Data::List(_) | Data::Map(_) => {
            _ = write!(out, "object:{}:", data.entries().len());
            for (key, value) in sorted(data) {
                push_text(out, key);
                out.push(':');
                push_for_object_hash(out, value);
                out.push(',');
            }
        }
    }
}

fn push_json(out: &mut String, data: &Data, sorts: bool) {
    match data {
        Data::Null => out.push_str("null"),
        Data::Bool(value) => _ = write!(out, "{value}"),
        Data::Number(number) => out.push_str(number),
        Data::Text(text) => push_string(out, text),
        Data::List(_) | Data::Map(_) => {
            out.push('{');
            let entries = if sorts { sorted(data) } else { data.entries().iter().collect() };
            for (index, (key, value)) in entries.into_iter().enumerate() {
                out.push_str(if index == 0 { "" } else { "," });
                push_string(out, key);
                out.push(':');
                push_json(out, value, sorts);
            }
            out.push('}');
        }
    }
}
