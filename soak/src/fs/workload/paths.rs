//! Each choice is sometimes a wrong one, and sometimes oddly spelt.

use super::Workload;
use crate::fs::model::Model;
use crate::fs::op::Text;

const NAMES: [&str; 12] = [
    "a",
    "A",
    "ab",
    "b",
    "c",
    "a b",
    "...",
    ".hidden",
    "a\\b",
    "größe",
    "日本語",
    "🦀.rs",
];

/// They share one CRC-32C, however it is salted, so they collide in an index of hashed names.
const TWINS: [&str; 4] = [
    "hhhhhhhhhhhh",
    "olloohnmjllh",
    "nkmnljjonohi",
    "lonimonoohjj",
];

impl Workload {
    pub(super) fn file(&mut self, model: &Model) -> Text {
        let index = self.rng.usize(..model.tree.files().count().max(1));
        match model.tree.files().nth(index) {
            Some((path, _)) => self.spell(path.clone(), model),
            None => self.new_path(model),
        }
    }

    pub(super) fn dir(&mut self, model: &Model) -> Text {
        let dir = self.rng.choice(model.tree.dirs()).expect("there is a root");
        self.spell(dir, model)
    }

    /// It may happen to exist.
    pub(super) fn new_path(&mut self, model: &Model) -> Text {
        let path = self.parent(model).child(&self.name());
        self.spell(path, model)
    }

    pub(super) fn file_or_new(&mut self, model: &Model) -> Text {
        match self.rng.bool() {
            true => self.file(model),
            false => self.new_path(model),
        }
    }

    pub(super) fn deep_path(&mut self, model: &Model) -> Text {
        let top = self.new_path(model);
        (0..self.rng.u32(..3)).fold(top, |path, _| path.child(&self.name()))
    }

    pub(super) fn numbered_path(&mut self, model: &Model) -> Text {
        let name = format!("f{}", self.rng.u32(..400));
        self.parent(model).child(&name)
    }

    fn parent(&mut self, model: &Model) -> Text {
        if self.chance(40) {
            return "".into();
        }
        self.rng.choice(model.tree.dirs()).expect("there is a root")
    }

    pub fn name(&mut self) -> String {
        match self.rng.u32(..20) {
            0 => "x".repeat(254) + ["1", "2", "3"][self.rng.usize(..3)],
            1 => "語".repeat(85),
            2 => "n".repeat(self.rng.usize(1..=255)),
            3..8 => format!("file{}.txt", self.rng.u32(..100)),
            8..12 => TWINS[self.rng.usize(..TWINS.len())].into(),
            _ => NAMES[self.rng.usize(..NAMES.len())].into(),
        }
    }

    fn spell(&mut self, path: Text, model: &Model) -> Text {
        match self.rng.u32(..200) {
            0 => path.child(".."),
            1 => path.child("a\0b"),
            2 => path.child(&"é".repeat(128)),
            3..5 => path.child("missing").child("a"),
            5..7 => path.child("a"),
            7 => "/".into(),
            8..14 => self
                .rng
                .choice(model.tree.0.keys())
                .cloned()
                .unwrap_or(path),
            14..20 => path.replace('/', "//").into(),
            20..26 => path.replace('/', "/./").into(),
            26..30 => path.child(""),
            30..100 => path.trim_start_matches('/').into(),
            _ => path,
        }
    }
}
