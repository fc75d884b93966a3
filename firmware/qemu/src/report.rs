//! Lines for the host to check, without `core::fmt`, which would blur the size figures.

use cortex_m_semihosting::syscall1;

fn print(text: &[u8]) {
    for byte in text {
        // SAFETY: this call reads the one byte that it is given.
        unsafe { syscall1!(WRITEC, core::ptr::from_ref(byte)) };
    }
}

/// Prints a word and numbers in hexadecimal.
pub fn report(word: &str, numbers: &[u32]) {
    print(word.as_bytes());
    for number in numbers {
        print(b" ");
        for shift in (0..8).rev() {
            print(&[b"0123456789abcdef"[(number >> (4 * shift) & 15) as usize]]);
        }
    }
    print(b"\n");
}

/// The deepest that the stack has been, from how much of cortex-m-rt's paint is gone.
fn stack_used() -> u32 {
    unsafe extern "C" {
        static _stack_end: u32;
        static _stack_start: u32;
    }
    let (mut word, top) = (&raw const _stack_end, &raw const _stack_start);
    // SAFETY: the linker script puts the stack, which is ordinary RAM, between these two.
    unsafe {
        while word < top && word.read_volatile() == cortex_m_rt::STACK_PAINT_VALUE {
            word = word.add(1);
        }
    }
    (top.addr() - word.addr()) as u32
}

/// Reports the stack's depth and the outcome, and idles.
///
/// The host then stops QEMU in good order. A semihosting exit would not wait for the chip's file.
pub fn exit(success: bool) -> ! {
    report("stack", &[stack_used()]);
    report("end", &[success.into()]);
    loop {
        // SAFETY: it only waits for an interrupt.
        unsafe { core::arch::asm!("wfi") };
    }
}

#[panic_handler]
fn panic(_: &core::panic::PanicInfo) -> ! {
    exit(false)
}
