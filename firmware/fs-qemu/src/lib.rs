//! What the file system's programs share.

#![no_std]

use core::hint::black_box;

use memloft::Partition;
use memloft::prelude::*;
use memloft_chips::nor::parts::S25FL512S;
use memloft_chips::{Spi, SpiNor};

use qemu_programs::{Delay, FlashController};

/// The top of an S25FL512S.
pub type Flash = Partition<SpiNor<Spi<FlashController>, Delay, S25FL512S>>;

/// The top 2 MiB.
pub fn flash() -> Option<Flash> {
    const LEN: u32 = 2 << 20;
    let chip = SpiNor::new(Spi::new(FlashController::take()), Delay, S25FL512S).ok()?;
    Partition::new(chip, (64 << 20) - LEN, black_box(LEN)).ok()
}

/// Links each function whole, as for callers that the compiler knows nothing of.
macro_rules! link {
    ($($function:expr),* $(,)?) => {
        core::hint::black_box([$($function as *const ()),*]);
    };
}

/// Links all that the file system needs of the memory.
pub fn link_flash() {
    link!(
        flash,
        Flash::geometry,
        Flash::sector,
        Flash::read,
        Flash::program,
        Flash::erase
    );
}

/// Links all of the file system but what looks into a volume or is meant for images.
pub fn link_file_system() {
    type Fs = memloft_fs::FileSystem<'static, Flash>;
    type File = memloft_fs::File<'static, 'static, Flash>;
    type ReadDir = memloft_fs::ReadDir<'static, 'static, Flash>;
    let new: fn(Flash, &'static mut memloft_fs::Buffers) -> Fs = Fs::new;
    link!(
        new,
        Fs::set_clock,
        Fs::format,
        Fs::mount,
        Fs::mount_read_only,
        Fs::unmount
    );
    link!(Fs::open, Fs::create, Fs::open_with, Fs::read, Fs::write);
    link!(Fs::create_dir, Fs::create_dir_all, Fs::rename);
    link!(Fs::remove_file, Fs::remove_dir, Fs::remove_dir_all);
    link!(
        Fs::metadata,
        Fs::exists,
        Fs::read_dir,
        Fs::space,
        Fs::maintain
    );
    link!(
        File::read,
        File::write,
        File::write_all,
        File::seek,
        File::set_len
    );
    link!(
        File::set_modified,
        File::metadata,
        File::sync,
        File::close,
        File::discard
    );
    link!(ReadDir::next_entry, memloft_fs::DirEntry::name);
}
