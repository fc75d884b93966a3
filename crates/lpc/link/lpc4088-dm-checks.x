/* Follows cortex-m-rt's script, whose last section in flash is .gnu.sgstubs. */

__memloft_flash_end = MAX(LOADADDR(.data) + (__edata - __sdata), __veneer_base);

ASSERT(__pre_init == __memloft_open_qspi, "
ERROR(memloft-lpc): __pre_init opens the QSPI window. Name your own routine __pre_init_after_qspi.");

ASSERT(_stext >= 0x300, "
ERROR(memloft-lpc): code would cover the read-protection word at 0x2FC.");

ASSERT(_stack_start <= 0x1000FFE0 || _stack_start > 0x20000000, "
ERROR(memloft-lpc): the stack covers the top 32 bytes of RAM, which the boot ROM uses.");
