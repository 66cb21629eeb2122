// What the test programs share: printf on the board's UART, and its pins by name. The build defines those.
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <stdio.h>
#include <util/delay.h>

#define JOIN_(a, b, c) a##b##c
#define JOIN(a, b, c) JOIN_(a, b, c)
#define OUTPUT(pin) (JOIN(DDR, pin##_PORT, ) |= _BV(pin##_BIT))
#define HIGH(pin) (JOIN(PORT, pin##_PORT, ) |= _BV(pin##_BIT))
#define LOW(pin) (JOIN(PORT, pin##_PORT, ) &= ~_BV(pin##_BIT))
#define IS_HIGH(pin) ((JOIN(PIN, pin##_PORT, ) >> pin##_BIT) & 1)
#define UART_STATUS JOIN(UCSR, UART, A)
#define UART_CONTROL JOIN(UCSR, UART, B)
#define UART_DATA JOIN(UDR, UART, )

// Returns when the character has gone, so that sleep or a reset cannot cut it off.
static int put(char c, FILE *stream) {
  UART_STATUS = _BV(JOIN(TXC, UART, ));
  UART_DATA = c;
  loop_until_bit_is_set(UART_STATUS, JOIN(TXC, UART, ));
  return 0;
}

// 500 kbaud: 20 µs a character.
__attribute__((constructor)) static void open_console(void) {
  static FILE console = FDEV_SETUP_STREAM(put, NULL, _FDEV_SETUP_WRITE);
  UART_CONTROL = _BV(JOIN(TXEN, UART, )) | _BV(JOIN(RXEN, UART, ));
  stdout = &console;
}

static inline void doze(uint8_t mode) {
  set_sleep_mode(mode);
  sleep_enable();
  sei();
  sleep_cpu();
}
