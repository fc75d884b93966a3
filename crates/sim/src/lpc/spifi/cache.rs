//! The cache in front of the window. The manual gives neither its size nor anything that empties
//! it, so this one is large and keeps its lines until others take their place.

const LINE: usize = 32;
const LINES: usize = 256;

#[derive(Clone)]
pub(super) struct Cache(Vec<Option<(usize, [u8; LINE])>>);

impl Cache {
    pub fn new() -> Self {
        Self(vec![None; LINES])
    }

    /// Fills `buffer`, and calls `fetch` once if a line is missing.
    pub fn read(&mut self, offset: u32, buffer: &mut [u8], fetch: impl FnOnce(u32, &mut [u8])) {
        let (first, skipped) = (offset as usize / LINE, offset as usize % LINE);
        if let Some(bytes) = self
            .line(first)
            .and_then(|line| line[skipped..].get(..buffer.len()))
        {
            return buffer.copy_from_slice(bytes);
        }
        let mut lines = vec![[0; LINE]; (skipped + buffer.len()).div_ceil(LINE)];
        if (first..first + lines.len()).any(|number| self.line(number).is_none()) {
            fetch((first * LINE) as u32, lines.as_flattened_mut());
        }
        // All hits count before any line is replaced, so that a long read shows stale ones too.
        for (number, line) in (first..).zip(&mut lines) {
            *line = self.line(number).copied().unwrap_or(*line);
        }
        for (number, line) in (first..).zip(&lines) {
            self.0[number % LINES] = Some((number, *line));
        }
        buffer.copy_from_slice(&lines.as_flattened()[skipped..][..buffer.len()]);
    }

    fn line(&self, number: usize) -> Option<&[u8; LINE]> {
        let (held, line) = self.0[number % LINES].as_ref()?;
        (*held == number).then_some(line)
    }
}
