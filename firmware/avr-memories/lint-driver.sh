#!/bin/sh
# Wraps rustc, so that clippy also sees the AVR's side of memloft-avr, which is outside this workspace.
if [ "${CARGO_CRATE_NAME:-}" = memloft_avr ]; then
    exec clippy-driver "$@"
fi
exec "$@"
