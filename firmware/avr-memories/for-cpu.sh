#!/bin/sh
# Wraps rustc, so that one build of `core` serves every AVR.
#
# With LTO the libraries are bitcode, and all machine code is generated when a program is linked, for
# the last CPU that is named. The linker refuses any object that does not fit that CPU.
if [ -n "${CARGO_BIN_NAME:-}" ]; then
    exec "$@" "-Ctarget-cpu=$MEMLOFT_AVR_CPU" "-Clink-arg=-Wl,--section-start=.memloft_spm=$SPM_ADDRESS"
fi
exec "$@"
