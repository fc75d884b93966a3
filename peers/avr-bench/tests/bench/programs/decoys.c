/* One SPM in each section, among words that only look like one. */

#include "common.h"

const uint16_t table[] PROGMEM = { 0x95E8, 0x95E8, 0x940C };
const uint16_t table_among_code[] __attribute__((section(".text.table"))) = { 0x95E8, 0x940C };
volatile uint16_t variable = 0x95E8;

asm(".section .progmem.nameless, \"a\"\n .word 0x95E8\n .text");

static IN_BOOT void in_boot(void) {
    asm volatile("spm");
}

static void run(void) {
    asm volatile("lds r0, 0x95E8\n spm");
    in_boot();
    put(pgm_read_byte(table) + pgm_read_byte(table_among_code) + variable);
}
