/* The XMEGA's NVM controller, used well and badly. The EEPROM goes through avr-libc. */

#include <avr/eeprom.h>

#include "common.h"

enum { CORRECT, SPM_IN_APPLICATION, RETURN_TOO_EARLY, SLOW_SEQUENCE, COMMAND_LEFT, RAMPZ_LEFT };

static inline __attribute__((always_inline)) void spm(uint8_t command, uint32_t address, uint16_t word) {
    NVM.CMD = command;
    RAMPZ = address >> 16;
    asm volatile("movw r0, %[word]\n out %[ccp], %[key]\n .rept %[gap]\n nop\n .endr\n spm\n clr r1"
                 :: "z"((uint16_t)address), [word] "r"(word), [key] "r"((uint8_t)CCP_SPM_gc),
                    [ccp] "i"(_SFR_IO_ADDR(CCP)), [gap] "i"(CASE == SLOW_SEQUENCE ? 4 : 3) : "r0");
    if (CASE != RAMPZ_LEFT) RAMPZ = 0;
    if (CASE == RETURN_TOO_EARLY) return;
    loop_until_bit_is_clear(NVM.STATUS, NVM_NVMBUSY_bp);
    if (CASE != COMMAND_LEFT) NVM.CMD = NVM_CMD_NO_OPERATION_gc;
}

static IN_BOOT void rewrite(uint8_t command, uint32_t page) {
    spm(NVM_CMD_LOAD_FLASH_BUFFER_gc, page, 0xA500 | command);
    spm(command, page, 0);
}

static void run(void) {
    if (CASE == SPM_IN_APPLICATION) spm(NVM_CMD_ERASE_APP_PAGE_gc, 0x1E000, 0);
    rewrite(NVM_CMD_ERASE_WRITE_APP_PAGE_gc, 0x1E000);
    put(pgm_read_byte_far(0x1E000));
    rewrite(NVM_CMD_ERASE_WRITE_BOOT_PAGE_gc, 0x21000);
    put(pgm_read_byte_far(0x21000));
    eeprom_write_word((uint16_t *)31, 0x1234);
    put(eeprom_read_byte((uint8_t *)32));

    uint8_t cell = 0x0F, value = 0x3C;
    asm volatile(".irp op, 0x9204, 0x9205, 0x9207, 0x9206\n" /* XCH, LAS, LAT and LAC, with r24 */
                 "mov r24, %1\n .word \\op | 24 << 4\n add %1, r24\n .endr"
                 : "+m"(cell), "+r"(value) : "z"(&cell) : "r24");
    put(cell);
    put(value);
}
