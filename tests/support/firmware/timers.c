// Prints a line after a known number of interrupts from each timer, in several modes.
#include "common.h"

static volatile uint8_t count;
ISR(TIMER0_COMPA_vect) { count++; }
ISR(TIMER0_OVF_vect, ISR_ALIASOF(TIMER0_COMPA_vect));
ISR(TIMER1_OVF_vect, ISR_ALIASOF(TIMER0_COMPA_vect));
ISR(TIMER2_OVF_vect, ISR_ALIASOF(TIMER0_COMPA_vect));
ISR(JOIN(TIMER, TICK, _COMPA_vect), ISR_ALIASOF(TIMER0_COMPA_vect));

static void await(const char *name, volatile uint8_t *control) {
  for (count = 0; count < 100;) {}
  *control = 0;
  puts(name);
}

int main(void) {
  sei();
  puts("start");
  OCR0A = 124, TCCR0A = _BV(WGM01), TIMSK0 = _BV(OCIE0A), TCCR0B = 3;
  await("ctc", &TCCR0B);
  TCCR0A = _BV(WGM00), TIFR0 = 0xff, TIMSK0 = _BV(TOIE0), TCCR0B = 2;
  await("phase-correct", &TCCR0B);
  ICR1 = 1999, TCCR1A = _BV(WGM11), TIMSK1 = _BV(TOIE1), TCCR1B = _BV(WGM13) | _BV(WGM12) | 2;
  await("fast", &TCCR1B);
  TIMSK2 = _BV(TOIE2), TCCR2B = 3;
  await("normal", &TCCR2B);
  TIMSK1 = TCCR1A = 0;
  JOIN(OCR, TICK, A) = 2999, JOIN(TCNT, TICK, ) = 0, JOIN(TIFR, TICK, ) = 0xff, JOIN(TIMSK, TICK, ) = 2;
  JOIN(TCCR, TICK, B) = 8 | 2;
  await("tick", &JOIN(TCCR, TICK, B));

  TCNT1 = 1000, TCCR1B = 2;
  _delay_ms(10);
  printf("%u\n", TCNT1 / 10);
}
