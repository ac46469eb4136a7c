//! An owned JSON or YAML value, for settings and manifests.
#![allow(missing_docs, reason = "reachable only through `internal`")]

use crate::syntax::{Shape, Value, boolean};

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub enum Data {
    #[default]
    Null,
    Bool(bool),
    /// Spelled as in its file.
    Number(String),
    Text(String),
    List(Vec<Data>),
    /// In file order.
    Map(Vec<(String, Data)>),
}

impl Data {
    pub fn map<K: Into<String>, V: Into<Self>>(entries: impl IntoIterator<Item = (K, V)>) -> Self {
        Self::Map(entries.into_iter().map(|(key, value)| (key.into(), value.into())).collect())
    }

    pub fn list<V: Into<Self>>(items: impl IntoIterator<Item = V>) -> Self {
        Self::List(items.into_iter().map(Into::into).collect())
    }

    /// The value of `key`; the last one if it repeats, as in JavaScript.
    pub fn get(&self, key: &str) -> Option<&Self> {
        self.entries().iter().rev().find(|(name, _)| name == key).map(|(_, value)| value)
    }

    /// The value below several keys; null if there is none.
    pub fn at(&self, keys: &[&str]) -> &Self {
        keys.iter().try_fold(self, |value, key| value.get(key)).unwrap_or(&Self::Null)
    }

    /// The entries of a map; none for anything else.
    pub fn entries(&self) -> &[(String, Self)] {
        if let Self::Map(entries) = self { entries } else { &[] }
    }

    /// The entries of a map whose values are text.
    pub fn pairs(&self) -> impl Iterator<Item = (&str, &str)> + Clone {
        self.entries().iter().filter_map(|(key, value)| Some((key.as_str(), value.as_str()?)))
    }

    /// The items of a list; none for anything else.
    pub fn items(&self) -> &[Self] {
        if let Self::List(items) = self { items } else { &[] }
    }

    /// The texts of a list, or a lone text.
    pub fn texts(&self) -> impl Iterator<Item = &str> + Clone {
        self.as_str().into_iter().chain(self.items().iter().filter_map(Self::as_str))
    }

    /// Text, or a number's spelling: YAML takes the range `1.2` for a number.
    pub fn as_str(&self) -> Option<&str> {
        if let Self::Text(text) | Self::Number(text) = self { Some(text) } else { None }
    }

    /// The same with the keys of every map in order, and only the last of a repeated one.
    pub(crate) fn sorted(&self) -> Self {
        let Self::Map(entries) = self else { return self.clone() };
        let by_key: std::collections::BTreeMap<&str, &Self> =
            entries.iter().map(|(key, value)| (&**key, value)).collect();
        Self::map(by_key.into_iter().map(|(key, value)| (key, value.sorted())))
    }

    pub fn is_true(&self) -> bool {
        *self == Self::Bool(true)
    }

    /// Whether this is null, or a map or list without content.
    pub fn is_empty(&self) -> bool {
        match self {
            Self::Null => true,
            Self::List(items) => items.is_empty(),
            Self::Map(entries) => entries.is_empty(),
            _ => false,
        }
    }
}

impl From<&Value<'_>> for Data {
    fn from(value: &Value<'_>) -> Self {
        match &value.shape {
            Shape::Scalar { text, quoted: true } => Self::Text(text.to_string()),
            Shape::Scalar { text, .. } => match &**text {
                "" | "~" | "null" => Self::Null,
                text if let Some(flag) = boolean(text) => Self::Bool(flag),
                text if is_number(text) => Self::Number(text.into()),
                text => Self::Text(text.into()),
            },
            Shape::List(items) => Self::list(items),
            Shape::Map(entries) => Self::map(entries.iter().map(|entry| (&*entry.key, &entry.value))),
        }
    }
}

impl From<&Data> for Value<'static> {
    fn from(data: &Data) -> Self {
        use crate::syntax::json_out::{list, literal, map, string};
        match data {
            Data::Null => literal("null"),
            Data::Bool(value) => literal(value.to_string()),
            Data::Number(number) => literal(number.clone()),
            Data::Text(text) => string(text.clone()),
            Data::List(items) => list(items.iter().map(Self::from)),
            Data::Map(entries) => map(entries.iter().map(|(key, value)| (key.clone(), value.into()))),
        }
    }
}

fn is_number(text: &str) -> bool {
    text.trim_start_matches('-').starts_with(|first: char| first.is_ascii_digit())
        && text.parse::<f64>().is_ok()
}

impl From<&str> for Data {
    fn from(text: &str) -> Self {
        Self::Text(text.into())
    }
}

impl From<&String> for Data {
    fn from(text: &String) -> Self {
        Self::Text(text.clone())
    }
}

impl From<String> for Data {
    fn from(text: String) -> Self {
        Self::Text(text)
    }
}

impl From<bool> for Data {
    fn from(value: bool) -> Self {
        Self::Bool(value)
    }
}
