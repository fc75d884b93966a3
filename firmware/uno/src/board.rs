//! The Uno's serial port, ADC, timer and two pins, through avr-device.

use core::convert::Infallible;

use avr_device::atmega328p::Peripherals;

const CLOCK_HZ: u32 = 16_000_000;
const BAUD: u32 = 9600;
const TICKS_PER_SECOND: u32 = 10;

pub struct Board(Peripherals);

impl Board {
    /// Sets the hardware up. Panics if it is called twice.
    pub fn take() -> Self {
        let Some(chip) = Peripherals::take() else {
            panic!()
        };
        chip.PORTD.portd.write(|w| w.pd2().set_bit());
        chip.PORTB.ddrb.write(|w| w.pb5().set_bit());

        // The loader may have left double speed on.
        chip.USART0.ucsr0a.write(|w| w.u2x0().clear_bit());
        let divider = (CLOCK_HZ / 16 / BAUD - 1) as u16;
        chip.USART0.ubrr0.write(|w| w.bits(divider));
        chip.USART0.ucsr0b.write(|w| w.txen0().set_bit());

        // Against the 5 V supply, with the ADC's clock at 125 kHz.
        chip.ADC.admux.write(|w| w.refs().avcc().mux().adc0());
        let adc = &chip.ADC.adcsra;
        adc.write(|w| w.aden().set_bit().adps().prescaler_128());

        // The timer counts up to this, raises a flag and starts again.
        let top = (CLOCK_HZ / 256 / TICKS_PER_SECOND - 1) as u16;
        chip.TC1.ocr1a.write(|w| w.bits(top));
        let timer = &chip.TC1.tccr1b;
        timer.write(|w| w.wgm1().bits(0b01).cs1().prescale_256());
        Self(chip)
    }

    /// 0 for 0 V, up to 1023 for 5 V.
    pub fn read_a0(&mut self) -> u16 {
        let adc = &self.0.ADC;
        adc.adcsra.modify(|_, w| w.adsc().set_bit());
        while adc.adcsra.read().adsc().bit_is_set() {}
        adc.adc.read().bits()
    }

    /// The pin is pulled up, so it is high when nothing is wired to it.
    pub fn is_pin_2_grounded(&self) -> bool {
        self.0.PORTD.pind.read().pd2().bit_is_clear()
    }

    /// The one marked L, on pin 13.
    pub fn light_led(&mut self) {
        self.0.PORTB.portb.modify(|_, w| w.pb5().set_bit());
    }

    /// Returns at the next tenth of a second.
    pub fn wait_for_tick(&mut self) {
        let flags = &self.0.TC1.tifr1;
        while flags.read().ocf1a().bit_is_clear() {}
        // Writing a one clears the flag.
        flags.write(|w| w.ocf1a().set_bit());
    }
}

impl ufmt::uWrite for Board {
    type Error = Infallible;

    fn write_str(&mut self, text: &str) -> Result<(), Infallible> {
        let port = &self.0.USART0;
        for byte in text.bytes() {
            while port.ucsr0a.read().udre0().bit_is_clear() {}
            port.udr0.write(|w| w.bits(byte));
        }
        Ok(())
    }
}
