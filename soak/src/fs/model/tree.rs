//! Files and directories as a flat map from plain paths: `/a/b`, and the empty path for the root.

use std::collections::BTreeMap;

use crate::fs::op::{Bytes, Census, Error, Stat, Text};

const LONGEST_NAME: usize = 255;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Content {
    pub bytes: Bytes,
    pub modified: Option<u32>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Node {
    Dir,
    File(Content),
}

/// The root has no entry.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Tree(pub BTreeMap<Text, Node>);

impl Content {
    pub fn stat(&self) -> Stat {
        Stat::File {
            len: self.bytes.len() as u32,
            modified: self.modified,
        }
    }
}

impl Node {
    pub fn stat(&self) -> Stat {
        match self {
            Self::Dir => Stat::Dir,
            Self::File(content) => content.stat(),
        }
    }
}

impl Tree {
    pub fn get(&self, path: &Text) -> Option<&Node> {
        if path.is_empty() {
            return Some(&Node::Dir);
        }
        self.0.get(path)
    }

    pub fn content(&self, path: &Text) -> Option<&Content> {
        match self.get(path)? {
            Node::File(content) => Some(content),
            Node::Dir => None,
        }
    }

    pub fn files(&self) -> impl Iterator<Item = (&Text, &Content)> {
        self.0.iter().filter_map(|(path, node)| match node {
            Node::File(content) => Some((path, content)),
            Node::Dir => None,
        })
    }

    /// The root comes first.
    pub fn dirs(&self) -> Vec<Text> {
        let dirs = self.0.iter().filter(|(_, node)| **node == Node::Dir);
        let dirs = dirs.map(|(path, _)| path.clone());
        std::iter::once("".into()).chain(dirs).collect()
    }

    /// All that lies in `dir`, at any depth.
    pub fn below(&self, dir: &Text) -> impl Iterator<Item = (&Text, &Node)> {
        let prefix = dir.child("");
        let from_prefix = self.0.range(prefix.clone()..);
        from_prefix.take_while(move |(path, _)| path.starts_with(&*prefix))
    }

    pub fn listing(&self, dir: &Text) -> Vec<(Text, Stat)> {
        let entries = self.below(dir).filter_map(|(path, node)| {
            let name = &path[dir.len() + 1..];
            (!name.contains('/')).then(|| (name.into(), node.stat()))
        });
        entries.collect()
    }

    /// Why the directory that should hold `path` cannot be reached.
    pub fn obstacle(&self, path: &Text) -> Option<Error> {
        ancestors(path).find_map(|dir| match self.get(&dir) {
            None => Some(Error::NotFound),
            Some(Node::File(_)) => Some(Error::NotADirectory),
            Some(Node::Dir) => None,
        })
    }

    pub fn census(&self) -> Census {
        let files = self.files().count() as u64;
        Census {
            files,
            directories: self.0.len() as u64 - files,
            file_bytes: self.files().map(|(_, file)| file.bytes.len() as u64).sum(),
        }
    }
}

/// The plain form of a path as a user may spell it.
pub fn plain(path: &str) -> Text {
    let names = path.split('/').filter(|name| !matches!(*name, "" | "."));
    names
        .flat_map(|name| ["/", name])
        .collect::<String>()
        .into()
}

pub fn spelling_faults(path: &str) -> impl Iterator<Item = Error> {
    path.split('/').flat_map(|name| {
        let invalid = (name == ".." || name.contains('\0')).then_some(Error::InvalidPath);
        let long = (name.len() > LONGEST_NAME).then_some(Error::NameTooLong);
        invalid.into_iter().chain(long)
    })
}

/// From the top down, without the root.
pub fn ancestors(path: &str) -> impl Iterator<Item = Text> {
    let slashes = path.match_indices('/').skip(1);
    slashes.map(|(end, _)| path[..end].into())
}

pub fn parent(path: &str) -> &str {
    path.rsplit_once('/').map_or("", |(dir, _)| dir)
}

/// Whether `path` is `top` or lies below it.
pub fn is_within(path: &str, top: &str) -> bool {
    let rest = path.strip_prefix(top);
    rest.is_some_and(|rest| rest.is_empty() || rest.starts_with('/'))
}
