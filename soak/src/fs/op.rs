//! Calls on a file system and their answers, as values that the model and the real one share.

use std::fmt;
use std::ops::Deref;
use std::rc::Rc;

use memloft_fs::{SeekFrom, Segment};

/// The harness's name for an open file.
pub type Slot = usize;

#[derive(Clone, Debug)]
pub enum Op {
    Open(Slot, Text, Access),
    On(Slot, FileOp),
    /// Reads a whole file into a buffer of this size.
    ReadFile(Text, usize),
    WriteFile(Text, Bytes),
    CreateDir(Text),
    CreateDirAll(Text),
    RemoveFile(Text),
    RemoveDir(Text),
    RemoveDirAll(Text),
    /// Lists a directory, and removes each file as it comes up.
    Sweep(Text),
    Rename(Text, Text),
    Metadata(Text),
    Exists(Text),
    List(Text),
    Space,
    Maintain,
    Check,
    Segments,
}

#[derive(Clone, Debug)]
pub enum FileOp {
    Read(usize),
    Write(Bytes),
    Seek(SeekFrom),
    SetLen(u32),
    SetModified(u32),
    Metadata,
    Sync,
    Close,
    Drop,
    Discard,
}

impl Op {
    /// The row of the coverage for a cut in this call.
    pub fn activity(&self) -> &'static str {
        match self {
            Self::Open(..) => "open",
            Self::On(_, FileOp::Sync | FileOp::Close | FileOp::Drop) => "sync, close or drop",
            Self::On(..) => "a change through a handle",
            Self::WriteFile(..) => "a whole-file write",
            Self::CreateDir(_) | Self::CreateDirAll(_) => "making directories",
            Self::RemoveFile(_) | Self::RemoveDir(_) | Self::RemoveDirAll(_) => "removal",
            Self::Sweep(_) => "removal",
            Self::Rename(..) => "rename",
            Self::Maintain => "maintenance",
            _ => "a query",
        }
    }

    /// Whether it is atomic only entry by entry.
    pub fn is_piecemeal(&self) -> bool {
        matches!(
            self,
            Self::CreateDirAll(_) | Self::RemoveDirAll(_) | Self::Sweep(_)
        )
    }
}

impl FileOp {
    pub fn is_change(&self) -> bool {
        matches!(
            self,
            Self::Write(_) | Self::SetLen(_) | Self::SetModified(_) | Self::Sync
        )
    }

    pub fn ends_handle(&self) -> bool {
        matches!(self, Self::Close | Self::Drop | Self::Discard)
    }
}

/// `OpenOptions` that can be looked into.
#[derive(Clone, Copy, PartialEq, Eq)]
pub struct Access(pub u8);

impl Access {
    pub const READ: u8 = 1;
    pub const WRITE: u8 = 2;
    pub const APPEND: u8 = 4;
    pub const TRUNCATE: u8 = 8;
    pub const CREATE: u8 = 16;
    pub const CREATE_NEW: u8 = 32;

    pub fn any(self, flags: u8) -> bool {
        self.0 & flags != 0
    }

    pub fn writes(self) -> bool {
        self.any(Self::WRITE | Self::APPEND)
    }

    pub fn creates(self) -> bool {
        self.any(Self::CREATE | Self::CREATE_NEW)
    }
}

impl fmt::Debug for Access {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = ["read", "write", "append", "truncate", "create", "new"];
        let set = (0..).zip(names).filter(|(bit, _)| self.any(1 << bit));
        let set: Vec<_> = set.map(|(_, name)| name).collect();
        f.write_str(&set.join("+"))
    }
}

pub type Answer = Result<Reply, Fault>;

#[derive(Clone, Debug, PartialEq)]
pub enum Reply {
    Done,
    Data(Bytes),
    /// Bytes written, or a position.
    Number(u32),
    Flag(bool),
    Stat(Stat),
    /// Entries sorted by name, and how many items were errors.
    Listing(Vec<(Text, Stat)>, usize),
    Space {
        total: u32,
        free: u32,
    },
    Checked(Census, Vec<String>),
    Segments(Vec<Segment>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Stat {
    Dir,
    File { len: u32, modified: Option<u32> },
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Census {
    pub files: u64,
    pub directories: u64,
    pub file_bytes: u64,
}

pub type Error = memloft_fs::Error<memloft_sim::BusError>;

#[derive(Clone, Debug, PartialEq)]
pub enum Fault {
    Error(Error),
    /// The harness dropped the future.
    Abandoned,
}

impl Fault {
    pub fn is_interruption(&self) -> bool {
        matches!(self, Self::Abandoned | Self::Error(Error::Memory(_)))
    }

    pub fn is_damage(&self) -> bool {
        matches!(self, Self::Error(Error::Damaged { .. }))
    }
}

pub const NO_SPACE: Answer = Err(Fault::Error(Error::NoSpace));

/// A path or name that is cheap to clone and short in a trace.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct Text(Rc<str>);

impl Text {
    pub fn child(&self, name: &str) -> Self {
        format!("{}/{name}", self.0).into()
    }
}

impl<T: Into<Rc<str>>> From<T> for Text {
    fn from(text: T) -> Self {
        Self(text.into())
    }
}

impl Deref for Text {
    type Target = str;

    fn deref(&self) -> &str {
        &self.0
    }
}

impl fmt::Debug for Text {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shorten = |name: &str| match (name.chars().next(), name.chars().last()) {
            (Some(first), Some(last)) if name.len() > 24 => {
                format!("{first}<{} bytes>{last}", name.len())
            }
            _ => name.into(),
        };
        let names: Vec<_> = self.split('/').map(shorten).collect();
        write!(f, "{:?}", names.join("/"))
    }
}

/// Data that is cheap to clone and short in a trace.
#[derive(Clone, Default, PartialEq, Eq)]
pub struct Bytes(Rc<Vec<u8>>);

impl Bytes {
    pub fn edit(&mut self) -> &mut Vec<u8> {
        Rc::make_mut(&mut self.0)
    }
}

impl From<Vec<u8>> for Bytes {
    fn from(bytes: Vec<u8>) -> Self {
        Self(Rc::new(bytes))
    }
}

impl Deref for Bytes {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        &self.0
    }
}

impl fmt::Debug for Bytes {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "<{} bytes ", self.len())?;
        for byte in self.iter().take(4) {
            write!(f, "{byte:02x}")?;
        }
        f.write_str(">")
    }
}
