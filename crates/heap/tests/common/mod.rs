use std::alloc::Layout;
use std::mem::MaybeUninit;

pub fn memory(len: usize) -> Box<[MaybeUninit<u8>]> {
    Box::new_uninit_slice(len)
}

pub fn bytes(size: usize) -> Layout {
    Layout::array::<u8>(size).unwrap()
}
