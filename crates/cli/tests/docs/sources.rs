//! The product's Rust sources, for the tests that hold them to the manual.

use std::fs;

pub struct Source {
    /// From `crates`, with `/`.
    pub path: String,
    /// Without its comments and its tests.
    pub code: String,
}

pub fn all() -> Vec<Source> {
    let crates = crate::repository().join("crates");
    let names = |folder: &str| {
        let entries = fs::read_dir(crates.join(folder)).into_iter().flatten();
        entries.map(|entry| entry.unwrap().file_name().into_string().unwrap())
    };
    let mut open: Vec<String> = names("").map(|name| format!("{name}/src")).collect();
    let mut sources = Vec::new();
    while let Some(path) = open.pop() {
        open.extend(names(&path).map(|name| format!("{path}/{name}")));
        if path.ends_with(".rs") && !path.ends_with("/tests.rs") {
            let text = fs::read_to_string(crates.join(&path)).unwrap();
            let lines = text.lines().take_while(|line| *line != "mod tests {");
            let code =
                lines.filter(|line| !line.trim_start().starts_with("//")).collect::<Vec<_>>().join("\n");
            sources.push(Source { path, code });
        }
    }
    sources
}

impl Source {
    /// The rest of the code after each place that has `start` at the start of a word.
    pub fn after<'s>(&'s self, start: &'s str) -> impl Iterator<Item = &'s str> {
        let places = self.code.match_indices(start).map(|(at, _)| at);
        places.filter(|&at| !self.code[..at].ends_with(is_in_word)).map(|at| &self.code[at + start.len()..])
    }
}

pub fn is_in_word(character: char) -> bool {
    character.is_alphanumeric() || character == '_'
}

/// The word that the text starts with.
pub fn word(text: &str) -> &str {
    &text[..text.find(|it| !is_in_word(it)).unwrap_or(text.len())]
}
