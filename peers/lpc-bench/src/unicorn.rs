//! The little of Unicorn 2's C interface that the bench uses.
//!
//! The crate `unicorn-engine` compiles QEMU and bindgen, which takes longer than all the checks.

use std::cell::Cell;
use std::ffi::{CStr, c_char, c_int, c_uint, c_void};
use std::ptr;
use std::rc::Rc;

type Handle = *mut c_void;

#[link(name = "unicorn")]
unsafe extern "C" {
    fn uc_version(major: *mut c_uint, minor: *mut c_uint) -> c_uint;
    fn uc_strerror(code: c_int) -> *const c_char;
    fn uc_open(arch: c_int, mode: c_int, uc: *mut Handle) -> c_int;
    fn uc_close(uc: Handle) -> c_int;
    fn uc_ctl(uc: Handle, control: c_uint, ...) -> c_int;
    fn uc_mem_map_ptr(uc: Handle, address: u64, len: usize, rights: u32, at: *mut c_void) -> c_int;
    fn uc_hook_add(
        uc: Handle,
        hook: *mut usize,
        kind: c_int,
        callback: *const c_void,
        data: *mut c_void,
        first: u64,
        last: u64,
        ...
    ) -> c_int;
    fn uc_reg_read(uc: Handle, register: c_int, value: *mut c_void) -> c_int;
    fn uc_reg_write(uc: Handle, register: c_int, value: *const c_void) -> c_int;
    fn uc_emu_start(uc: Handle, begin: u64, until: u64, timeout: u64, count: usize) -> c_int;
    fn uc_emu_stop(uc: Handle) -> c_int;
    fn uc_context_alloc(uc: Handle, context: *mut Handle) -> c_int;
    fn uc_context_save(uc: Handle, context: Handle) -> c_int;
    fn uc_context_restore(uc: Handle, context: Handle) -> c_int;
    fn uc_context_free(context: Handle) -> c_int;
}

// From unicorn.h and arm.h.
const ARCH_ARM: c_int = 1;
const MODE_THUMB: c_int = 1 << 4;
const CORTEX_M3: c_int = 8;
const CORTEX_M4: c_int = 9;
const SET_CPU_MODEL: c_uint = 7 | 1 << 26 | 1 << 30;
const REMOVE_CACHE: c_uint = 9 | 2 << 26 | 1 << 30;
const HOOK_EXCEPTION: c_int = 1 << 0;
const HOOK_INSTRUCTION: c_int = 1 << 2;
const HOOK_BLOCK: c_int = 1 << 3;
/// Accesses to what is not mapped, and fetches from what is not executable.
const HOOK_REFUSED: c_int = 7 << 4 | 1 << 9;
const HOOK_READ_AND_WRITE: c_int = 3 << 10;
const READS: [c_int; 2] = [16, 19];
const WRITES: [c_int; 2] = [17, 20];
const INVALID_INSTRUCTION: c_int = 10;

#[derive(Clone, Copy)]
pub enum Register {
    Lr = 10,
    Pc = 11,
    Sp = 12,
    R0 = 66,
    R1 = 67,
    R2 = 68,
    R3 = 69,
    R12 = 78,
    Xpsr = 120,
    Primask = 123,
}

#[derive(Clone, Copy)]
pub enum Access {
    Read,
    Write(u32),
    Fetch,
}

/// Why [`Engine::run`] ended, unless a hook stopped it.
pub enum Halt {
    Slept,
    InvalidInstruction,
    Other(String),
}

/// Bytes that Unicorn and the hooks both work on.
pub type Shared = Rc<[Cell<u8>]>;

pub fn shared(len: usize) -> Shared {
    // Zeroed pages cost nothing until they are used.
    // SAFETY: 0 is a value of `Cell<u8>`.
    unsafe { Rc::new_zeroed_slice(len).assume_init() }
}

pub trait Hooks {
    /// Before a run of instructions without a branch. If it stops the core, none of them runs.
    fn block(&mut self, core: Core, address: u32, len: u32);

    /// Before each instruction that is [watched](Engine::watch).
    fn instruction(&mut self, address: u32);

    /// Before each load and store.
    fn access(&mut self, core: Core, address: u32, len: usize, access: Access);

    /// An access that Unicorn has no memory for.
    fn refused(&mut self, core: Core, address: u32, access: Access);

    /// One of QEMU's exceptions.
    fn exception(&mut self, core: Core, number: u32);
}

/// The processor, for as long as its [`Engine`] is borrowed or calls a hook.
#[derive(Clone, Copy)]
pub struct Core<'a>(&'a Handle);

impl Core<'_> {
    pub fn get(self, register: Register) -> u32 {
        // Unicorn writes 32 bits; some versions write 64.
        let mut value = 0u64;
        // SAFETY: the engine is open, and `value` is large enough.
        check(unsafe { uc_reg_read(*self.0, register as c_int, (&raw mut value).cast()) });
        value as u32
    }

    pub fn set(self, register: Register, value: u32) {
        let value = u64::from(value);
        // SAFETY: as in `get`.
        check(unsafe { uc_reg_write(*self.0, register as c_int, (&raw const value).cast()) });
    }

    pub fn stop(self) {
        // SAFETY: the engine is open.
        check(unsafe { uc_emu_stop(*self.0) });
    }
}

/// A Cortex-M3 or M4 without its system registers.
pub struct Engine<H> {
    uc: Handle,
    /// From a box. Unicorn uses it only inside `run`, which borrows the engine mutably.
    hooks: *mut H,
    mapped: Vec<Shared>,
}

impl<H: Hooks> Engine<H> {
    pub fn new(hooks: H, is_m3: bool) -> Self {
        let model = if is_m3 { CORTEX_M3 } else { CORTEX_M4 };
        let (mut uc, mut major, mut minor) = (ptr::null_mut(), 0, 0);
        // SAFETY: the pointers are valid, and the control takes one `int`.
        unsafe {
            uc_version(&mut major, &mut minor);
            assert_eq!(major, 2, "the bench needs Unicorn 2");
            check(uc_open(ARCH_ARM, MODE_THUMB, &mut uc));
            check(uc_ctl(uc, SET_CPU_MODEL, model));
        }
        let mut engine = Self {
            uc,
            hooks: Box::into_raw(Box::new(hooks)),
            mapped: Vec::new(),
        };
        engine.hook(HOOK_BLOCK, on_block::<H> as _, 0, u32::MAX);
        engine.hook(HOOK_READ_AND_WRITE, on_access::<H> as _, 0, u32::MAX);
        engine.hook(HOOK_REFUSED, on_refused::<H> as _, 0, u32::MAX);
        engine.hook(HOOK_EXCEPTION, on_exception::<H> as _, 0, u32::MAX);
        engine
    }

    pub fn core(&self) -> Core<'_> {
        Core(&self.uc)
    }

    pub fn hooks(&mut self) -> &mut H {
        // SAFETY: see the field.
        unsafe { &mut *self.hooks }
    }

    pub fn map(&mut self, address: u32, bytes: Shared, is_executable: bool) {
        let (rights, at) = (
            if is_executable { 7 } else { 3 },
            bytes.as_ptr().cast_mut().cast(),
        );
        // SAFETY: the cells may change behind a shared reference, and outlive the engine.
        check(unsafe { uc_mem_map_ptr(self.uc, address.into(), bytes.len(), rights, at) });
        self.mapped.push(bytes);
    }

    /// Calls [`Hooks::instruction`] for those in this range. It must come before the first run.
    pub fn watch(&mut self, address: u32, len: u32) {
        self.hook(
            HOOK_INSTRUCTION,
            on_instruction::<H> as _,
            address,
            address + len,
        );
    }

    /// Drops the translations of these bytes.
    pub fn forget_code(&mut self, address: u32, len: u32) {
        let start = u64::from(address);
        // SAFETY: the control takes two `uint64_t`.
        check(unsafe { uc_ctl(self.uc, REMOVE_CACHE, start, start + u64::from(len)) });
    }

    pub fn run(&mut self, address: u32) -> Halt {
        // No instruction is at an odd address, so the run never reaches its end.
        // SAFETY: the engine is open, and nothing else refers to the hooks.
        match unsafe { uc_emu_start(self.uc, (address | 1).into(), u32::MAX.into(), 0, 0) } {
            0 => Halt::Slept,
            INVALID_INSTRUCTION => Halt::InvalidInstruction,
            code => Halt::Other(describe(code)),
        }
    }

    /// All of the processor's registers.
    pub fn save(&self) -> Context {
        let mut context = ptr::null_mut();
        // SAFETY: the engine is open, and the context is made for it.
        unsafe {
            check(uc_context_alloc(self.uc, &mut context));
            check(uc_context_save(self.uc, context));
        }
        Context(context, self.uc)
    }

    pub fn restore(&mut self, context: Context) {
        assert_eq!(context.1, self.uc);
        // SAFETY: the context was saved from this engine.
        check(unsafe { uc_context_restore(self.uc, context.0) });
    }

    fn hook(&mut self, kind: c_int, callback: *const c_void, first: u32, last: u32) {
        let (data, range) = (self.hooks.cast(), (first.into(), last.into()));
        // SAFETY: each caller passes a callback with the signature that `kind` needs.
        check(unsafe { uc_hook_add(self.uc, &mut 0, kind, callback, data, range.0, range.1) });
    }
}

impl<H> Drop for Engine<H> {
    fn drop(&mut self) {
        // SAFETY: neither is used again.
        unsafe {
            uc_close(self.uc);
            drop(Box::from_raw(self.hooks));
        }
    }
}

pub struct Context(Handle, Handle);

impl Drop for Context {
    fn drop(&mut self) {
        // SAFETY: it is not used again.
        unsafe { uc_context_free(self.0) };
    }
}

extern "C" fn on_block<H: Hooks>(uc: Handle, address: u64, len: u32, hooks: &mut H) {
    hooks.block(Core(&uc), address as u32, len);
}

extern "C" fn on_instruction<H: Hooks>(_: Handle, address: u64, _: u32, hooks: &mut H) {
    hooks.instruction(address as u32);
}

extern "C" fn on_access<H: Hooks>(
    uc: Handle,
    kind: c_int,
    address: u64,
    len: c_int,
    value: i64,
    hooks: &mut H,
) {
    hooks.access(Core(&uc), address as u32, len as usize, access(kind, value));
}

extern "C" fn on_refused<H: Hooks>(
    uc: Handle,
    kind: c_int,
    address: u64,
    _: c_int,
    value: i64,
    hooks: &mut H,
) -> bool {
    hooks.refused(Core(&uc), address as u32, access(kind, value));
    false
}

extern "C" fn on_exception<H: Hooks>(uc: Handle, number: u32, hooks: &mut H) {
    hooks.exception(Core(&uc), number);
}

fn access(kind: c_int, value: i64) -> Access {
    if READS.contains(&kind) {
        Access::Read
    } else if WRITES.contains(&kind) {
        Access::Write(value as u32)
    } else {
        Access::Fetch
    }
}

fn describe(code: c_int) -> String {
    // SAFETY: it gives a static string for any code.
    unsafe { CStr::from_ptr(uc_strerror(code)) }
        .to_string_lossy()
        .into()
}

/// For calls that fail only through a mistake of the bench's.
#[track_caller]
fn check(code: c_int) {
    assert!(code == 0, "Unicorn: {}", describe(code));
}
