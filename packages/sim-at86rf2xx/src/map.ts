// Names and numbers of the AT86RF212 datasheet (8168C), table 11-1. The other parts share those that they have.

export const Register = {
  TRX_STATUS: 0x01,
  TRX_STATE: 0x02,
  TRX_CTRL_1: 0x04,
  PHY_TX_PWR: 0x05,
  PHY_RSSI: 0x06,
  PHY_ED_LEVEL: 0x07,
  PHY_CC_CCA: 0x08,
  CCA_THRES: 0x09,
  TRX_CTRL_2: 0x0c,
  IRQ_MASK: 0x0e,
  IRQ_STATUS: 0x0f,
  VREG_CTRL: 0x10,
  BATMON: 0x11,
  CC_CTRL_0: 0x13,
  CC_CTRL_1: 0x14,
  RX_SYN: 0x15,
  XAH_CTRL_1: 0x17,
  FTN_CTRL: 0x18,
  PLL_CF: 0x1a,
  PLL_DCU: 0x1b,
  SHORT_ADDR: 0x20,
  PAN_ID: 0x22,
  IEEE_ADDR: 0x24,
  XAH_CTRL_0: 0x2c,
  CSMA_SEED_1: 0x2e,
  CSMA_BE: 0x2f,
} as const;

/** Some bits of a register. */
export type Field = readonly [address: number, lowestBit: number, width: number];

/** The fields that decide how the model behaves. */
export const FIELDS = {
  TX_AUTO_CRC_ON: [Register.TRX_CTRL_1, 5, 1],
  SPI_CMD_MODE: [Register.TRX_CTRL_1, 2, 2],
  IRQ_MASK_MODE: [Register.TRX_CTRL_1, 1, 1],
  IRQ_POLARITY: [Register.TRX_CTRL_1, 0, 1],
  CCA_MODE: [Register.PHY_CC_CCA, 5, 2],
  CHANNEL: [Register.PHY_CC_CCA, 0, 5],
  CCA_ED_THRES: [Register.CCA_THRES, 0, 4],
  RX_SAFE_MODE: [Register.TRX_CTRL_2, 7, 1],
  PHY_MODE: [Register.TRX_CTRL_2, 0, 5],
  BATMON_HR: [Register.BATMON, 4, 1],
  BATMON_VTH: [Register.BATMON, 0, 4],
  CC_NUMBER: [Register.CC_CTRL_0, 0, 8],
  CC_BAND: [Register.CC_CTRL_1, 0, 4],
  RX_PDT_DIS: [Register.RX_SYN, 7, 1],
  RX_PDT_LEVEL: [Register.RX_SYN, 0, 4],
  AACK_ACK_TIME: [Register.XAH_CTRL_1, 2, 1],
  AACK_PROM_MODE: [Register.XAH_CTRL_1, 1, 1],
  MAX_FRAME_RETRIES: [Register.XAH_CTRL_0, 4, 4],
  MAX_CSMA_RETRIES: [Register.XAH_CTRL_0, 1, 3],
  AACK_FVN_MODE: [Register.CSMA_SEED_1, 6, 2],
  AACK_SET_PD: [Register.CSMA_SEED_1, 5, 1],
  AACK_DIS_ACK: [Register.CSMA_SEED_1, 4, 1],
  AACK_I_AM_COORD: [Register.CSMA_SEED_1, 3, 1],
  MAX_BE: [Register.CSMA_BE, 4, 4],
  MIN_BE: [Register.CSMA_BE, 0, 4],
} as const satisfies Record<string, Field>;

export const Irq = {
  PLL_LOCK: 0x01,
  RX_START: 0x04,
  TRX_END: 0x08,
  /** Also AWAKE_END. */
  CCA_ED_DONE: 0x10,
  AMI: 0x20,
  TRX_UR: 0x40,
  BAT_LOW: 0x80,
} as const;

/** How a transaction of the extended mode ended (tables 5-7 and 5-15). */
export const Trac = {
  SUCCESS: 0,
  SUCCESS_DATA_PENDING: 1,
  SUCCESS_WAIT_FOR_ACK: 2,
  CHANNEL_ACCESS_FAILURE: 3,
  NO_ACK: 5,
  INVALID: 7,
} as const;

/** A state of the chip, by its name in the datasheet. `UNPOWERED` is the model's own. */
export type ChipState =
  | "UNPOWERED"
  | "RESET"
  | "P_ON"
  | "SLEEP"
  | "TRX_OFF"
  | "PLL_ON"
  | "RX_ON"
  | "RX_AACK_ON"
  | "TX_ARET_ON"
  | "BUSY_RX"
  | "BUSY_TX"
  | "BUSY_RX_AACK"
  | "BUSY_TX_ARET"
  | "STATE_TRANSITION_IN_PROGRESS";

/** Table 5-4. In the states that are missing, the register cannot be read. */
export const STATUS_CODES: Partial<Record<ChipState, number>> = {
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
};

/** What the receive states read as while SLP_TR is high and the clock output is off. */
export const NOCLK_CODES: Partial<Record<ChipState, number>> = {
  RX_ON: 0x1c,
  RX_AACK_ON: 0x1d,
  BUSY_RX_AACK: 0x1e,
};

export function hex(byte: number): string {
  return `0x${byte.toString(16).padStart(2, "0")}`;
}
