/* The ADC, the ports and a serial EEPROM, selected by PB3, on the ATmega644. */

#include "common.h"

enum { CORRECT, NO_POWER_UP_WAIT, MODE_1, EARLY_DESELECT, PINS };

static uint8_t exchange(uint8_t byte) {
    SPDR = byte;
    if (CASE == EARLY_DESELECT) PORTB |= _BV(3);
    loop_until_bit_is_set(SPSR, SPIF);
    return SPDR;
}

static uint8_t command(const char *bytes, uint8_t len) {
    uint8_t last = 0;
    PORTB &= ~_BV(3);
    while (len--) last = exchange(*bytes++);
    PORTB |= _BV(3);
    return last;
}

static void run(void) {
    if (CASE == PINS) {
        PORTD = 0x0F;
        PIND |= _BV(0);
        DDRD = _BV(0);
        for (uint8_t turn = 0; turn < 16; turn++) put(PIND);
        return;
    }
    PORTB = _BV(3);
    DDRB = _BV(3) | _BV(4) | _BV(5) | _BV(7);
    SPCR = _BV(SPE) | _BV(MSTR) | (CASE == MODE_1 ? _BV(CPHA) : 0);
    if (CASE != NO_POWER_UP_WAIT) __builtin_avr_delay_cycles(2000);
    command("\x06", 1);
    command("\x02\x03\xFF\xFF\x5A", 5);
    while (command("\x05", 2) & 1) {}
    put(command("\x03\x03\xFF\xFF", 5));

    ADMUX = _BV(REFS0) | 2;
    for (;;) {
        ADCSRA = _BV(ADEN) | _BV(ADSC) | 7;
        loop_until_bit_is_clear(ADCSRA, ADSC);
        uint16_t reading = ADC;
        PORTC = reading >> 8;
        PORTD = reading;
    }
}
