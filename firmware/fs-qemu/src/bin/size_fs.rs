//! The file system, to show what it costs.

#![no_std]
#![no_main]

use qemu_programs::exit;

#[cortex_m_rt::entry]
fn main() -> ! {
    fs_qemu::link_flash();
    fs_qemu::link_file_system();
    exit(true)
}
