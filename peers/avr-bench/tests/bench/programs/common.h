/* Output and an end for the bench's own test programs. CASE picks what a program does. */

#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/pgmspace.h>
#include <avr/sleep.h>
#include <stdint.h>

#define IN_BOOT __attribute__((section(".boot"), noinline))

static void put(uint8_t byte) {
#ifdef __AVR_XMEGA__
    loop_until_bit_is_set(USARTC0.STATUS, USART_DREIF_bp);
    USARTC0.DATA = byte;
#else
    UCSR0B = _BV(TXEN0);
    loop_until_bit_is_set(UCSR0A, UDRE0);
    UDR0 = byte;
#endif
}

static void run(void);

int main(void) {
    run();
    cli();
    sleep_cpu();
}
