//! Holds each fast scanner to its general parser: whatever the first accepts, the second reads the same.

use proptest::prelude::*;
use proptest::test_runner::{Config, RngSeed};

use super::cursor::{Cursor, Step};
use super::fast_yaml::FastYaml;
use super::{Shape, Value, general_json, general_yaml, scan_json, scan_yaml};

#[derive(Clone, Debug)]
enum Tree {
    Scalar(String),
    List(Vec<Tree>, bool),
    Map(Vec<(String, Tree)>, bool),
}

fn trees(scalar: BoxedStrategy<String>, key: BoxedStrategy<String>) -> impl Strategy<Value = Tree> {
    let entries = move |value| prop::collection::vec((key.clone(), value), 1..4);
    let inner = entries.clone();
    let value = scalar.prop_map(Tree::Scalar).prop_recursive(3, 16, 3, move |child| {
        let list = (prop::collection::vec(child.clone(), 1..4), any::<bool>())
            .prop_map(|(items, flow)| Tree::List(items, flow));
        prop_oneof![list, (inner(child), any::<bool>()).prop_map(|(entries, flow)| Tree::Map(entries, flow))]
            .boxed()
    });
    entries(value.boxed()).prop_map(|entries| Tree::Map(entries, false))
}

fn one_of(texts: &'static [&'static str]) -> BoxedStrategy<String> {
    prop::sample::select(texts).prop_map(str::to_owned).boxed()
}

const JSON_STRINGS: &[&str] = &[
    r#""""#,
    r#""glue""#,
    r#""é😀""#,
    r#""a\"\\\n\u00e9""#,
    r#""a string that is longer than one block of bytes""#,
];
const JSON_OTHERS: &[&str] = &["true", "false", "null", "0", "12", "{}", "[]"];
const YAML_SCALARS: &[&str] = &[
    "glue",
    "1.0.0",
    "^1 || ^2",
    "'@acme/ui@1'",
    "'it''s'",
    r#""npm:^1\t""#,
    "https://r.example/a#b",
    "a@1(b@2)",
    "é",
    "~",
    "null",
    "sha512-AAECAwQFBgcICQoLDA0ODxAREhMUFRYXGBkaGxwdHh8=",
];

impl Tree {
    fn flow(&self, separator: &str) -> String {
        match self {
            Self::Scalar(text) => text.clone(),
            Self::List(items, _) => format!(
                "[{}]",
                items.iter().map(|item| item.flow(separator)).collect::<Vec<_>>().join(separator)
            ),
            Self::Map(entries, _) => {
                let entries: Vec<_> =
                    entries.iter().map(|(key, value)| format!("{key}: {}", value.flow(separator))).collect();
                format!("{{{}}}", entries.join(separator))
            }
        }
    }

    /// What follows a key's colon or an item's dash.
    fn block(&self, indent: &str) -> String {
        let deeper = format!("{indent}  ");
        match self {
            Self::List(items, false) => {
                items.iter().map(|item| format!("\n{indent}- {}", item.flow(", "))).collect()
            }
            Self::Map(entries, false) => entries
                .iter()
                .map(|(key, value)| format!("\n{indent}{key}:{}", value.block(&deeper)))
                .collect(),
            _ => format!(" {}", self.flow(", ")),
        }
    }
}

/// Positions and what to put in the place of the character there.
fn edits() -> impl Strategy<Value = Vec<(prop::sample::Index, String)>> {
    let pieces = &[
        "", " ", "\n", "\r\n", "\t", ":", ": ", ",", "#", " #", "-", "- ", "? ", "'", "\"", "\\", "{", "}",
        "[", "]", "|\n", "&", "*", "---\n", "...", "0",
    ];
    prop::collection::vec((any::<prop::sample::Index>(), one_of(pieces)), 1..3)
}

fn edited(text: &str, edits: &[(prop::sample::Index, String)]) -> String {
    let mut pieces: Vec<String> = text.chars().map(String::from).collect();
    edits.iter().for_each(|(index, piece)| index.get_mut(&mut pieces).clone_from(piece));
    pieces.concat()
}

/// The value without its spans, but with where each key starts, which errors and nodes take their line from.
fn outline(value: &Value<'_>) -> String {
    match &value.shape {
        Shape::Scalar { .. } => format!("{:?}", value.as_str()),
        Shape::List(items) => format!("{:?}", items.iter().map(outline).collect::<Vec<_>>()),
        Shape::Map(entries) => format!(
            "{:?}",
            entries
                .iter()
                .map(|entry| (&entry.key, entry.key_span.start, outline(&entry.value)))
                .collect::<Vec<_>>()
        ),
    }
}

/// The pairs in each map of a map, and how many maps the shortcut took.
fn inner_pairs(text: &str, tries_shortcut: bool) -> (Option<Vec<String>>, usize) {
    let (arena, mut found, mut taken) = (bumpalo::Bump::new(), Vec::new(), 0);
    let scanned: Step = FastYaml::new(text, &arena).documents(|cursor| {
        cursor.map(|cursor, name| {
            let Some([one, two]) = tries_shortcut.then(|| cursor.just(["one", "two"])).flatten() else {
                return cursor.pairs(|key, value| found.push(format!("{name} {key} {value}")));
            };
            found.extend([format!("{name} one {one}"), format!("{name} two {two}")]);
            taken += 1;
            Ok(())
        })
    });
    (scanned.ok().map(|()| found), taken)
}

proptest! { #![proptest_config(Config { cases: 1500, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Config::default() })]

    #[test]
    fn json_scanner_agrees(tree in trees(prop_oneof![one_of(JSON_STRINGS), one_of(JSON_OTHERS)].boxed(), one_of(JSON_STRINGS)), edits in edits()) {
        let clean = tree.flow(",\n  ");
        prop_assert!(scan_json(&clean).is_ok(), "{clean}");
        for text in [edited(&clean, &edits), clean] {
            if let Ok(fast) = scan_json(&text) {
                prop_assert_eq!(Some(outline(&fast)), general_json::parse(&text).as_ref().map(outline).ok(), "{}", text);
            }
        }
    }

    #[test]
    fn the_shortcut_through_a_map_changes_nothing(edits in edits()) {
        let clean = "a:\n  one: ^1\n  two: 'x y'\nb:\n  one: ~\n  two: c\nc:\n  one: 1\n  two: 2\n  three: 3\nd:\n  one: e:f\n  two: g\n";
        prop_assert_eq!(inner_pairs(clean, true).1, 2);
        for text in [&edited(clean, &edits), clean] {
            prop_assert_eq!(inner_pairs(text, true).0, inner_pairs(text, false).0, "{}", text);
        }
    }

    #[test]
    fn yaml_scanner_agrees(tree in trees(one_of(YAML_SCALARS), one_of(&YAML_SCALARS[..9])), edits in edits()) {
        let clean = tree.block("") + "\n";
        prop_assert!(scan_yaml(&clean).is_ok(), "{clean}");
        let outlines = |documents: Vec<Value<'_>>| documents.iter().map(outline).collect::<Vec<_>>();
        for text in [edited(&clean, &edits), clean] {
            if let Ok(fast) = scan_yaml(&text) {
                prop_assert_eq!(Some(outlines(fast)), general_yaml::parse(&text).map(outlines).ok(), "{}", text);
            }
        }
    }
}
