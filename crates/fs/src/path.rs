use crate::error::{Fault, Outcome};

/// The longest name of a file or directory, in bytes of UTF-8.
pub const MAX_NAME_LEN: usize = 255;

/// The names in a path.
#[derive(Clone, Copy)]
pub(crate) struct Names<'a>(&'a [u8]);

impl<'a> Names<'a> {
    /// Checks the whole path, so that nothing is done for a bad one.
    pub fn of(path: &'a str) -> Outcome<Self> {
        let names = Self(path.as_bytes());
        for name in names {
            #[allow(clippy::manual_contains, reason = "that brings in `memchr`")]
            if matches!(name, b"..") || name.iter().any(|&byte| byte == 0) {
                return Err(Fault::InvalidPath);
            }
            if name.len() > MAX_NAME_LEN {
                return Err(Fault::NameTooLong);
            }
        }
        Ok(names)
    }

    /// Whether a stored name is one that a path could have given.
    pub fn is_one(name: &'a [u8]) -> bool {
        let names = str::from_utf8(name)
            .ok()
            .and_then(|name| Self::of(name).ok());
        names
            .and_then(|mut names| names.next())
            .is_some_and(|first| first.len() == name.len())
    }
}

impl<'a> Iterator for Names<'a> {
    type Item = &'a [u8];

    #[inline(never)]
    fn next(&mut self) -> Option<&'a [u8]> {
        while !self.0.is_empty() {
            let mut parts = self.0.splitn(2, |&byte| byte == b'/');
            let name = parts.next()?;
            self.0 = parts.next().unwrap_or_default();
            if !matches!(name, b"" | b".") {
                return Some(name);
            }
        }
        None
    }
}
