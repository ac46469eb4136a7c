//! The two sides of a conflicted lockfile.

use crate::{Error, Result, text};

/// A lockfile as each side of a merge has it.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Sides {
    /// As their common ancestor has it, if that is known.
    pub base: Option<Vec<u8>>,
    /// On the branch that is merged into.
    pub ours: Vec<u8>,
    /// On the other one.
    pub theirs: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq)]
enum Part {
    Shared,
    Ours,
    Base,
    Theirs,
}

impl Sides {
    /// From git's index stages 1, 2 and 3.
    pub fn new(base: Option<Vec<u8>>, ours: Vec<u8>, theirs: Vec<u8>) -> Self {
        Self { base, ours, theirs }
    }

    /// From a file with conflict markers; `None` if it has none.
    /// <https://git-scm.com/docs/git-merge#_how_conflicts_are_presented>
    ///
    /// # Errors
    /// `merge-conflict` if the markers do not pair up.
    pub fn from_markers(bytes: Vec<u8>) -> Result<Option<Self>> {
        let whole = text::decode(bytes)?;
        let ([mut base, mut ours, mut theirs], mut part) = (<[String; 3]>::default(), Part::Shared);
        let (mut conflicts, mut bases) = (0, 0);
        for (line, number) in whole.split_inclusive('\n').zip(1..) {
            let marker =
                line.get(..7).filter(|_| line[7..].starts_with([' ', '\r', '\n']) || line.len() == 7);
            match (marker, part) {
                (Some("<<<<<<<"), Part::Shared) => (part, conflicts) = (Part::Ours, conflicts + 1),
                (Some("|||||||"), Part::Ours) => (part, bases) = (Part::Base, bases + 1),
                (Some("======="), Part::Ours | Part::Base) => part = Part::Theirs,
                (Some(">>>>>>>"), Part::Theirs) => part = Part::Shared,
                (Some("<<<<<<<" | "|||||||" | "=======" | ">>>>>>>"), _) => {
                    return Err(unpaired().at_line(number));
                }
                _ => {
                    let sides =
                        [(&mut base, Part::Base), (&mut ours, Part::Ours), (&mut theirs, Part::Theirs)];
                    let takers = sides.into_iter().filter(|(_, own)| part == *own || part == Part::Shared);
                    takers.for_each(|(text, _)| text.push_str(line));
                }
            }
        }
        if part != Part::Shared {
            return Err(unpaired().at(&whole, whole.len()));
        }
        let base = (bases == conflicts).then(|| base.into_bytes());
        Ok((conflicts > 0).then(|| Self { base, ours: ours.into_bytes(), theirs: theirs.into_bytes() }))
    }
}

fn unpaired() -> Error {
    Error::new("merge-conflict", "the conflict markers do not pair up")
        .with_hint("have git write them again with `git checkout --merge`")
}
