#!/bin/sh
# Wraps rustc, so that the ATmega328P's build of `core` serves every AVR.
#
# With LTO the libraries are bitcode, and all machine code is generated when a program is linked, for
# the last CPU that is named. The exception is compiler_builtins, which the linker refuses for another
# architecture, so avr-libc and libgcc come first there.
if [ -z "${CARGO_BIN_NAME:-}" ]; then
    exec "$@"
fi
if [ "$MEMLOFT_AVR_CPU" != atmega328p ]; then
    set -- "$@" "-Ctarget-cpu=$MEMLOFT_AVR_CPU" \
        -Zpre-link-args="-u memcpy -u memset -u memmove -u memcmp -u __udivmodsi4 -u __udivmodhi4 -lc -lgcc"
fi
# That program shows what happens without the link setting.
if [ "$CARGO_BIN_NAME" = own_routine_misplaced ]; then
    exec "$@"
fi
exec "$@" "-Clink-arg=-Wl,--section-start=.memloft_spm=$SPM_ADDRESS"
