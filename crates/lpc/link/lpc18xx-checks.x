/* Follows cortex-m-rt's script, whose last section in flash is .gnu.sgstubs. */

__memloft_image_end = MAX(LOADADDR(.data) + (__edata - __sdata), __veneer_base);

ASSERT(__pre_init == __memloft_set_vectors, "
ERROR(memloft-lpc): __pre_init sets the vector table. Name your own routine __pre_init_after_vectors.");

ASSERT(_stack_start <= __memloft_iap_ram || _stack_start > 0x20000000, "
ERROR(memloft-lpc): the stack covers the top 32 bytes of the local RAM, which the boot ROM uses.");
