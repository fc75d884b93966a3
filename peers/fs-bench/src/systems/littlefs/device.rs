//! The block device and buffers that littlefs reaches through its `lfs_config`.

use std::cell::{Cell, RefCell};
use std::ffi::{c_int, c_void};
use std::rc::Rc;
use std::slice;

use littlefs2_sys::{lfs_config, lfs_error_LFS_ERR_IO};
use memloft::{Memory, ReadMemory};

use super::Settings;
use crate::flash::Flash;

/// The middle of the range that littlefs suggests.
const BLOCK_CYCLES: i32 = 500;

/// Bytes that littlefs writes to through a pointer, for as long as this lives.
pub struct Buffer(Rc<[Cell<u8>]>);

impl Buffer {
    pub fn new(len: u32) -> Self {
        Self((0..len).map(|_| Cell::new(0)).collect())
    }

    pub fn as_ptr(&self) -> *mut c_void {
        self.0.as_ptr().cast_mut().cast()
    }
}

/// Owns all that `config` points to.
pub struct Device {
    pub config: lfs_config,
    _flash: Rc<RefCell<Flash>>,
    _buffers: [Buffer; 3],
}

impl Device {
    pub fn new(flash: &Flash, settings: Settings) -> Self {
        let chip = flash.chip;
        let block_count = chip.size() / settings.block_size;
        // A bit for every block, so that one scan finds all that are free.
        let lookahead_size = block_count / 8;
        let buffers = [settings.cache_size, settings.cache_size, lookahead_size].map(Buffer::new);
        let flash = Rc::new(RefCell::new(flash.clone()));
        let config = lfs_config {
            context: Rc::as_ptr(&flash).cast_mut().cast(),
            read: Some(read),
            prog: Some(program),
            erase: Some(erase),
            sync: Some(sync),
            read_size: settings.read_size,
            prog_size: chip.geometry().write_unit(),
            block_size: settings.block_size,
            block_count,
            block_cycles: BLOCK_CYCLES,
            cache_size: settings.cache_size,
            lookahead_size,
            read_buffer: buffers[0].as_ptr(),
            prog_buffer: buffers[1].as_ptr(),
            lookahead_buffer: buffers[2].as_ptr(),
            metadata_max: settings.metadata_max,
            ..lfs_config::default()
        };
        Self {
            config,
            _flash: flash,
            _buffers: buffers,
        }
    }
}

/// Calls `access` with the flash and the block's address.
///
/// # Safety
///
/// `config` belongs to a live [`Device`].
unsafe fn on_block<E>(
    config: *const lfs_config,
    block: u32,
    access: impl FnOnce(&mut Flash, u32) -> Result<(), E>,
) -> c_int {
    // SAFETY: the device keeps its context alive.
    let (flash, block_size) = unsafe {
        let context = (*config).context.cast::<RefCell<Flash>>();
        (&*context, (*config).block_size)
    };
    access(&mut flash.borrow_mut(), block * block_size).map_or(lfs_error_LFS_ERR_IO, |()| 0)
}

unsafe extern "C" fn read(
    config: *const lfs_config,
    block: u32,
    offset: u32,
    buffer: *mut c_void,
    len: u32,
) -> c_int {
    // SAFETY: littlefs passes its own config, and room for `len` bytes.
    unsafe {
        let buffer = slice::from_raw_parts_mut(buffer.cast(), len as usize);
        on_block(config, block, |flash, at| flash.read(at + offset, buffer))
    }
}

unsafe extern "C" fn program(
    config: *const lfs_config,
    block: u32,
    offset: u32,
    data: *const c_void,
    len: u32,
) -> c_int {
    // SAFETY: littlefs passes its own config, and `len` bytes.
    unsafe {
        let data = slice::from_raw_parts(data.cast(), len as usize);
        on_block(config, block, |flash, at| flash.program(at + offset, data))
    }
}

unsafe extern "C" fn erase(config: *const lfs_config, block: u32) -> c_int {
    // SAFETY: littlefs passes its own config.
    unsafe {
        let len = (*config).block_size;
        on_block(config, block, |flash, at| flash.erase(at, len))
    }
}

extern "C" fn sync(_: *const lfs_config) -> c_int {
    0
}
