//! Lists a tree that may be damaged, or crafted never to end.

use super::tree::{Entry, Remark, Tree, join};
use crate::Error;

/// The most names in one path.
pub(super) const DEEPEST: usize = 64;

const MOST_PATH_BYTES: usize = 128 << 20;

/// The entries under a path.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Listing {
    /// Sorted by the bytes of their names, each folder just before what it holds.
    pub entries: Vec<Entry>,
    /// The folders that hold more than could be listed, and the files whose entry is in doubt.
    pub incomplete: Vec<Remark>,
}

pub(super) struct Walk<'a> {
    tree: &'a dyn Tree,
    recursive: bool,
    entries_left: u32,
    path_bytes: usize,
    listing: Listing,
}

impl<'a> Walk<'a> {
    pub fn list(tree: &'a dyn Tree, folder: &str, recursive: bool) -> Result<Listing, Error> {
        let mut walk = Self {
            tree,
            recursive,
            entries_left: tree.most_entries(),
            path_bytes: 0,
            listing: Listing::default(),
        };
        if !walk.visit(folder)? {
            let reason = "the listing does not end, so folders must hold each other";
            walk.listing.incomplete = vec![Remark::new(folder, reason)];
        }
        Ok(walk.listing)
    }

    /// `false` once a limit for the whole walk is reached.
    fn visit(&mut self, path: &str) -> Result<bool, Error> {
        let mut folder = self.tree.folder(path)?;
        if folder.is_damaged {
            self.note(path, "the folder is damaged, and may hold more".into());
        }
        for doubt in folder.doubts {
            self.note(&join(path, &doubt.path), doubt.reason);
        }
        if depth(path) >= DEEPEST && self.recursive && !folder.entries.is_empty() {
            self.note(
                path,
                format!("what it holds is more than {DEEPEST} levels deep"),
            );
            return Ok(true);
        }
        folder
            .entries
            .sort_by(|one, other| one.path.cmp(&other.path));
        folder.entries.dedup_by(|one, other| one.path == other.path);
        for mut entry in folder.entries {
            if self.entries_left == 0 || self.path_bytes > MOST_PATH_BYTES {
                return Ok(false);
            }
            self.entries_left -= 1;
            self.path_bytes += path.len() + entry.path.len();
            if !is_a_name(&entry.path) {
                let reason = format!("it holds the impossible name `{}`", entry.path);
                self.note(path, reason);
                continue;
            }
            entry.path = join(path, &entry.path);
            let below = (self.recursive && entry.is_directory).then(|| entry.path.clone());
            self.listing.entries.push(entry);
            if let Some(below) = below
                && !self.visit(&below)?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn note(&mut self, path: &str, reason: String) {
        self.listing.incomplete.push(Remark::new(path, reason));
    }
}

pub(super) fn depth(path: &str) -> usize {
    path.split_terminator('/').count()
}

/// Anything else would lead somewhere other than to a child of its folder.
fn is_a_name(name: &str) -> bool {
    !matches!(name, "" | "." | "..") && !name.contains(['/', '\0'])
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::fs::tree::Folder;

    /// Every folder holds folders of these names.
    struct Endless(&'static [&'static str]);

    impl Tree for Endless {
        fn entry(&self, path: &str) -> Result<Entry, Error> {
            Ok(Entry {
                path: path.into(),
                is_directory: true,
                len: 0,
                modified: None,
                stored_path: None,
            })
        }

        fn folder(&self, _: &str) -> Result<Folder, Error> {
            Ok(Folder {
                entries: self.0.iter().flat_map(|name| self.entry(name)).collect(),
                ..Folder::default()
            })
        }

        fn most_entries(&self) -> u32 {
            256
        }

        fn read_at(&self, _: &str, _: u32, _: &mut [u8]) -> Result<bool, Error> {
            Ok(false)
        }
    }

    fn list(names: &'static [&'static str]) -> Listing {
        Walk::list(&Endless(names), "", true).unwrap()
    }

    #[test]
    fn cycles_end() {
        let chain = list(&["a"]);
        assert_eq!(chain.entries.len(), DEEPEST);
        assert!(chain.incomplete[0].reason.contains("64 levels"));
        let fan = list(&["a", "b"]);
        assert_eq!((fan.entries.len(), fan.incomplete.len()), (256, 1));
        assert!(fan.incomplete[0].reason.contains("does not end"));
    }

    #[test]
    fn names_that_lead_elsewhere_are_never_entries() {
        let listing = list(&["", ".", "..", "../x", "/etc", "a\0"]);
        assert_eq!((listing.entries.len(), listing.incomplete.len()), (0, 6));
    }
}
