//! Makes a tree of folders from stored names, which can be any bytes and need not differ.

use std::collections::{BTreeMap, HashMap};

use super::files::File;
use crate::fs::tree::join;
use crate::fs::walk::DEEPEST;

/// What common disks allow in one name. Only escapes can make one longer.
const LONGEST: usize = 255;

pub(super) enum Node {
    Folder,
    File { index: usize, is_renamed: bool },
}

/// What each folder holds, by its path.
pub(super) type Folders = BTreeMap<String, BTreeMap<String, Node>>;

/// Gives each file a path of its own. A name goes first to a folder, then to the lowest file that
/// has it as it stands. The others get numbers.
pub(super) fn arrange(files: &[File]) -> Folders {
    let mut folders = Folders::new();
    let mut places = Vec::new();
    for (index, file) in files.iter().enumerate() {
        let mut names = match &file.name {
            Some(stored) => safe_names(stored),
            None => vec![format!("nameless-{:#x}", file.shown_address)],
        };
        let is_renamed = file.name.as_deref() != Some(names.join("/").as_bytes());
        let name = names.pop().unwrap_or_default();
        let folder = names.into_iter().fold(String::new(), |above, name| {
            let path = join(&above, &name);
            folders.entry(above).or_default().insert(name, Node::Folder);
            path
        });
        places.push((is_renamed, index, folder, name));
    }
    places.sort();
    places.retain(|&(is_renamed, index, ref folder, ref name)| {
        !claim(&mut folders, folder, name, Node::File { index, is_renamed })
    });
    let mut last_numbers = HashMap::new();
    for (_, index, folder, name) in places {
        let number = last_numbers.entry(join(&folder, &name)).or_insert(1);
        loop {
            *number += 1;
            let node = Node::File {
                index,
                is_renamed: true,
            };
            if claim(&mut folders, &folder, &format!("{name}.{number}"), node) {
                break;
            }
        }
    }
    folders
}

/// `false` if the name is taken.
fn claim(folders: &mut Folders, folder: &str, name: &str, node: Node) -> bool {
    let names = folders.entry(folder.into()).or_default();
    !names.contains_key(name) && names.insert(name.into(), node).is_none()
}

/// At least one name, each of which leads to a child of its folder. A `/` parts two names only if
/// there is one on either side of it, and the path is not too deep.
fn safe_names(stored: &[u8]) -> Vec<String> {
    let mut names = Vec::new();
    let mut start = 0;
    for (index, &byte) in stored.iter().enumerate() {
        let parts = index > start && index + 1 < stored.len() && names.len() + 1 < DEEPEST;
        if byte == b'/' && parts {
            names.push(escape(&stored[start..index]));
            start = index + 1;
        }
    }
    names.push(escape(&stored[start..]));
    names
}

fn escape(name: &[u8]) -> String {
    let percent =
        |bytes: &[u8]| -> String { (bytes.iter().map(|byte| format!("%{byte:02X}"))).collect() };
    let mut safe = String::new();
    match name {
        b"" => safe = percent(&[0]),
        b"." | b".." => safe = percent(name),
        _ => {
            for chunk in name.utf8_chunks() {
                for character in chunk.valid().chars() {
                    match character.is_control() || character == '/' {
                        true => safe += &percent(character.to_string().as_bytes()),
                        false => safe.push(character),
                    }
                }
                safe += &percent(chunk.invalid());
            }
        }
    }
    while safe.len() > LONGEST {
        safe.pop();
    }
    safe
}
