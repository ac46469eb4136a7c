//! Which images an archive holds, and the layers of the one to scan.

use std::collections::VecDeque;

use foldhash::HashSet;
use lockwright_lockfile::{Error, Result, Warning};
use serde_json::Value;
use sha2::{Digest, Sha256};

use super::blobs::Catalog;
use super::damaged;
use super::stream::normal;

pub struct LayerRef {
    /// The file that holds it.
    pub blob: String,
    /// The digest of that file, if its name tells.
    pub digest: Option<String>,
    /// The digest of the uncompressed layer, as `docker inspect` shows it; else the best name that it has.
    pub id: String,
}

pub struct Described {
    pub name: Option<String>,
    pub layers: Vec<LayerRef>,
    /// Its tags and its platform.
    labels: Vec<String>,
}

/// The image that has the tag or platform `wanted`, or the first. `None` if the archive is no image at all.
pub fn choose(
    catalog: &Catalog,
    wanted: Option<&str>,
    warnings: &mut Vec<Warning>,
) -> Result<Option<Described>> {
    let is_docker = catalog.document("manifest.json").is_some_and(|text| text.trim_ascii().starts_with(b"["));
    // Where both are there, only the index lists every platform.
    let mut images = match catalog.document("index.json").filter(|_| catalog.has_image_parts) {
        Some(_) => oci_images(catalog)?,
        None => Vec::new(),
    };
    if images.is_empty() && is_docker {
        images = docker_images(catalog)?;
    }
    if images.is_empty() {
        let is_image = catalog.has_image_parts || is_docker || wanted.is_some();
        return if is_image {
            Err(damaged("no `manifest.json` or `index.json` leads to an image"))
        } else {
            Ok(None)
        };
    }
    let all =
        images.iter().map(|image| format!("`{}`", image.labels.join(" "))).collect::<Vec<_>>().join(", ");
    if let Some(wanted) = wanted {
        let is_wanted = |label: &String| label == wanted || label.ends_with(&format!("/{wanted}"));
        images.retain(|image| image.labels.iter().any(is_wanted));
    }
    if images.len() > 1 {
        let taken = images[0].labels.join(" ");
        let message = format!("scanning only `{taken}` out of {all}; choose with `--image`");
        warnings.push(Warning::new("several-images", message));
    }
    let unknown = || {
        let message = format!("no image has the tag or platform `{}`", wanted.unwrap_or(""));
        Error::new("unknown-image", message).with_hint(format!("the archive holds {all}"))
    };
    images.into_iter().next().map(Some).ok_or_else(unknown)
}

fn document(catalog: &Catalog, name: &str) -> Result<Value> {
    let bytes =
        catalog.document(name).ok_or_else(|| damaged(format!("`{name}` is missing, or is not JSON")))?;
    if name.strip_prefix("blobs/sha256/").is_some_and(|hex| hex != format!("{:x}", Sha256::digest(bytes))) {
        return Err(damaged(format!("`{name}` does not match its digest")));
    }
    serde_json::from_slice(bytes).map_err(|error| damaged(format!("`{name}` is not JSON: {error}")))
}

fn items(list: &Value) -> &[Value] {
    list.as_array().map_or(&[], Vec::as_slice)
}

fn blob_of(descriptor: &Value) -> Option<String> {
    Some(format!("blobs/{}", descriptor["digest"].as_str()?.replacen(':', "/", 1)))
}

fn docker_images(catalog: &Catalog) -> Result<Vec<Described>> {
    let describe_one = |image: &Value| {
        let layers =
            image["Layers"].as_array().and_then(|all| all.iter().map(|it| it.as_str().map(normal)).collect());
        let layers = layers.ok_or_else(|| damaged("`manifest.json` does not list the layers"))?;
        let tags = items(&image["RepoTags"]).iter().filter_map(Value::as_str).map(str::to_owned);
        describe(catalog, image["Config"].as_str().map(normal), layers, tags.collect())
    };
    items(&document(catalog, "manifest.json")?).iter().map(describe_one).collect()
}

fn oci_images(catalog: &Catalog) -> Result<Vec<Described>> {
    let (mut images, mut seen) = (Vec::new(), HashSet::default());
    let mut queue = VecDeque::from([("index.json".to_owned(), None::<String>)]);
    while let Some((name, tag)) = queue.pop_front() {
        let manifest = document(catalog, &name)?;
        for descriptor in items(&manifest["manifests"]) {
            let annotation = |key: &str| descriptor["annotations"][key].as_str().map(str::to_owned);
            let blob = blob_of(descriptor).ok_or_else(|| damaged(format!("`{name}` lacks a digest")))?;
            let own =
                annotation("io.containerd.image.name").or(annotation("org.opencontainers.image.ref.name"));
            // An index also lists the platforms that were not pulled.
            let is_there = name == "index.json" || catalog.document(&blob).is_some();
            if is_there && seen.insert((blob.clone(), own.clone())) {
                queue.push_back((blob, own.or(tag.clone())));
            }
        }
        let is_files = |layer: &Value| layer["mediaType"].as_str().is_none_or(|kind| kind.contains("tar"));
        // Attestations and signatures are manifests too, and their layers are documents.
        if let Some(layers) =
            manifest["layers"].as_array().filter(|all| all.is_empty() || all.iter().any(is_files))
        {
            let layers = layers.iter().map(blob_of).collect::<Option<_>>();
            let layers = layers.ok_or_else(|| damaged(format!("`{name}` lacks a digest")))?;
            images.push(describe(catalog, blob_of(&manifest["config"]), layers, Vec::from_iter(tag))?);
        }
    }
    Ok(images)
}

fn describe(
    catalog: &Catalog,
    config: Option<String>,
    blobs: Vec<String>,
    tags: Vec<String>,
) -> Result<Described> {
    let config = config.and_then(|name| catalog.document(&name).map(|_| document(catalog, &name)));
    let config = config.transpose()?.unwrap_or_default();
    let ids = items(&config["rootfs"]["diff_ids"]);
    if !ids.is_empty() && ids.len() != blobs.len() {
        return Err(damaged(format!(
            "its manifest has {} layers, and its configuration {}",
            blobs.len(),
            ids.len()
        )));
    }
    let layer = |(position, blob): (usize, &String)| {
        let digest = blob.strip_prefix("blobs/").map(|rest| rest.replacen('/', ":", 1));
        let id = ids.get(position).and_then(Value::as_str).or(digest.as_deref()).unwrap_or(blob).to_owned();
        LayerRef { blob: catalog.real_name(blob).to_owned(), digest, id }
    };
    let platform: Vec<&str> = ["os", "architecture"].iter().filter_map(|key| config[key].as_str()).collect();
    let platform = (!platform.is_empty()).then(|| platform.join("/"));
    let variant =
        platform.as_ref().zip(config["variant"].as_str()).map(|(base, variant)| format!("{base}/{variant}"));
    Ok(Described {
        name: tags.first().cloned(),
        layers: blobs.iter().enumerate().map(layer).collect(),
        labels: tags.into_iter().chain(platform).chain(variant).collect(),
    })
}
