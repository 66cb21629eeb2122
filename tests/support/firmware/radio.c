// The least of a RUM end node, on channel 0x14 or 5 of PAN 0xbaad. It joins the coordinator, and prints the
// length of each data frame. The radio's interrupt comes by IRQ_VECTOR, which IRQ_SETUP enables.
#include <avr/eeprom.h>
#include "common.h"

enum { TRX_STATUS = 1, TRX_STATE = 2, PHY_TX_PWR = 5, PHY_CC_CCA = 8, IRQ_MASK = 14, IRQ_STATUS = 15 };
enum { PART_NUM = 0x1c, SHORT_ADDR = 0x20, PAN_ID = 0x22, IEEE_ADDR = 0x24 };
enum { TRX_OFF = 8, PLL_ON = 9, RX_AACK_ON = 0x16, TX_ARET_ON = 0x19, TRX_END = 8 };

static volatile uint8_t ended;
static uint8_t frame[128] = {0x63, 0xc8, 1, 0xad, 0xba, 0, 0, [15] = 1, 0, 0, 3};

static uint8_t spi(uint8_t byte) {
  SPDR = byte;
  loop_until_bit_is_set(SPSR, SPIF);
  return SPDR;
}

static uint8_t access(uint8_t command, uint8_t value) {
  LOW(SEL);
  spi(command);
  value = spi(value);
  HIGH(SEL);
  return value;
}
#define get(address) access(0x80 | (address), 0)
#define set(address, value) access(0xc0 | (address), value)

ISR(IRQ_VECTOR) { ended |= IS_HIGH(IRQ); }

static void enter(uint8_t state) {
  set(TRX_STATE, state);
  while ((get(TRX_STATUS) & 0x1f) != state) {}
}

static void await_end(void) {
  cli();
  while (!ended) {
    doze(SLEEP_MODE_IDLE);
    cli();
  }
  ended = 0;
  get(IRQ_STATUS);
}

static uint8_t receive(void) {
  await_end();
  LOW(SEL);
  spi(0x20);
  uint8_t length = spi(0);
  for (uint8_t i = 0; i < length; i++) frame[i] = spi(0);
  HIGH(SEL);
  return length;
}

int main(void) {
  HIGH(SEL), OUTPUT(SEL), OUTPUT(SLPTR), OUTPUT(RST);
  SPCR = _BV(SPE) | _BV(MSTR);
  _delay_us(400);
  HIGH(RST);
  enter(TRX_OFF);
  uint8_t part = get(PART_NUM);
  if (part == 2) set(PHY_TX_PWR, 0x80);
  if (part != 7) set(PHY_CC_CCA, 0x20 | 0x14);
  set(PAN_ID, 0xad), set(PAN_ID + 1, 0xba), set(IRQ_MASK, TRX_END);
  eeprom_read_block(frame + 7, 0, 8);
  for (uint8_t i = 0; i < 8; i++) set(IEEE_ADDR + i, frame[7 + i]);
  get(IRQ_STATUS);
  IRQ_SETUP;

  enter(TX_ARET_ON);
  LOW(SEL);
  spi(0x60), spi(21);
  for (uint8_t i = 0; i < 19; i++) spi(frame[i]);
  HIGH(SEL);
  HIGH(SLPTR), LOW(SLPTR);
  await_end();
  enter(PLL_ON);
  set(TRX_STATE, RX_AACK_ON);
  receive();
  set(SHORT_ADDR, frame[16]), set(SHORT_ADDR + 1, frame[17]);
  printf("part %u joined as %u\n", part, frame[16]);
  for (;;) {
    uint8_t length = receive();
    if (frame[0] == 0x61 && frame[13] == 1) printf("%u bytes\n", length - 16);
  }
}
