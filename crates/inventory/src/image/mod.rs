//! Container images, read as streams into a tree in memory. Nothing is unpacked to disk.

mod blobs;
mod index;
mod layer;
mod stream;

use foldhash::HashMap;
use lockwright_lockfile::{Error, Result, Warning};

use crate::Options;
use crate::tree::memory::Memory;
pub use blobs::Blobs;
use index::LayerRef;
pub use index::{Choice, ImageIdentity};
use layer::{Budget, Layer};

#[derive(Default)]
pub struct Image {
    pub files: Memory,
    pub name: Option<String>,
    pub identity: Option<ImageIdentity>,
    /// How many images there were to choose from.
    pub count: usize,
    /// The layers' digests, lowest first.
    pub layers: Vec<String>,
    pub warnings: Vec<Warning>,
}

/// Whether a file that starts so is a tar archive, or is compressed as one may be.
pub fn is_archive(start: &[u8]) -> bool {
    stream::is_tar(start) || stream::Compression::of(start) != stream::Compression::None
}

/// Reads an image, or an archive of a plain file system.
pub fn read(blobs: &mut Blobs, choice: Choice<'_>, options: &Options) -> Result<Image> {
    let mut image = Image::default();
    let mut budget = Budget::new(options);
    let Some((chosen, count)) = index::choose(&blobs.catalog()?, choice, &mut image.warnings)? else {
        let mut layer = blobs.whole(|stream| Layer::read(stream, &mut budget))?;
        if layer.lacks_link_targets() {
            blobs.whole(|stream| layer.read_link_targets(stream, &mut budget))?;
        }
        layer.apply(&mut image.files, 0, &mut budget).map_err(damaged)?;
        return Ok(image);
    };

    let wanted: HashMap<&str, &LayerRef> = chosen.layers.iter().map(|layer| (&*layer.blob, layer)).collect();
    let mut layers: HashMap<String, Layer> = HashMap::default();
    blobs.visit(wanted.keys().copied().collect(), |blob, stream| {
        let layer = stream::verified(stream, wanted[blob], |stream| Layer::read(stream, &mut budget))?;
        layers.insert(blob.to_owned(), layer);
        Ok(())
    })?;
    // pnpm's files are hard links into its store, whose names do not say what they hold.
    let again =
        wanted.keys().copied().filter(|&blob| layers.get(blob).is_some_and(Layer::lacks_link_targets));
    blobs.visit(again.collect(), |blob, stream| {
        layers.get_mut(blob).map_or(Ok(()), |layer| layer.read_link_targets(stream, &mut budget))
    })?;
    for (position, LayerRef { blob, id, .. }) in chosen.layers.iter().enumerate() {
        let layer = layers.get(blob).ok_or_else(|| damaged(format!("the layer `{blob}` is missing")))?;
        layer.apply(&mut image.files, position, &mut budget).map_err(damaged)?;
        image.layers.push(id.clone());
    }
    (image.name, image.identity, image.count) = (chosen.name, Some(chosen.identity), count);
    Ok(image)
}

/// The error for an image that cannot be read; one that is past a limit is not called damaged.
fn damaged(cause: impl std::fmt::Display) -> Error {
    match cause.to_string() {
        cause if cause.contains(PAST_LIMIT) => Error::new("limit", cause),
        cause => Error::new("damaged-image", format!("the image is damaged: {cause}")),
    }
}

const PAST_LIMIT: &str = "is past the limit of";

fn past_limit(what: &str, limit: impl std::fmt::Display) -> std::io::Error {
    std::io::Error::other(format!("{what} {PAST_LIMIT} {limit}"))
}
