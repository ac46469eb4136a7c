//! The pull interface through which a reader takes what it needs, in one pass and without a tree.

use std::borrow::Cow;
use std::ops::Range;

use super::value::{is_null, is_true};
use super::{Entry, Shape, Value};
use crate::Error;

/// Why a pass ended early.
#[derive(Debug)]
pub(crate) enum Stop {
    /// A fast scanner met something that it leaves to the general parser.
    Declined,
    Failed(Error),
}

impl From<Error> for Stop {
    fn from(error: Error) -> Self {
        Self::Failed(error)
    }
}

pub(crate) type Step<T = ()> = Result<T, Stop>;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Next {
    Scalar,
    List,
    Map,
}

/// Stands before a value. Every method but `peek` and the offsets consumes exactly that value, and so must
/// each callback. A value of another shape than the one asked for is skipped, so odd fields cost nothing.
pub(crate) trait Cursor<'a>: Sized {
    fn peek(&self) -> Next;

    /// Where the most recent key starts.
    fn key_offset(&self) -> usize;

    /// The text of a scalar, and whether it was quoted.
    fn scalar(&mut self) -> Step<Option<(&'a str, bool)>>;

    fn map(&mut self, entry: impl FnMut(&mut Self, &'a str) -> Step) -> Step;

    fn list(&mut self, item: impl FnMut(&mut Self) -> Step) -> Step;

    fn skip(&mut self) -> Step;

    /// A shortcut through a map of just these keys, in this order, to their texts. It is free to give `None` for any
    /// value, which it then has not consumed.
    #[inline(always)]
    fn just<const N: usize>(&mut self, _keys: [&str; N]) -> Option<[&'a str; N]> {
        None
    }

    /// The text of any scalar but null.
    #[inline(always)]
    fn text(&mut self) -> Step<Option<&'a str>> {
        Ok(self.scalar()?.and_then(|(text, quoted)| (quoted || !is_null(text)).then_some(text)))
    }

    #[inline(always)]
    fn is_true(&mut self) -> Step<bool> {
        Ok(self.text()?.is_some_and(is_true))
    }

    /// Whether a map says `optional: true`.
    fn says_optional(&mut self) -> Step<bool> {
        Ok(self.field("optional")?.is_some_and(is_true))
    }

    /// The entries of a map whose values are scalars.
    #[inline(always)]
    fn pairs(&mut self, mut pair: impl FnMut(&'a str, &'a str)) -> Step {
        self.map(
            #[inline(always)]
            |cursor, key| {
                if let Some(text) = cursor.text()? {
                    pair(key, text);
                }
                Ok(())
            },
        )
    }

    /// The scalars of a list, or the one scalar that stands in its place.
    fn texts(&mut self, mut each: impl FnMut(&'a str)) -> Step {
        let mut one = |cursor: &mut Self| cursor.text().map(|text| text.into_iter().for_each(&mut each));
        if self.peek() == Next::List { self.list(one) } else { one(self) }
    }

    /// The scalar under `wanted` in a map.
    fn field(&mut self, wanted: &str) -> Step<Option<&'a str>> {
        let mut found = None;
        self.map(
            |cursor, key| if key == wanted { cursor.text().map(|text| found = text) } else { cursor.skip() },
        )?;
        Ok(found)
    }
}

/// A cursor over text, which knows where things are.
pub(crate) trait Scanner<'a>: Cursor<'a> {
    fn key_end(&self) -> usize;
    fn value_start(&self) -> usize;
    /// Where the most recently consumed value ends.
    fn value_end(&self) -> usize;
}

/// Consumes a value into a tree that borrows from `source` alone.
pub(crate) fn collect<'s, 'a>(scanner: &mut impl Scanner<'a>, source: &'s str) -> Step<Value<'s>> {
    collect_with(scanner, source, &mut Vec::new())
}

/// `open` holds the entries of the maps that are not yet closed, so that each map is allocated once, at its size.
fn collect_with<'s, 'a>(
    scanner: &mut impl Scanner<'a>,
    source: &'s str,
    open: &mut Vec<Entry<'s>>,
) -> Step<Value<'s>> {
    let detach = |text: &str| -> Cow<'s, str> {
        let start = (text.as_ptr() as usize).wrapping_sub(source.as_ptr() as usize);
        let within = source.get(start..).and_then(|rest| rest.get(..text.len()));
        within.map_or_else(|| text.to_owned().into(), Cow::Borrowed)
    };
    let start = scanner.value_start();
    let shape = match scanner.peek() {
        Next::Scalar => {
            let (text, quoted) = scanner.scalar()?.ok_or(Stop::Declined)?;
            Shape::Scalar { text: detach(text), quoted }
        }
        Next::List => {
            let mut items = Vec::new();
            scanner.list(|scanner| collect_with(scanner, source, open).map(|item| items.push(item)))?;
            Shape::List(items)
        }
        Next::Map => {
            let first = open.len();
            scanner.map(|scanner, key| {
                let key_span: Range<usize> = scanner.key_offset()..scanner.key_end();
                let value = collect_with(scanner, source, open)?;
                open.push(Entry { key: detach(key), key_span, value });
                Ok(())
            })?;
            Shape::Map(open.drain(first..).collect())
        }
    };
    Ok(Value { span: start..scanner.value_end().max(start), shape })
}

/// A cursor over what a general parser made.
pub(crate) struct TreeCursor<'a> {
    value: &'a Value<'a>,
    key_offset: usize,
}

impl<'a> TreeCursor<'a> {
    pub fn new(value: &'a Value<'a>) -> Self {
        Self { value, key_offset: 0 }
    }
}

impl<'a> Cursor<'a> for TreeCursor<'a> {
    fn peek(&self) -> Next {
        match self.value.shape {
            Shape::Scalar { .. } => Next::Scalar,
            Shape::List(_) => Next::List,
            Shape::Map(_) => Next::Map,
        }
    }

    fn key_offset(&self) -> usize {
        self.key_offset
    }

    fn scalar(&mut self) -> Step<Option<(&'a str, bool)>> {
        Ok(if let Shape::Scalar { text, quoted } = &self.value.shape { Some((text, *quoted)) } else { None })
    }

    fn map(&mut self, mut entry: impl FnMut(&mut Self, &'a str) -> Step) -> Step {
        for Entry { key, key_span, value } in self.value.entries() {
            *self = Self { value, key_offset: key_span.start };
            entry(self, key)?;
        }
        Ok(())
    }

    fn list(&mut self, mut item: impl FnMut(&mut Self) -> Step) -> Step {
        for value in self.value.items() {
            self.value = value;
            item(self)?;
        }
        Ok(())
    }

    fn skip(&mut self) -> Step {
        Ok(())
    }
}
