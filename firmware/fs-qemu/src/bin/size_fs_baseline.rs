//! The file system's size programs without the file system.

#![no_std]
#![no_main]

use qemu_programs::exit;

#[cortex_m_rt::entry]
fn main() -> ! {
    fs_qemu::link_flash();
    exit(true)
}
