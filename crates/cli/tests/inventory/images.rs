//! Images: their layouts, their layers, and their faults.

use std::io::Write;

use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use tar::EntryType;

use crate::fixtures::*;
use crate::support::Sandbox;

type Entry = (String, EntryType, Vec<u8>);

fn file(path: &str, bytes: impl Into<Vec<u8>>) -> Entry {
    (path.to_owned(), EntryType::Regular, bytes.into())
}

fn package(folder: &str, package: &str) -> Entry {
    file(&format!("{folder}/package.json"), plain(package))
}

fn link_entry(path: &str, kind: EntryType, target: &str) -> Entry {
    (path.to_owned(), kind, target.into())
}

fn tar(entries: &[Entry]) -> Vec<u8> {
    let mut archive = tar::Builder::new(Vec::new());
    for (path, kind, bytes) in entries {
        let mut header = tar::Header::new_gnu();
        header.set_entry_type(*kind);
        header.set_size(if kind.is_file() { bytes.len() as u64 } else { 0 });
        if kind.is_file() {
            archive.append_data(&mut header, path, &bytes[..]).unwrap();
        } else {
            archive.append_link(&mut header, path, str::from_utf8(bytes).unwrap()).unwrap();
        }
    }
    archive.into_inner().unwrap()
}

fn gzip(bytes: &[u8]) -> Vec<u8> {
    let mut encoder = flate2::write::GzEncoder::new(Vec::new(), flate2::Compression::fast());
    encoder.write_all(bytes).unwrap();
    encoder.finish().unwrap()
}

/// Many frames of one raw block each, and then a skippable one, as in a `zstd:chunked` layer.
fn zstd(bytes: &[u8]) -> Vec<u8> {
    let frame = |chunk: &[u8]| {
        let block = (chunk.len() as u32) << 3 | 1;
        [&[0x28, 0xB5, 0x2F, 0xFD, 0, 0], &block.to_le_bytes()[..3], chunk].concat()
    };
    bytes.chunks(1000).flat_map(frame).chain([0x50, 0x2A, 0x4D, 0x18, 1, 0, 0, 0, 9]).collect()
}

fn digest(bytes: &[u8]) -> String {
    format!("sha256:{:x}", Sha256::digest(bytes))
}

fn config(layers: &[Vec<u8>], architecture: &str) -> String {
    let ids: Vec<_> = layers.iter().map(|layer| digest(layer)).collect();
    json!({"os": "linux", "architecture": architecture, "rootfs": {"diff_ids": ids}}).to_string()
}

/// The upper layer comes first and the manifest last, as nothing promises another order.
fn docker_save(layers: &[Vec<u8>]) -> Vec<Entry> {
    let names: Vec<_> = (0..layers.len()).map(|number| format!("{number}/layer.tar")).collect();
    let manifest = json!([{"Config": "config.json", "RepoTags": ["app:1"], "Layers": names}]);
    let blobs = names.iter().zip(layers).rev().map(|(name, layer)| file(name, layer.clone()));
    blobs
        .chain([file("config.json", config(layers, "amd64")), file("manifest.json", manifest.to_string())])
        .collect()
}

fn oci(images: &[(&str, &[Vec<u8>])], compress: fn(&[u8]) -> Vec<u8>) -> Vec<Entry> {
    let mut entries = vec![file("oci-layout", "{}")];
    let mut blob = |bytes: Vec<u8>, media_type: &str| {
        let digest = digest(&bytes);
        entries.push(file(&format!("blobs/{}", digest.replace(':', "/")), bytes));
        json!({"digest": digest, "mediaType": media_type})
    };
    let statement = blob(b"{}".to_vec(), "application/vnd.in-toto+json");
    let not_pulled = json!({"digest": digest(b"")});
    let mut manifests = vec![blob(json!({"layers": [statement]}).to_string().into(), ""), not_pulled];
    for (architecture, layers) in images {
        let blobs: Vec<Value> = layers.iter().map(|layer| blob(compress(layer), "layer.v1.tar")).collect();
        let config = blob(config(layers, architecture).into(), "");
        manifests.push(blob(json!({"config": config, "layers": blobs}).to_string().into(), ""));
    }
    let index = blob(json!({"manifests": manifests}).to_string().into(), "");
    entries.push(file("index.json", json!({"manifests": [index]}).to_string()));
    entries
}

fn archived(bytes: Vec<u8>) -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    sandbox.write("image", bytes);
    sandbox
}

fn scan_layers(layers: &[&[Entry]]) -> Scanned {
    let layers: Vec<_> = layers.iter().map(|entries| tar(entries)).collect();
    Scanned::of(&archived(tar(&docker_save(&layers))), &["image"])
}

fn two_layers() -> [Vec<u8>; 2] {
    let lower = [
        package("usr/lib/node_modules/npm", "npm@9.0.0"),
        package("app/node_modules/glue", "glue@1.0.0"),
        package("app/node_modules/deleted", "deleted@1.0.0"),
        package("old/node_modules/hidden", "hidden@1.0.0"),
        package("srv/node_modules/replaced", "replaced@1.0.0"),
    ];
    let upper = [
        file("app/package.json", needs("app@1.0.0", json!({"glue": "2"}))),
        file("app/index.js", "require('undeclared')"),
        package("app/node_modules/glue", "glue@2.0.0"),
        file("app/node_modules/.wh.deleted", ""),
        package("old/node_modules/kept", "kept@1.0.0"),
        file("old/.wh..wh..opq", ""),
        file("srv", "now a file"),
    ];
    [tar(&lower), tar(&upper)]
}

#[test]
fn layers_apply_in_order_with_whiteouts_in_every_layout() {
    let layers = two_layers();
    let folder = Sandbox::new(&[]);
    oci(&[("amd64", &layers)], zstd)
        .iter()
        .for_each(|(path, _, bytes)| folder.write(&format!("image/{path}"), bytes));
    let (saved, layout) = (tar(&docker_save(&layers)), tar(&oci(&[("amd64", &layers)], gzip)));
    for sandbox in [gzip(&saved), zstd(&layout), saved, layout].map(archived).into_iter().chain([folder]) {
        let scan = Scanned::of(&sandbox, &["image"]);
        assert_eq!(scan.installed(), ["app", "glue@2.0.0", "kept@1.0.0", "npm@9.0.0"]);
        assert_eq!((scan.edges(), &*scan.warnings()), (vec!["app > glue@2.0.0".to_owned()], ""));
        assert_eq!(scan.get("npm@9.0.0")["layer"], digest(&layers[0]));
        assert_eq!(scan.get("glue@2.0.0")["layer"], digest(&layers[1]));
        assert_eq!(scan.get("app")["importScan"]["undeclared"], json!(["undeclared"]));
    }
}

#[test]
fn hard_links_into_a_store_and_absolute_links_resolve_within_the_image() {
    let real = "app/node_modules/.pnpm/glue@1.0.0/node_modules/glue";
    let scan = scan_layers(&[&[
        file("store/files/ab/cdef", plain("glue@1.0.0")),
        file("app/package.json", needs("app@1.0.0", json!({"glue": "1"}))),
        link_entry(&format!("{real}/package.json"), EntryType::Link, "store/files/ab/cdef"),
        link_entry("app/node_modules/glue", EntryType::Symlink, &format!("/{real}")),
    ]]);
    assert_eq!(scan.edges(), ["app > glue@1.0.0"]);
}

#[test]
fn a_layer_writes_through_a_link_of_a_lower_one() {
    let lower = [
        package("usr/lib/node_modules/glue", "glue@1.0.0"),
        link_entry("lib", EntryType::Symlink, "usr/lib"),
    ];
    let scan = scan_layers(&[&lower, &[package("lib/node_modules/glue", "glue@2.0.0")]]);
    assert_eq!(scan.installed(), ["glue@2.0.0"]);
}

#[test]
fn plug_and_play_is_read_in_an_image_and_in_an_exported_file_system() {
    let entries: Vec<_> =
        crate::pnp::files(".yarn/cache").into_iter().map(|(path, bytes)| file(path, bytes)).collect();
    assert_eq!(scan_layers(&[&entries]).edges(), crate::pnp::EDGES);
    assert_eq!(Scanned::of(&archived(gzip(&tar(&entries))), &["image"]).edges(), crate::pnp::EDGES);
}

#[test]
fn among_several_images_the_choice_is_told() {
    let layer = |version| [tar(&[package("node_modules/glue", version)])];
    let sandbox =
        archived(tar(&oci(&[("amd64", &layer("glue@1.0.0")), ("arm64", &layer("glue@2.0.0"))], gzip)));
    assert!(
        Scanned::of(&sandbox, &["image"])
            .warnings()
            .starts_with("several-images: scanning only `linux/amd64`")
    );
    assert_eq!(Scanned::of(&sandbox, &["image", "--image", "linux/arm64"]).installed(), ["glue@2.0.0"]);
    assert!(sandbox.run(&["scan", "image", "--image", "other"]).exits(2).stderr.contains("`linux/arm64`"));
}

#[test]
fn a_damaged_image_is_an_error() {
    let whole = docker_save(&two_layers());
    let changed = |change: &dyn Fn(&mut Vec<Entry>)| {
        let mut entries = whole.clone();
        change(&mut entries);
        tar(&entries)
    };
    let compressed = gzip(&tar(&whole));
    for (bytes, cause) in [
        (changed(&|entries| drop(entries.remove(0))), "the layer `1/layer.tar` is missing"),
        (changed(&|entries| entries[0].2[520] ^= 1), "do not match its digest"),
        (changed(&|entries| entries[0].2.truncate(1024)), "do not match its digest"),
        (changed(&|entries| drop(entries.pop())), "no `manifest.json`"),
        (changed(&|entries| entries[3].2.truncate(9)), "`manifest.json` is not JSON"),
        (tar(&whole)[..3000].to_vec(), ""),
        (compressed[..compressed.len() - 9].to_vec(), ""),
    ] {
        let run = archived(bytes).run(&["scan", "image"]).exits(2);
        assert!(
            run.stderr.starts_with("error: image: the image is damaged") && run.stderr.contains(cause),
            "{run:?}"
        );
    }
}

#[test]
fn what_is_past_a_limit_is_refused_before_it_is_read() {
    let declaring = |kind, size, data: usize| {
        let mut header = tar::Header::new_gnu();
        header.set_path("big").unwrap();
        header.set_entry_type(kind);
        header.set_size(size);
        header.set_cksum();
        gzip(&[header.as_bytes(), &vec![b'a'; data][..]].concat())
    };
    for (bytes, limit) in [
        (declaring(EntryType::Regular, 40 << 30, 0), "32 GiB"),
        (declaring(EntryType::GNULongName, 1 << 30, 4 << 20), "1 MiB"),
        (tar(&[file(&"a".repeat(5000), "")]), "4096 bytes"),
    ] {
        let run = archived(bytes).run(&["scan", "image"]).exits(2);
        assert!(run.stderr.contains(&format!("is past the limit of {limit}")), "{run:?}");
    }
}

/// A quick stand-in for the fuzz targets. `MUTATIONS` in the environment asks for more rounds.
#[test]
fn mutated_archives_give_a_result_or_an_error() {
    let mut seed = 1u64;
    let mut below = move |limit: usize| {
        seed = seed.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (seed >> 33) as usize % limit.max(1)
    };
    let mut mutate = move |bytes: &mut Vec<u8>| match (below(8), below(bytes.len()), below(bytes.len())) {
        (0, at, _) => bytes.truncate(at),
        (1, at, from) => {
            drop(bytes.splice(at..at, bytes[from..].iter().copied().take(9).collect::<Vec<_>>()))
        }
        (2, at, _) => bytes.iter_mut().skip(at).take(1).for_each(|byte| *byte = below(256) as u8),
        (3, at, from) if !bytes.is_empty() => bytes[at] = bytes[from],
        _ => {}
    };
    let project = crate::pnp::files(".yarn/cache").into_iter().map(|(path, bytes)| file(path, bytes));
    let source =
        file("a.ts", "import type {A} from 'é'; /* c */ const b = require(`b`); export * from \"c\"");
    let project: Vec<_> = project.chain([source]).collect();
    let layers = two_layers();
    let (mut scanned, mut refused) = (0, 0);
    for round in 0..std::env::var("MUTATIONS").map_or(200, |rounds| rounds.parse().unwrap()) {
        let mut entries = match round % 4 {
            0 => docker_save(&layers),
            1 => oci(&[("amd64", &layers)], zstd),
            _ => project.clone(),
        };
        entries.iter_mut().for_each(|(_, _, bytes)| mutate(bytes));
        let mut archive = tar(&entries);
        if round % 4 == 3 {
            mutate(&mut archive);
        }
        match lockwright_inventory::internal::scan_image_bytes(archive) {
            Ok(scan) => {
                let keys: std::collections::HashSet<_> =
                    scan.graph().nodes().map(|node| node.key()).collect();
                assert_eq!(keys.len(), scan.graph().nodes().len(), "round {round}");
                scanned += 1;
            }
            Err(_) => refused += 1,
        }
    }
    assert!(scanned > 0 && refused > 0);
}

#[test]
fn the_manifest_of_a_platform_that_was_not_pulled_is_no_damage() {
    let layer = |name: &str| tar(&[package(&format!("node_modules/{name}"), &format!("{name}@1.0.0"))]);
    let (absent, pulled) = ([layer("wax")], [layer("glue")]);
    let without = |gone: &[&Vec<u8>]| {
        let mut entries = oci(&[("amd64", &absent), ("arm64", &pulled)], <[u8]>::to_vec);
        entries.retain(|(_, _, bytes)| !gone.contains(&bytes));
        archived(tar(&entries))
    };
    let partial = without(&[&absent[0]]);
    let scan = Scanned::of(&partial, &["image"]);
    assert_eq!((scan.installed(), scan.warnings()), (vec!["glue@1.0.0".to_owned()], String::new()));
    partial.run(&["scan", "image", "--image", "linux/amd64"]).exits(2);
    assert!(
        without(&[&absent[0], &pulled[0]]).run(&["scan", "image"]).exits(2).stderr.contains("is missing")
    );
}

#[test]
fn an_image_has_its_runtime_and_its_managers() {
    let scan = scan_layers(&[&[
        file("usr/local/bin/node", "\x7FELF node.js/v22.1.0\0"),
        file("root/.cache/node/corepack/v1/yarn/4.1.0/.corepack", "{}"),
        package("usr/local/lib/node_modules/pnpm", "pnpm@9.0.0"),
        package("usr/local/lib/node_modules/pnpm/dist/node_modules/glue", "glue@1.0.0"),
    ]]);
    assert_eq!(scan.installed(), ["glue@1.0.0", "node@22.1.0", "pnpm@9.0.0", "yarn@4.1.0"]);
    assert_eq!(scan.get("node@22.1.0")["layer"], scan.0["layers"][0]);
}

#[test]
fn an_sbom_names_the_digest_of_its_image() {
    let layers = [tar(&[package("node_modules/glue", "glue@1.0.0")])];
    let entries = oci(&[("amd64", &layers)], gzip);
    let [manifest, index] = [3, 2].map(|from_end| digest(&entries[entries.len() - from_end].2));
    let id = digest(config(&layers, "amd64").as_bytes());
    let sbom = |entries: &[Entry], format| {
        archived(tar(entries)).run(&["scan", "image", "--format", format]).exits(0).json()
    };

    let root = sbom(&entries, "cyclonedx")["metadata"]["component"].take();
    let hashes = json!([{"alg": "SHA-256", "content": manifest["sha256:".len()..]}]);
    assert_eq!(
        json!([root["type"], root["version"], root["hashes"]]),
        json!(["container", manifest, hashes])
    );
    let notes = list(&root["properties"]).filter(|it| text(&it["name"]).starts_with("lockwright:image"));
    assert_eq!(notes.map(|it| text(&it["value"])).collect::<Vec<_>>(), [&manifest, &index, &id]);
    assert_eq!(sbom(&entries, "spdx")["packages"][0]["versionInfo"], manifest);
    assert_eq!(sbom(&docker_save(&layers), "spdx")["packages"][0]["versionInfo"], id);
}
