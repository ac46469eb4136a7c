//! A `yarn.lock` of either generation: entries that map descriptors to fields.
//!
//! Beside its value every token remembers how it was written, so a file can be printed as it was.

use std::borrow::Cow;
use std::ops::Range;

use crate::syntax::{self, Shape, Value};
use crate::{Error, Result};

pub(crate) struct Document<'a> {
    pub entries: Vec<Entry<'a>>,
    /// What stands above the first entry.
    opening: &'a str,
    /// What follows the last value.
    ending: &'a str,
}

/// One package, with every descriptor that resolves to it.
#[derive(Clone)]
pub(crate) struct Entry<'a> {
    pub descriptors: Vec<Cow<'a, str>>,
    pub fields: Fields<'a>,
    header: Writing<'a>,
}

#[derive(Clone, Default)]
pub(crate) struct Fields<'a>(pub Vec<Field<'a>>);

#[derive(Clone)]
pub(crate) struct Field<'a> {
    pub name: Token<'a>,
    pub content: Content<'a>,
}

#[derive(Clone)]
pub(crate) enum Content<'a> {
    Text(Token<'a>),
    List(Vec<Content<'a>>),
    Block(Fields<'a>),
}

#[derive(Clone)]
pub(crate) struct Token<'a> {
    pub text: Cow<'a, str>,
    writing: Writing<'a>,
}

#[derive(Clone, Copy, Default)]
struct Writing<'a> {
    /// Punctuation, white space and comments since the token before.
    gap: &'a str,
    spelling: Spelling<'a>,
}

#[derive(Clone, Copy, Default, PartialEq)]
enum Spelling<'a> {
    Bare,
    #[default]
    Quoted,
    /// Each descriptor by Yarn 1's rule for quotes.
    QuotedAsNeeded,
    /// Escapes, single quotes, or anything else that the text does not tell.
    Irregular(&'a str),
}

impl<'a> Document<'a> {
    pub fn new(entries: Vec<Entry<'a>>) -> Self {
        Self { entries, opening: "", ending: "" }
    }

    /// Other entries below the same comments.
    pub fn with_entries(&self, entries: Vec<Entry<'a>>) -> Self {
        Self { entries, ..*self }
    }

    /// `tree` is `text` parsed; `split` takes an entry's key apart, or finds it malformed.
    pub fn read(
        text: &'a str,
        tree: Value<'a>,
        split: impl Fn(Cow<'a, str>) -> Option<Vec<Cow<'a, str>>>,
    ) -> Result<Self> {
        let malformed = |offset| Error::new("syntax", "this is no entry of a `yarn.lock`").at(text, offset);
        let Shape::Map(items) = tree.shape else { return Err(malformed(tree.span.start)) };
        let (mut reader, mut entries) = (Reader { text, at: 0 }, Vec::with_capacity(items.len()));
        for syntax::Entry { key, key_span, value } in items {
            let offset = key_span.start;
            let (Some(descriptors), Shape::Map(fields)) = (split(key), value.shape) else {
                return Err(malformed(offset));
            };
            let header = reader.header(&descriptors, key_span);
            entries.push(Entry { descriptors, fields: reader.fields(fields), header });
        }
        let ending = &text[reader.at..];
        Ok(Self { opening: entries.first().map_or(ending, |entry| entry.header.gap), entries, ending })
    }

    /// The comments above the first entry.
    pub fn comments(&self) -> impl Iterator<Item = &'a str> {
        self.opening.lines().filter(|line| line.starts_with('#'))
    }

    /// Prints a document that was read and not changed, with its own order, quotes and white space.
    pub fn print_as_written(&self) -> String {
        let mut out = String::new();
        for entry in &self.entries {
            out.push_str(entry.header.gap);
            push_header(&mut out, &entry.descriptors, entry.header.spelling);
            entry.fields.push_as_written(&mut out);
        }
        out + self.ending
    }
}

impl<'a> Entry<'a> {
    pub fn new(descriptors: Vec<Cow<'a, str>>, fields: Fields<'a>) -> Self {
        Self { descriptors, fields, header: Writing::default() }
    }
}

impl<'a> Fields<'a> {
    pub fn text(&self, name: &str) -> Option<&str> {
        match &self.0.iter().rfind(|field| field.name.text == name)?.content {
            Content::Text(token) => Some(&token.text),
            _ => None,
        }
    }

    pub fn block(&self, name: &str) -> Option<&Self> {
        match &self.0.iter().rfind(|field| field.name.text == name)?.content {
            Content::Block(fields) => Some(fields),
            _ => None,
        }
    }

    /// The fields that are blocks.
    pub fn blocks(&self) -> impl Iterator<Item = (&str, &Self)> {
        self.0.iter().filter_map(|field| match &field.content {
            Content::Block(fields) => Some((&*field.name.text, fields)),
            _ => None,
        })
    }

    /// The names and texts in the block `name`.
    pub fn pairs(&self, name: &str) -> impl Iterator<Item = (&str, &str)> {
        self.block(name).into_iter().flat_map(|block| &block.0).filter_map(|field| match &field.content {
            Content::Text(token) => Some((&*field.name.text, &*token.text)),
            _ => None,
        })
    }

    pub fn set(&mut self, name: impl Into<Cow<'a, str>>, text: impl Into<Cow<'a, str>>) {
        self.put(name.into(), Content::Text(Token::new(text.into())));
    }

    /// An empty block is left out, as both Yarns do.
    pub fn set_block(&mut self, name: &'a str, block: Self) {
        if block.0.is_empty() { self.remove(name) } else { self.put(name.into(), Content::Block(block)) }
    }

    pub fn remove(&mut self, name: &str) {
        self.0.retain(|field| field.name.text != name);
    }

    fn put(&mut self, name: Cow<'a, str>, content: Content<'a>) {
        self.remove(&name);
        self.0.push(Field { name: Token::new(name), content });
    }

    /// The fields named in `first` in that order, then the others by name. Of repeated ones the last counts.
    pub fn sorted(&self, first: &[&str]) -> Vec<&Field<'a>> {
        let rank = |name: &str| first.iter().position(|known| *known == name).unwrap_or(first.len());
        if self.0.iter().map(|field| (rank(&field.name.text), &field.name.text)).is_sorted_by(|a, b| a < b) {
            return self.0.iter().collect();
        }
        let mut fields: Vec<&Field<'a>> = self.0.iter().rev().collect();
        fields.sort_by_key(|field| (rank(&field.name.text), &field.name.text));
        fields.dedup_by_key(|field| &field.name.text);
        fields
    }

    fn push_as_written(&self, out: &mut String) {
        for field in &self.0 {
            field.name.push_as_written(out);
            field.content.push_as_written(out);
        }
    }
}

impl<'a, N: Into<Cow<'a, str>>, C: Into<Content<'a>>> FromIterator<(N, C)> for Fields<'a> {
    fn from_iter<I: IntoIterator<Item = (N, C)>>(pairs: I) -> Self {
        let field =
            |(name, content): (N, C)| Field { name: Token::new(name.into()), content: content.into() };
        Self(pairs.into_iter().map(field).collect())
    }
}

impl Content<'_> {
    fn push_as_written(&self, out: &mut String) {
        match self {
            Self::Text(token) => token.push_as_written(out),
            Self::List(items) => items.iter().for_each(|item| item.push_as_written(out)),
            Self::Block(fields) => fields.push_as_written(out),
        }
    }
}

impl<'a> From<&'a str> for Content<'a> {
    fn from(text: &'a str) -> Self {
        Self::Text(Token::new(text.into()))
    }
}

impl From<String> for Content<'_> {
    fn from(text: String) -> Self {
        Self::Text(Token::new(text.into()))
    }
}

impl<'a> From<Fields<'a>> for Content<'a> {
    fn from(fields: Fields<'a>) -> Self {
        Self::Block(fields)
    }
}

impl<'a> Token<'a> {
    fn new(text: Cow<'a, str>) -> Self {
        Self { text, writing: Writing::default() }
    }

    /// Whether it was read without quotes, so that `true` or `1` is no string.
    pub fn is_bare(&self) -> bool {
        self.writing.spelling == Spelling::Bare
    }

    fn push_as_written(&self, out: &mut String) {
        out.push_str(self.writing.gap);
        push_header(out, std::slice::from_ref(&self.text), self.writing.spelling);
    }
}

fn push_header(out: &mut String, texts: &[Cow<'_, str>], spelling: Spelling<'_>) {
    let quote = match spelling {
        Spelling::Irregular(written) => return out.push_str(written),
        Spelling::Quoted => "\"",
        Spelling::Bare | Spelling::QuotedAsNeeded => "",
    };
    out.push_str(quote);
    for (index, text) in texts.iter().enumerate() {
        out.push_str(if index == 0 { "" } else { ", " });
        match spelling {
            Spelling::QuotedAsNeeded => super::quoting::push_classic(out, text),
            _ => out.push_str(text),
        }
    }
    out.push_str(quote);
}

fn spelling_of<'a>(text: &str, written: &'a str) -> Spelling<'a> {
    // Most texts are the very bytes of the file.
    let is_text = |part: &str| std::ptr::eq(part, text) || part == text;
    match written.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')) {
        Some(inside) if is_text(inside) => Spelling::Quoted,
        None if is_text(written) => Spelling::Bare,
        _ => Spelling::Irregular(written),
    }
}

/// Goes through the text once, from token to token.
struct Reader<'a> {
    text: &'a str,
    at: usize,
}

impl<'a> Reader<'a> {
    /// The gap before a token, and its characters. What a YAML alias repeats has neither.
    fn advance(&mut self, span: Range<usize>) -> (&'a str, &'a str) {
        let (Some(gap), Some(written)) = (self.text.get(self.at..span.start), self.text.get(span.clone()))
        else {
            return ("", "");
        };
        self.at = span.end;
        (gap, written)
    }

    fn header(&mut self, descriptors: &[Cow<'a, str>], span: Range<usize>) -> Writing<'a> {
        let (gap, written) = self.advance(span);
        if let [only] = descriptors
            && let spelling @ (Spelling::Quoted | Spelling::Bare) = spelling_of(only, written)
        {
            return Writing { gap, spelling };
        }
        let mut printed = String::with_capacity(written.len());
        let regular =
            [Spelling::Quoted, Spelling::QuotedAsNeeded, Spelling::Bare].into_iter().find(|&spelling| {
                printed.clear();
                push_header(&mut printed, descriptors, spelling);
                printed == written
            });
        Writing { gap, spelling: regular.unwrap_or(Spelling::Irregular(written)) }
    }

    fn token(&mut self, text: Cow<'a, str>, span: Range<usize>) -> Token<'a> {
        let (gap, written) = self.advance(span);
        Token { writing: Writing { gap, spelling: spelling_of(&text, written) }, text }
    }

    fn fields(&mut self, entries: Vec<syntax::Entry<'a>>) -> Fields<'a> {
        let field = |entry: syntax::Entry<'a>| Field {
            name: self.token(entry.key, entry.key_span),
            content: self.content(entry.value),
        };
        Fields(entries.into_iter().map(field).collect())
    }

    fn content(&mut self, value: Value<'a>) -> Content<'a> {
        match value.shape {
            Shape::Scalar { text, .. } => Content::Text(self.token(text, value.span)),
            Shape::List(items) => Content::List(items.into_iter().map(|item| self.content(item)).collect()),
            Shape::Map(entries) => Content::Block(self.fields(entries)),
        }
    }
}
