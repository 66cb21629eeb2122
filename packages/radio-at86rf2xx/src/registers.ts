// The datasheets' names. Section numbers in this package are those of the AT86RF212's, 8168C.

/** The registers that every chip has. */
export const Register = {
  TRX_STATUS: 0x01,
  TRX_STATE: 0x02,
  TRX_CTRL_0: 0x03,
  PHY_TX_PWR: 0x05,
  PHY_RSSI: 0x06,
  PHY_ED_LEVEL: 0x07,
  PHY_CC_CCA: 0x08,
  CCA_THRES: 0x09,
  IRQ_MASK: 0x0e,
  IRQ_STATUS: 0x0f,
  VREG_CTRL: 0x10,
  BATMON: 0x11,
  XOSC_CTRL: 0x12,
  FTN_CTRL: 0x18,
  PLL_CF: 0x1a,
  PLL_DCU: 0x1b,
  PART_NUM: 0x1c,
  VERSION_NUM: 0x1d,
  MAN_ID_0: 0x1e,
  MAN_ID_1: 0x1f,
  SHORT_ADDR_0: 0x20,
  SHORT_ADDR_1: 0x21,
  PAN_ID_0: 0x22,
  PAN_ID_1: 0x23,
  IEEE_ADDR_0: 0x24,
  IEEE_ADDR_1: 0x25,
  IEEE_ADDR_2: 0x26,
  IEEE_ADDR_3: 0x27,
  IEEE_ADDR_4: 0x28,
  IEEE_ADDR_5: 0x29,
  IEEE_ADDR_6: 0x2a,
  IEEE_ADDR_7: 0x2b,
  XAH_CTRL_0: 0x2c,
  CSMA_SEED_0: 0x2d,
  CSMA_SEED_1: 0x2e,
} as const;

/** Those that came with the second generation. */
export const LaterRegister = {
  TRX_CTRL_1: 0x04,
  RX_CTRL: 0x0a,
  SFD_VALUE: 0x0b,
  TRX_CTRL_2: 0x0c,
  ANT_DIV: 0x0d,
  RX_SYN: 0x15,
  XAH_CTRL_1: 0x17,
  CSMA_BE: 0x2f,
} as const;

/** Parts of registers: an address and a mask. */
export const Field = {
  TRX_STATUS: [Register.TRX_STATUS, 0x1f],
  TRAC_STATUS: [Register.TRX_STATE, 0xe0],
  CLKM_SHA_SEL: [Register.TRX_CTRL_0, 0x08],
  CLKM_CTRL: [Register.TRX_CTRL_0, 0x07],
  TX_PWR: [Register.PHY_TX_PWR, 0x0f],
  RX_CRC_VALID: [Register.PHY_RSSI, 0x80],
  RND_VALUE: [Register.PHY_RSSI, 0x60],
  CHANNEL: [Register.PHY_CC_CCA, 0x1f],
  BATMON_OK: [Register.BATMON, 0x20],
  /** BATMON_HR above BATMON_VTH, which together count the thresholds upward. */
  BATMON_THRESHOLD: [Register.BATMON, 0x1f],
  XTAL_TRIM: [Register.XOSC_CTRL, 0x0f],
  FTN_START: [Register.FTN_CTRL, 0x80],
  MAX_FRAME_RETRIES: [Register.XAH_CTRL_0, 0xf0],
  MAX_CSMA_RETRIES: [Register.XAH_CTRL_0, 0x0e],
  CSMA_SEED_1: [Register.CSMA_SEED_1, 0x07],

  RF230_TX_AUTO_CRC_ON: [Register.PHY_TX_PWR, 0x80],
  RF230_MIN_BE: [Register.CSMA_SEED_1, 0xc0],

  TX_AUTO_CRC_ON: [LaterRegister.TRX_CTRL_1, 0x20],
  RX_SAFE_MODE: [LaterRegister.TRX_CTRL_2, 0x80],
  MAX_BE: [LaterRegister.CSMA_BE, 0xf0],
  MIN_BE: [LaterRegister.CSMA_BE, 0x0f],
} as const;

/** Values of TRX_STATUS. The command that leads to a state has that state's value. */
export const State = {
  P_ON: 0x00,
  BUSY_RX: 0x01,
  BUSY_TX: 0x02,
  RX_ON: 0x06,
  TRX_OFF: 0x08,
  PLL_ON: 0x09,
  BUSY_RX_AACK: 0x11,
  BUSY_TX_ARET: 0x12,
  RX_AACK_ON: 0x16,
  TX_ARET_ON: 0x19,
  STATE_TRANSITION_IN_PROGRESS: 0x1f,
} as const;

/** The commands that name no state. */
export const Command = { TX_START: 0x02, FORCE_TRX_OFF: 0x03 } as const;

export const Interrupt = { PLL_LOCK: 0x01, TRX_END: 0x08 } as const;

/** Values of TRAC_STATUS after a transmission. */
export const Outcome = { SUCCESS: 0, SUCCESS_DATA_PENDING: 1, CHANNEL_ACCESS_FAILURE: 3, NO_ACK: 5 } as const;

export function hex(byte: number): string {
  return `0x${byte.toString(16).padStart(2, "0")}`;
}

export function stateName(state: number): string {
  return Object.entries(State).find(([, value]) => value === state)?.[0] ?? hex(state);
}
