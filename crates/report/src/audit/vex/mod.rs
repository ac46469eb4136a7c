//! VEX documents, which say whether a vulnerability in a dependency affects a product.
//!
//! Both formats are read into [`Statement`]s. A statement excuses a finding only where it is plainly about it:
//! anything that cannot be tied to this project leaves the finding open.

mod apply;
mod cyclonedx;
mod openvex;
mod product;

use std::path::Path;

use lockwright_lockfile::internal::date::Timestamp;
use lockwright_lockfile::internal::{Files, Folder};
use lockwright_lockfile::{Error, Result};
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::Justification;
use product::Product;

/// The statements of any number of OpenVEX and CycloneDX documents. See [`Report::apply_vex`](super::Report::apply_vex).
#[derive(Clone, Debug, Default)]
pub struct Vex {
    /// Oldest first.
    statements: Vec<Statement>,
    /// Other identifiers of the project.
    own_products: Vec<Product>,
}

/// What one document says about one vulnerability in one product.
#[derive(Clone, Debug)]
struct Statement {
    file: String,
    /// In upper case.
    ids: Vec<String>,
    time: Option<Timestamp>,
    product: Product,
    /// The dependencies of the product that it is about. Without any it is about all.
    subcomponents: Vec<Product>,
    /// `None` if the product is affected, or may be.
    excuse: Option<Excuse>,
}

#[derive(Clone, Debug)]
struct Excuse {
    reason: String,
    justification: Option<Justification>,
}

impl Vex {
    /// Adds the statements in a file.
    ///
    /// # Errors
    /// `io` if there is no such file, and otherwise as [`add`](Self::add).
    pub fn load(&mut self, file: impl AsRef<Path>) -> Result<()> {
        let file = file.as_ref().to_string_lossy();
        let text = Folder(".".into()).read_text(&file)?;
        self.add(&text.ok_or_else(|| Error::new("io", "there is no such file").in_file(&file))?, &file)
    }

    /// Adds the statements in the text of a document that messages will call `file`. Of two statements with the
    /// same time, the one that is added later counts.
    ///
    /// # Errors
    /// `vex` unless it is OpenVEX or CycloneDX in JSON, with known statuses and readable times.
    pub fn add(&mut self, text: &str, file: &str) -> Result<()> {
        self.statements.extend(read(text, file).map_err(|error| error.in_file(file))?);
        self.statements.sort_by_key(|statement| statement.time);
        Ok(())
    }

    /// Makes the statements about this product, such as an image's purl, count as statements about the project.
    pub fn add_own_product(&mut self, id: &str) {
        self.own_products.push(Product::of_id(id));
    }
}

fn read(text: &str, file: &str) -> Result<Vec<Statement>> {
    #[derive(Deserialize)]
    struct Marks {
        #[serde(rename = "@context", default)]
        context: serde_json::Value,
        #[serde(rename = "bomFormat")]
        bom_format: Option<String>,
    }
    let marks: Marks = parse(text)?;
    if marks.context.as_str().is_some_and(|context| context.contains("openvex")) {
        openvex::read(parse(text)?, file)
    } else if marks.bom_format.as_deref() == Some("CycloneDX") {
        cyclonedx::read(parse(text)?, file)
    } else {
        Err(Error::new("vex", "it is neither OpenVEX nor CycloneDX").with_hint("CSAF and SPDX are not read"))
    }
}

fn parse<T: DeserializeOwned>(text: &str) -> Result<T> {
    serde_json::from_str(text)
        .map_err(|error| crate::json::unreadable("vex", "a VEX document in JSON", &error))
}

/// Which statement counts depends on its time, so one that cannot be read is an error.
fn time(text: Option<&String>) -> Result<Option<Timestamp>> {
    text.map(|text| Timestamp::parse(text).ok_or_else(|| Error::new("vex", format!("`{text}` is no time"))))
        .transpose()
}

impl Excuse {
    /// The reason is the first of `texts` that says anything.
    fn new(texts: &[Option<&str>], justification: Option<Justification>) -> Self {
        let reason = texts.iter().flatten().map(|text| text.trim()).find(|text| !text.is_empty());
        Self { reason: reason.unwrap_or_default().to_owned(), justification }
    }
}
