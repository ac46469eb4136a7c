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

/// What tells an image from every other.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct ImageIdentity {
    /// Its tags and its platform, with spaces between them.
    pub label: String,
    /// The digest of its manifest, by which a registry has it. Docker's older archives keep no such manifest.
    pub digest: Option<String>,
    /// The digest of the index that lists it among its other platforms.
    pub index_digest: Option<String>,
    /// The digest of its configuration, which Docker calls the image's ID.
    pub id: Option<String>,
}

pub struct Described {
    pub name: Option<String>,
    pub identity: ImageIdentity,
    pub layers: Vec<LayerRef>,
    /// Its tags and its platform.
    labels: Vec<String>,
}

/// Which of an archive's images to take.
#[derive(Clone, Copy)]
pub enum Choice<'c> {
    /// The one with this tag or platform, or the first.
    Label(Option<&'c str>),
    Position(usize),
}

/// The chosen image, and how many there are. `None` if the archive is no image at all.
pub fn choose(
    catalog: &Catalog,
    choice: Choice<'_>,
    warnings: &mut Vec<Warning>,
) -> Result<Option<(Described, usize)>> {
    let is_docker = catalog.document("manifest.json").is_some_and(|text| text.trim_ascii().starts_with(b"["));
    // Where both are there, only the index lists every platform.
    let mut images = match catalog.document("index.json").filter(|_| catalog.has_image_parts) {
        Some(_) => without_absent_platforms(catalog, oci_images(catalog)?, warnings),
        None => Vec::new(),
    };
    if images.is_empty() && is_docker {
        images = docker_images(catalog)?;
    }
    let count = images.len();
    let is_image = catalog.has_image_parts || is_docker || matches!(choice, Choice::Label(Some(_)));
    let chosen = match choice {
        _ if count == 0 && is_image => {
            return Err(damaged("no `manifest.json` or `index.json` leads to an image"));
        }
        _ if count == 0 => None,
        Choice::Label(wanted) => Some(by_label(images, wanted, warnings)?),
        Choice::Position(position) => images.into_iter().nth(position),
    };
    Ok(chosen.map(|chosen| (chosen, count)))
}

fn by_label(
    mut images: Vec<Described>,
    wanted: Option<&str>,
    warnings: &mut Vec<Warning>,
) -> Result<Described> {
    let all = images.iter().map(|image| format!("`{}`", image.identity.label)).collect::<Vec<_>>().join(", ");
    if let Some(wanted) = wanted {
        let is_wanted = |label: &String| label == wanted || label.ends_with(&format!("/{wanted}"));
        images.retain(|image| image.labels.iter().any(is_wanted));
    }
    if images.len() > 1 {
        let taken = &images[0].identity.label;
        let message = format!("scanning only `{taken}` out of {all}");
        warnings.push(Warning::new("several-images", message));
    }
    images.into_iter().next().ok_or_else(|| {
        let message = format!("no image with its layers has the tag or platform `{}`", wanted.unwrap_or(""));
        Error::new("unknown-image", message).with_hint(format!("the archive holds {all}"))
    })
}

/// containerd exports the manifests of all platforms, and the layers of those that were pulled. So an image that
/// lacks layers is damaged only if no platform of it is whole.
fn without_absent_platforms(
    catalog: &Catalog,
    images: Vec<Described>,
    warnings: &mut Vec<Warning>,
) -> Vec<Described> {
    let is_whole = |image: &Described| image.layers.iter().all(|layer| catalog.has(&layer.blob));
    let whole = || images.iter().filter(|image| is_whole(image));
    let pulled: HashSet<Option<String>> = whole().map(|image| image.name.clone()).collect();
    let shared: HashSet<String> =
        whole().flat_map(|image| &image.layers).map(|layer| layer.blob.clone()).collect();
    let (kept, absent): (Vec<_>, Vec<_>) =
        images.into_iter().partition(|it| is_whole(it) || !pulled.contains(&it.name));
    for image in absent {
        if image.layers.iter().any(|layer| catalog.has(&layer.blob) && !shared.contains(&layer.blob)) {
            let message =
                format!("skipped `{}`: the archive has only some of its layers", image.identity.label);
            warnings.push(Warning::new("partial-image", message));
        }
    }
    kept
}

/// `ALGORITHM:HEX`, from a blob's name.
fn digest_of(blob: &str) -> Option<String> {
    Some(blob.strip_prefix("blobs/")?.replacen('/', ":", 1))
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
    let mut queue = VecDeque::from([("index.json".to_owned(), None::<String>, None)]);
    while let Some((name, tag, index_digest)) = queue.pop_front() {
        let manifest = document(catalog, &name)?;
        for descriptor in items(&manifest["manifests"]) {
            let annotation = |key: &str| descriptor["annotations"][key].as_str().map(str::to_owned);
            let blob = blob_of(descriptor).ok_or_else(|| damaged(format!("`{name}` lacks a digest")))?;
            let own =
                annotation("io.containerd.image.name").or(annotation("org.opencontainers.image.ref.name"));
            // An index also lists the platforms that were not pulled.
            let is_there = name == "index.json" || catalog.document(&blob).is_some();
            if is_there && seen.insert((blob.clone(), own.clone())) {
                queue.push_back((blob, own.or(tag.clone()), digest_of(&name)));
            }
        }
        let is_files = |layer: &Value| layer["mediaType"].as_str().is_none_or(|kind| kind.contains("tar"));
        // Attestations and signatures are manifests too, and their layers are documents.
        if let Some(layers) =
            manifest["layers"].as_array().filter(|all| all.is_empty() || all.iter().any(is_files))
        {
            let layers = layers.iter().map(blob_of).collect::<Option<_>>();
            let layers = layers.ok_or_else(|| damaged(format!("`{name}` lacks a digest")))?;
            let mut image = describe(catalog, blob_of(&manifest["config"]), layers, Vec::from_iter(tag))?;
            (image.identity.digest, image.identity.index_digest) = (digest_of(&name), index_digest);
            images.push(image);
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
    let bytes = config.as_ref().and_then(|name| catalog.document(name));
    let id = bytes.map(|bytes| format!("sha256:{:x}", Sha256::digest(bytes)));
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
        let digest = digest_of(blob);
        let id = ids.get(position).and_then(Value::as_str).or(digest.as_deref()).unwrap_or(blob).to_owned();
        LayerRef { blob: catalog.real_name(blob).to_owned(), digest, id }
    };
    let platform: Vec<&str> = ["os", "architecture"].iter().filter_map(|key| config[key].as_str()).collect();
    let platform = (!platform.is_empty()).then(|| platform.join("/"));
    let variant =
        platform.as_ref().zip(config["variant"].as_str()).map(|(base, variant)| format!("{base}/{variant}"));
    let name = tags.first().cloned();
    let labels: Vec<String> = tags.into_iter().chain(platform).chain(variant).collect();
    Ok(Described {
        name,
        identity: ImageIdentity { label: labels.join(" "), id, ..ImageIdentity::default() },
        layers: blobs.iter().enumerate().map(layer).collect(),
        labels,
    })
}
