//! Writes to memories that are stored a whole page at a time.

/// What a write covers of one page of `N` bytes.
#[derive(Clone, Copy, Debug)]
pub struct Piece<const N: usize> {
    /// The page's address.
    pub start: u32,
    skipped: usize,
    len: usize,
}

/// The pieces of a range that lies inside a memory.
pub fn pieces<const N: usize>(address: u32, len: u32) -> impl Iterator<Item = Piece<N>> {
    let (page, end) = (N as u32, address + len);
    let starts = (address - address % page..end).step_by(N);
    starts.filter(move |_| len != 0).map(move |start| Piece {
        start,
        skipped: address.saturating_sub(start) as usize,
        len: (end.min(start + page) - address.max(start)) as usize,
    })
}

impl<const N: usize> Piece<N> {
    /// The page with the next of `bytes` in their place. `fetch` gives the others, if there are any.
    pub fn merge<E>(
        self,
        bytes: &mut impl Iterator<Item = u8>,
        fetch: impl FnOnce(&mut [u8; N]) -> Result<(), E>,
    ) -> Result<[u8; N], E> {
        let mut page = [0; N];
        if self.len < N {
            fetch(&mut page)?;
        }
        let places = page.iter_mut().skip(self.skipped).take(self.len);
        places.zip(bytes).for_each(|(place, byte)| *place = byte);
        Ok(page)
    }
}

/// Fills `buffer` from `address` on, out of a memory that is read in aligned words.
pub fn read_by_words(address: u32, buffer: &mut [u8], word_at: impl Fn(u32) -> u32) {
    let mut word = 0;
    for (byte, at) in buffer.iter_mut().zip(address..) {
        if at == address || at.is_multiple_of(4) {
            word = word_at(at & !3);
        }
        *byte = (word >> (8 * (at % 4))) as u8;
    }
}
