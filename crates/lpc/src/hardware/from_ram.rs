//! The routine that takes a list of [`Steps`]. It calls nothing and has no constants of its own.

use core::arch::naked_asm;
use core::mem::offset_of;

use super::Hardware;
use crate::steps::{Action, Data, Failed, Step, Steps};

/// Defines the routine in `$section`. It gives 0, or the place plus one of the first failed wait.
macro_rules! routine {
    ($(#[$doc:meta])* $name:ident in $section:literal) => {
        $(#[$doc])*
        // SAFETY: it keeps to the C calling convention, and the section is one that holds code.
        #[unsafe(naked)]
        #[unsafe(link_section = $section)]
        pub(super) unsafe extern "C" fn $name(
            steps: *const Steps,
            data: *mut u8,
            len: usize,
            is_input: bool,
        ) -> usize {
            naked_asm!(
                "push {{r4-r10, lr}}",
                "dsb",
                "movs r4, #0", // The result.
                "mov r8, #0", // The place plus one.
                "mov r9, #0", // 1 after a failure.
                "subs r0, #{size}",

                // The next step: r5 is its action, r6 its address, r7 its value and r12 its mask.
                "2: adds r0, #{size}",
                "add r8, #1",
                "ldrb r5, [r0, #{action}]",
                "cmp r5, #{end}",
                "beq 9f",
                "ldrb r6, [r0, #{when}]",
                "cmp r6, r9",
                "beq 2b",
                "ldr r6, [r0, #{address}]",
                "ldr r7, [r0, #{value}]",
                "ldrb r12, [r0, #{mask}]",

                "cmp r5, #{write}",
                "bne 3f",
                "str r7, [r6]",
                "b 2b",

                "3: cmp r5, #{update}",
                "bne 4f",
                "ldr r5, [r6]",
                "bic r5, r5, r12",
                "orrs r5, r7",
                "str r5, [r6]",
                "b 2b",

                "4: cmp r5, #{discard}",
                "bne 5f",
                "ldrb r5, [r6]",
                "b 2b",

                "5: cmp r5, #{transfer}",
                "bne 6f",
                "movs r7, #0",
                "52: cmp r7, r2",
                "beq 2b",
                "cbz r3, 53f",
                "ldrb r5, [r6]",
                "strb r5, [r1, r7]",
                "b 54f",
                "53: ldrb r5, [r1, r7]",
                "strb r5, [r6]",
                "54: adds r7, #1",
                "b 52b",

                "6: cmp r5, #{pause}",
                "bne 7f",
                "62: subs r7, #1",
                "bne 62b",
                "b 2b",

                // Either wait: r10 is what the masked bit is to become.
                "7: cmp r5, #{await_set}",
                "ite eq",
                "moveq r10, r12",
                "movne r10, #0",
                "72: ldr r5, [r6]",
                "and r5, r5, r12",
                "cmp r5, r10",
                "beq 2b",
                "cbz r7, 8f",
                "subs r7, #1",
                "ldrb lr, [r0, #{pause_shift}]",
                "movs r5, #1",
                "lsl r5, r5, lr",
                "73: subs r5, #1",
                "bne 73b",
                "b 72b",

                "8: cmp r9, #0",
                "it eq",
                "moveq r4, r8",
                "mov r9, #1",
                "b 2b",

                // The caller may lie in the window, which must be open before the next fetch.
                "9: dsb",
                "isb",
                "mov r0, r4",
                "pop {{r4-r10, pc}}",

                size = const size_of::<Step>(),
                action = const offset_of!(Step, action),
                when = const offset_of!(Step, when),
                mask = const offset_of!(Step, mask),
                pause_shift = const offset_of!(Step, pause_shift),
                address = const offset_of!(Step, address),
                value = const offset_of!(Step, value),
                end = const Action::End as u8,
                write = const Action::Write as u8,
                update = const Action::Update as u8,
                discard = const Action::Discard as u8,
                transfer = const Action::Transfer as u8,
                pause = const Action::Pause as u8,
                await_set = const Action::AwaitSet as u8,
            )
        }
    };
}

routine! {
    /// The start-up code copies it to RAM with the variables.
    run_in_ram in ".data.memloft_steps"
}

routine! {
    /// For the time before that.
    run_in_flash in ".text.memloft_steps"
}

impl Hardware {
    pub(crate) fn run_from_ram(&self, steps: &Steps, data: Data<'_>) -> Result<(), Failed> {
        let (bytes, len, is_input) = match data {
            Data::Out(bytes) => (bytes.as_ptr().cast_mut(), bytes.len(), false),
            Data::In(bytes) => (bytes.as_mut_ptr(), bytes.len(), true),
        };
        // SAFETY: a `Steps` starts with a list that has an end, the holder of `self` answers for its
        // addresses, and the bytes are written only if they came as `&mut`.
        let failure = unsafe { run_in_ram(steps, bytes, len, is_input) };
        failure.checked_sub(1).map_or(Ok(()), |at| Err(Failed(at)))
    }
}
