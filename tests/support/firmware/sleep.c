// Sleeps in three modes, each ended by another clock, and says whether timer 1 ran meanwhile.
#include <avr/wdt.h>
#include "common.h"

EMPTY_INTERRUPT(TIMER1_COMPA_vect);
EMPTY_INTERRUPT(TIMER2_COMPA_vect);
EMPTY_INTERRUPT(WDT_vect);

int main(void) {
  puts("start");
  OCR1A = 3905, TIMSK1 = _BV(OCIE1A), TCCR1B = 5;
  doze(SLEEP_MODE_IDLE);
  printf("idle %u\n", TCNT1 / 100);

  ASSR = _BV(AS2), OCR2A = 255, TIMSK2 = _BV(OCIE2A), TCCR2A = _BV(WGM21), TCCR2B = 5;
  doze(SLEEP_MODE_PWR_SAVE);
  printf("save %u\n", TCNT1 / 100);

  WDTCSR = _BV(WDCE) | _BV(WDE);
  WDTCSR = _BV(WDIE) | WDTO_2S;
  doze(SLEEP_MODE_PWR_DOWN);
  printf("down %u\n", TCNT1 / 100);

  // An interrupt that is already waiting must not come between SEI and SLEEP.
  cli();
  loop_until_bit_is_set(TIFR2, OCF2A);
  puts("pending");
  doze(SLEEP_MODE_PWR_DOWN);
  puts("awake");

  CLKPR = _BV(CLKPCE), CLKPR = 2;
  _delay_ms(100);
  puts("slow");
}
