// For the RCB: shows two ADC channels, answers the UART in capitals, and lights an LED while the button is down.
#include <ctype.h>
#include "common.h"

ISR(USART1_RX_vect) { putchar(toupper(UDR1)); }

ISR(INT5_vect) { PORTE = (PORTE & ~_BV(PE2)) | (bit_is_set(PINE, PE5) ? _BV(PE2) : 0); }

static uint16_t convert(uint8_t channel) {
  ADMUX = channel;
  ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADIF) | 6;
  loop_until_bit_is_set(ADCSRA, ADIF);
  return ADC;
}

int main(void) {
  printf("%u %u\n", convert(0), convert(0x1e));
  PORTE = _BV(PE2), DDRE = _BV(PE2);
  EICRB = _BV(ISC50), EIMSK = _BV(INT5);
  UCSR1B |= _BV(RXCIE1);
  for (;;) doze(SLEEP_MODE_IDLE);
}
