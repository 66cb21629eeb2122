// The kernel's interface, under the names in <linux/spi/spidev.h> and <linux/gpio.h>. A test compiles
// every figure here against those headers. The structures are the same for 32 and 64 bits.

/** Processors that are little-endian and number their ioctls in the generic way. */
export const ARCHITECTURES: readonly string[] = ["arm", "arm64", "ia32", "x64", "riscv64", "loong64"];

export const CONSTANTS = {
  "SPI_IOC_MESSAGE(1)": 0x40206b00,
  SPI_IOC_WR_MODE: 0x40016b01,
  SPI_IOC_WR_BITS_PER_WORD: 0x40016b03,
  SPI_IOC_WR_MAX_SPEED_HZ: 0x40046b04,
  SPI_MODE_0: 0,
  GPIO_GET_CHIPINFO_IOCTL: 0x8044b401,
  GPIO_V2_GET_LINE_IOCTL: 0xc250b407,
  GPIO_V2_LINE_GET_VALUES_IOCTL: 0xc010b40e,
  GPIO_V2_LINE_SET_VALUES_IOCTL: 0xc010b40f,
  GPIO_V2_LINE_FLAG_ACTIVE_LOW: 1 << 1,
  GPIO_V2_LINE_FLAG_INPUT: 1 << 2,
  GPIO_V2_LINE_FLAG_OUTPUT: 1 << 3,
  GPIO_V2_LINE_FLAG_EDGE_RISING: 1 << 4,
  GPIO_V2_LINE_FLAG_EDGE_FALLING: 1 << 5,
  GPIO_V2_LINE_FLAG_BIAS_PULL_UP: 1 << 8,
  GPIO_V2_LINE_FLAG_BIAS_PULL_DOWN: 1 << 9,
  GPIO_V2_LINE_ATTR_ID_DEBOUNCE: 3,
} as const;

/** The size of each structure, and the offsets of the fields in use. */
export const STRUCTS = {
  spi_ioc_transfer: { size: 32, at: { tx_buf: 0, rx_buf: 8, len: 16, speed_hz: 20 } },
  gpiochip_info: { size: 68, at: { label: 32, lines: 64 } },
  gpio_v2_line_request: {
    size: 592,
    at: {
      offsets: 0,
      consumer: 256,
      "config.flags": 288,
      "config.num_attrs": 296,
      "config.attrs[0].attr.id": 320,
      "config.attrs[0].attr.debounce_period_us": 328,
      "config.attrs[0].mask": 336,
      num_lines: 560,
      fd: 588,
    },
  },
  gpio_v2_line_values: { size: 16, at: { bits: 0, mask: 8 } },
  gpio_v2_line_event: { size: 48, at: {} },
} as const;
