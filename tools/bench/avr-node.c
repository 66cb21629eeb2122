// A node on the Raven's pins. Each round sorts and checksums a buffer and reads a register of the radio, beside
// a tick of 1 kHz. BUSY does that without a break; the others once a second, and between wait or sleep.
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <stdlib.h>
#include <util/crc16.h>

static volatile uint16_t ticks;
ISR(TIMER1_COMPA_vect) { ticks++; }
EMPTY_INTERRUPT(TIMER2_OVF_vect);

static uint8_t spi(uint8_t byte) {
  SPDR = byte;
  loop_until_bit_is_set(SPSR, SPIF);
  return SPDR;
}

static int compare(const void *a, const void *b) { return *(const uint8_t *)a - *(const uint8_t *)b; }

static void work(void) {
  static uint8_t buffer[32];
  static uint16_t crc = 1;
  for (uint8_t i = 0; i < sizeof buffer; i++) buffer[i] = crc = _crc_ccitt_update(crc, buffer[i] + i);
  qsort(buffer, sizeof buffer, 1, compare);
  PORTB &= ~_BV(PB4);
  spi(0x81);
  crc += spi(0);
  PORTB |= _BV(PB4);
}

int main(void) {
  PORTB = DDRB = _BV(PB4);
  SPCR = _BV(SPE) | _BV(MSTR);
  OCR1A = 999, TIMSK1 = _BV(OCIE1A), TCCR1B = _BV(WGM12) | _BV(CS11);
  ASSR = _BV(AS2), TIMSK2 = _BV(TOIE2), TCCR2B = _BV(CS22) | _BV(CS20);
  set_sleep_mode(SLEEP_MODE_PWR_SAVE);
  sei();
  for (;;) {
    work();
#if defined(WAITING)
    for (ticks = 0; ticks < 1000;) {}
#elif defined(SLEEPING)
    sleep_mode();
#endif
  }
}
