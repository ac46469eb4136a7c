//! Folders that get another path, as when a workspace becomes the root.

use std::borrow::Cow;

use crate::path;
use crate::spec::local_path;

/// Old and new paths, longest first.
#[derive(Clone, Debug, Default)]
pub(crate) struct Moves(Vec<(String, String)>);

impl Moves {
    pub fn new(mut moves: Vec<(String, String)>) -> Self {
        moves.sort_by_key(|(from, _)| std::cmp::Reverse(from.len()));
        Self(moves)
    }

    pub fn is_empty(&self) -> bool {
        self.0.is_empty()
    }

    /// Where a file or folder of the old project lies in the new one.
    pub fn path<'p>(&self, old: &'p str) -> Cow<'p, str> {
        for (from, to) in &self.0 {
            if let Some(rest) =
                old.strip_prefix(from.as_str()).filter(|rest| rest.is_empty() || rest.starts_with('/'))
            {
                return path::join(to, rest.trim_start_matches('/')).into();
            }
        }
        old.into()
    }

    /// A range in the new manifest of the folder that was at `folder`: paths in it follow the moves.
    pub fn range<'r>(&self, folder: &str, range: &'r str) -> Cow<'r, str> {
        let Some((protocol, old)) = local_path(range).filter(|_| !self.is_empty()) else {
            return range.into();
        };
        let (from, to) = (self.path(folder), path::join(folder, old));
        let to = self.path(&to);
        if path::join(&from, old) == to {
            return range.into();
        }
        let way = path::relative(&from, &to);
        let dot = if way.starts_with('.') || !matches!(protocol, "" | "workspace:") { "" } else { "./" };
        format!("{protocol}{dot}{way}").into()
    }
}
