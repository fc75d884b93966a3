//! The bytes of the array, and the marks that write-once units carry between erases.

use std::ops::Range;
use std::sync::Arc;

use super::sparse::Sparse;

/// The unit has been programmed.
pub(crate) const PROGRAMMED: u8 = 1;
/// It has been programmed again, which turns its error correction off.
pub(crate) const REPROGRAMMED: u8 = 2;
/// It starts a page that has had a quad program.
pub(crate) const QUAD_PROGRAMMED: u8 = 4;

const SMALLEST_CHUNK: u32 = 4096;

#[derive(Clone)]
struct Chunk {
    bytes: Box<[u8]>,
    /// One for each write-once unit; empty on other memories.
    marks: Box<[u8]>,
}

#[derive(Clone)]
pub(super) struct Store {
    chunks: Sparse<Chunk>,
    /// Shared by all chunks that are wholly erased.
    blank: Arc<Chunk>,
    chunk_len: u32,
    unit: u32,
    erased: u8,
    /// If set, absent chunks hold noise from this seed. If not, they are blank.
    stale_seed: Option<u64>,
}

impl Store {
    pub fn new(unit: u32, write_once: bool, erased: u8) -> Self {
        let chunk_len = unit.max(SMALLEST_CHUNK);
        let units = if write_once { chunk_len / unit } else { 0 };
        Self {
            chunks: Sparse::new(),
            blank: Arc::new(Chunk {
                bytes: vec![erased; chunk_len as usize].into(),
                marks: vec![0; units as usize].into(),
            }),
            chunk_len,
            unit,
            erased,
            stale_seed: None,
        }
    }

    pub fn fill_stale(&mut self, seed: u64) {
        self.chunks = Sparse::new();
        self.stale_seed = Some(seed);
    }

    pub fn read(&self, address: u32, buffer: &mut [u8]) {
        for piece in self.pieces(address, buffer.len()) {
            let out = &mut buffer[piece.outer];
            match (self.chunks.get(piece.chunk), self.stale_seed) {
                (Some(chunk), _) => out.copy_from_slice(&chunk.bytes[piece.inner]),
                (None, Some(seed)) => fill_noise(seed, piece.address, out),
                (None, None) => out.fill(self.erased),
            }
        }
    }

    pub fn to_vec(&self, range: Range<u32>) -> Vec<u8> {
        let mut bytes = vec![0; range.len()];
        self.read(range.start, &mut bytes);
        bytes
    }

    /// Calls `edit` on each stretch of the range, with that stretch's offsets from `address`.
    pub fn edit(
        &mut self,
        address: u32,
        len: usize,
        mut edit: impl FnMut(&mut [u8], Range<usize>),
    ) {
        for piece in self.pieces(address, len) {
            edit(
                &mut self.chunk_mut(piece.chunk).bytes[piece.inner],
                piece.outer,
            );
        }
    }

    pub fn write(&mut self, address: u32, data: &[u8]) {
        self.edit(address, data.len(), |bytes, at| {
            bytes.copy_from_slice(&data[at])
        });
    }

    /// Writes `data` and marks exactly those of its units that are not blank.
    pub fn load(&mut self, address: u32, data: &[u8]) {
        let (unit, erased) = (self.unit as usize, self.erased);
        for piece in self.pieces(address, data.len()) {
            let data = &data[piece.outer];
            if *data == *self.blank.bytes {
                self.chunks.set(piece.chunk, self.blank.clone());
                continue;
            }
            let units = self.units(&piece.inner);
            let Chunk { bytes, marks } = self.chunk_mut(piece.chunk);
            bytes[piece.inner].copy_from_slice(data);
            for index in units {
                let blank = bytes[index * unit..][..unit]
                    .iter()
                    .all(|&byte| byte == erased);
                marks[index] = if blank { 0 } else { PROGRAMMED };
            }
        }
    }

    pub fn erase(&mut self, range: Range<u32>) {
        let erased = self.erased;
        for piece in self.pieces(range.start, range.len()) {
            if piece.inner.len() == self.chunk_len as usize {
                self.chunks.set(piece.chunk, self.blank.clone());
            } else {
                let units = self.units(&piece.inner);
                let chunk = self.chunk_mut(piece.chunk);
                chunk.bytes[piece.inner].fill(erased);
                chunk.marks[units].fill(0);
            }
        }
    }

    /// The address of the first unit that touches `range` and carries `mark`.
    pub fn find_mark(&self, range: Range<u32>, mark: u8) -> Option<u32> {
        self.pieces(range.start, range.len()).find_map(|piece| {
            let chunk = self.chunks.get(piece.chunk);
            let absent = if self.stale_seed.is_some() {
                PROGRAMMED
            } else {
                0
            };
            let marks = |index: usize| chunk.map_or(absent, |chunk| chunk.marks[index]);
            let index = self
                .units(&piece.inner)
                .find(|&index| marks(index) & mark != 0)?;
            Some(piece.chunk as u32 * self.chunk_len + index as u32 * self.unit)
        })
    }

    pub fn change_marks(&mut self, range: Range<u32>, change: impl Fn(u8) -> u8) {
        if self.blank.marks.is_empty() {
            return;
        }
        for piece in self.pieces(range.start, range.len()) {
            let units = self.units(&piece.inner);
            for marks in &mut self.chunk_mut(piece.chunk).marks[units] {
                *marks = change(*marks);
            }
        }
    }

    /// Indices of the marks for these bytes of a chunk.
    fn units(&self, bytes: &Range<usize>) -> Range<usize> {
        if self.blank.marks.is_empty() {
            return 0..0;
        }
        bytes.start / self.unit as usize..bytes.end.div_ceil(self.unit as usize)
    }

    fn chunk_mut(&mut self, index: usize) -> &mut Chunk {
        self.chunks.get_or_insert_with(index, || {
            let mut chunk = Chunk::clone(&self.blank);
            if let Some(seed) = self.stale_seed {
                fill_noise(seed, index as u32 * self.chunk_len, &mut chunk.bytes);
                chunk.marks.fill(PROGRAMMED);
            }
            chunk
        })
    }

    fn pieces(&self, start: u32, len: usize) -> impl Iterator<Item = Piece> + use<> {
        let chunk_len = self.chunk_len;
        let mut done = 0;
        std::iter::from_fn(move || {
            if done == len {
                return None;
            }
            let address = start + done as u32;
            let offset = (address & (chunk_len - 1)) as usize;
            let count = (len - done).min(chunk_len as usize - offset);
            done += count;
            Some(Piece {
                address,
                chunk: (address >> chunk_len.trailing_zeros()) as usize,
                inner: offset..offset + count,
                outer: done - count..done,
            })
        })
    }
}

/// The part of a range that lies in one chunk.
struct Piece {
    address: u32,
    chunk: usize,
    /// Offsets in the chunk.
    inner: Range<usize>,
    /// Offsets in the range.
    outer: Range<usize>,
}

/// Noise that depends only on seed and address, so that it need not be stored.
fn fill_noise(seed: u64, address: u32, out: &mut [u8]) {
    let word = |index: u32| crate::die::mix(seed, index.into()).to_le_bytes();
    let skipped = address as usize % 8;
    let (head, rest) = out.split_at_mut(out.len().min(8 - skipped));
    head.copy_from_slice(&word(address / 8)[skipped..][..head.len()]);
    let (words, tail) = rest.as_chunks_mut::<8>();
    let mut index = address / 8 + 1;
    for bytes in words {
        *bytes = word(index);
        index += 1;
    }
    tail.copy_from_slice(&word(index)[..tail.len()]);
}
