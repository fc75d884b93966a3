use std::mem::MaybeUninit;

#[derive(Clone)]
#[repr(align(4096))]
struct Page(#[expect(dead_code, reason = "used through pointers")] [u8; 4096]);

/// Memory whose pages are all mapped before any timing starts.
pub struct Arena(Vec<Page>);

impl Arena {
    pub fn new(len: usize) -> Self {
        Self(vec![Page([0xA5; 4096]); len / size_of::<Page>()])
    }

    pub fn len(&self) -> usize {
        size_of_val(self.0.as_slice())
    }

    pub fn memory(&mut self) -> *mut [MaybeUninit<u8>] {
        std::ptr::slice_from_raw_parts_mut(self.0.as_mut_ptr().cast(), self.len())
    }
}
