use std::collections::BTreeSet;

use super::Tree;
use crate::fs::op::Text;

/// The states that a volume may be in after a call was stopped midway.
#[derive(Clone, Debug)]
pub struct Doubt {
    pub before: Tree,
    pub after: Tree,
    /// Whether each entry may be in either state on its own.
    pub is_piecemeal: bool,
}

impl Doubt {
    pub fn none(tree: &Tree) -> Self {
        Self {
            before: tree.clone(),
            after: tree.clone(),
            is_piecemeal: false,
        }
    }

    pub fn concerns(&self, path: &Text) -> bool {
        self.before.get(path) != self.after.get(path)
    }

    /// Says what is wrong with `found`, if it is none of the states.
    pub fn judge(&self, found: &Tree) -> Result<(), String> {
        let Self { before, after, .. } = self;
        if found == before || found == after {
            return Ok(());
        }
        let paths = [before, after, found].map(|tree| tree.0.keys());
        let paths: BTreeSet<_> = paths.into_iter().flatten().collect();
        let (mut lines, mut is_mixture) = (String::new(), true);
        for path in paths {
            let [before, after, found] = [before, after, found].map(|tree| tree.get(path));
            is_mixture &= found == before || found == after;
            if found != before || found != after {
                lines += &format!("\n{path:?}\n  found  {found:?}\n  before {before:?}");
                lines += &format!("\n  after  {after:?}");
            }
        }
        if is_mixture && self.is_piecemeal {
            return Ok(());
        }
        Err(format!("{}{lines}", Self::COMPLAINT))
    }

    pub const COMPLAINT: &str = "the volume is neither as before the last call nor as after it:";
}
