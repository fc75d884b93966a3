/* avr-libc's boot.h and eeprom.h as clients of the ATmega's memories, used well and badly. */

#include <avr/boot.h>
#include <avr/eeprom.h>

#include "common.h"

enum {
    CORRECT, SPM_IN_APPLICATION, RETURN_TOO_EARLY, LPM_TOO_EARLY, INTERRUPT_WHILE_BUSY, NO_WAIT,
    SPM_DURING_EEPROM_WRITE, NO_ERASE, INTERRUPTS_ON, SLOW_SEQUENCE, DEEP_STACK, WILD_JUMP,
    WILD_WRITE, THROUGH_OPTIBOOT,
};

/* Below the largest boot section, and so in RWW. */
#define PAGE (FLASHEND + 1UL - 0x2100)

#if FLASHEND > 0xFFFF
#define flash_byte pgm_read_byte_far
#else
#define flash_byte(address) pgm_read_byte((uint16_t)(address))
#endif

static uint8_t EEMEM preset = 0x3C;
static volatile uint8_t ticks;

ISR(TIMER0_OVF_vect) {
    ticks++;
}

static IN_BOOT void rewrite(void) {
    boot_page_erase(PAGE);
    if (CASE == INTERRUPT_WHILE_BUSY) sei();
    if (CASE != NO_WAIT) boot_spm_busy_wait();
    if (CASE == LPM_TOO_EARLY) ticks = flash_byte(0);
    for (uint8_t turn = 0; turn < (CASE == NO_ERASE ? 2 : 1); turn++) {
        for (uint16_t offset = 0; offset < SPM_PAGESIZE; offset += 2)
            boot_page_fill(PAGE + offset, 0xA500 + offset);
        boot_page_write(PAGE);
        boot_spm_busy_wait();
    }
    if (CASE != RETURN_TOO_EARLY) boot_rww_enable();
}

static void do_spm(uint8_t command, uint16_t data) {
    uint32_t entry = (FLASHEND + 1UL - (FLASHEND > 0x7FFF ? 1024 : 512)) / 2 + 1;
#ifdef RAMPZ
    RAMPZ = PAGE >> 16;
#endif
#ifdef EIND
    EIND = entry >> 16;
#endif
    void (*volatile call)(uint16_t, uint8_t, uint16_t) = (void *)(uint16_t)entry;
    call((uint16_t)PAGE, command, data);
}

static uint8_t recurse(uint8_t depth) {
    volatile uint8_t frame[40] = { depth };
    return depth ? recurse(depth - 1) + frame[0] : 0;
}

static void eeprom_cycle(uint8_t mode, uint8_t byte) {
    eeprom_busy_wait();
    EECR = mode << EEPM0;
    EEDR = byte;
    EECR |= _BV(EEMPE);
    if (CASE == SLOW_SEQUENCE) __builtin_avr_delay_cycles(3);
    EECR |= _BV(EEPE);
    put(eeprom_read_byte(&preset));
}

static void run(void) {
    TCCR0B = 1;
    TIMSK0 = _BV(TOIE0);
    if (CASE == DEEP_STACK) put(recurse(250));
    if (CASE == WILD_JUMP) ((void (*)(void))0x1000)();
    if (CASE == WILD_WRITE) *(volatile uint8_t *)0xF000 = 0;
    if (CASE == SPM_IN_APPLICATION) boot_page_erase(PAGE);
    if (CASE == INTERRUPTS_ON) sei();
    if (CASE == THROUGH_OPTIBOOT) {
        do_spm(0x03, 0);
        do_spm(0x01, 0x1234);
        do_spm(0x05, 0);
        put(flash_byte(PAGE));
        put(flash_byte(FLASHEND));
        return;
    }

    put(eeprom_read_byte(&preset));
    eeprom_cycle(2, 0xF0);
    eeprom_cycle(1, 0x00);
    eeprom_write_byte(&preset, 0x77);
    if (CASE != SPM_DURING_EEPROM_WRITE) eeprom_busy_wait();
    rewrite();
    put(flash_byte(PAGE + 6));
    put(boot_lock_fuse_bits_get(GET_HIGH_FUSE_BITS));
    put(boot_lock_fuse_bits_get(GET_LOCK_BITS));

    sleep_enable();
    sei();
    while (ticks < 3) sleep_cpu();
}
