// The IIO drivers of Linux 6.12 whose files do not hold what sysfs-bus-iio says. Where the numbers can tell, a
// correction looks at them, so that it leaves a kernel alone in which the driver is right.

/** A channel's numbers. The ABI's value is `(raw + offset) * scale`. A processed file has offset 0 and scale 1. */
export interface Sample {
  readonly raw: number;
  readonly offset: number;
  readonly scale: number;
}

export interface Departure {
  /** Matches the device's name, a space and the file's name. */
  readonly file: RegExp;
  /** The numbers that the driver should have given. */
  readonly correct?: (sample: Sample) => Partial<Sample> | false;
  /** Its raw value is in the ABI's unit, though it has no scale. */
  readonly isProcessed?: true;
  /** It is not the quantity that its name says, and has no unit. */
  readonly bare?: { readonly kind?: string };
}

const times =
  (factor: number, when: (sample: Sample) => boolean = () => true) =>
  (sample: Sample) =>
    when(sample) && { scale: sample.scale * factor };
const offsetAfterScale = (when: (offset: number) => boolean) => (sample: Sample) =>
  when(sample.offset) && { offset: sample.offset / sample.scale };
const valueOf = ({ raw, offset, scale }: Sample) => (raw + offset) * scale;

/** In volts, for each of its four resolutions and four gains, as the file's nine decimals show them. */
const MCP3422_SCALES = [1e6, 250_000, 62_500, 15_625].flatMap((nanovolts) =>
  [1, 2, 4, 8].map((gain) => Math.floor(nanovolts / gain)),
);

/** The first that matches counts. A name such as `1-0040` is a bus address, which some drivers give as theirs. */
const DEPARTURES: readonly Departure[] = [
  // Percent, for thousandths of one.
  { file: /^bme68\d in_humidity/, correct: times(1000, (sample) => valueOf(sample) <= 100) },
  // The same in hts221, and in hdc100x and hdc3020 of older kernels. No hygrometer's step is a millionth of its range.
  { file: / in_humidityrelative_raw/, correct: times(1000, ({ scale }) => scale < 0.1) },

  // Degrees, for thousandths of one.
  { file: /^(hts221|hdc3020|hp206c|mpl3115) in_temp_raw/i, correct: times(1000, ({ scale }) => scale < 0.1) },
  { file: /^max1[02](27|29|31) in_temp\d*_raw/, correct: times(1000, ({ scale }) => scale < 1) },
  { file: /^ad719\d in_temp\d*_raw/, correct: times(1000, ({ scale }) => scale < 0.1) },
  // The offset is in the final unit, and not in counts.
  { file: /^icp101\d\d in_temp_raw/, correct: offsetAfterScale((offset) => offset === -45_000) },
  { file: /^dlhl60[dg] in_temp_raw/, correct: offsetAfterScale((offset) => offset === -40_000) },
  { file: /^dlhl60[dg] in_pressure_raw/, correct: offsetAfterScale((offset) => Math.abs(offset) < 1000) },
  // Older kernels lose two digits of 7.8125.
  { file: /^tmp11[67] in_temp_raw/, correct: ({ scale }) => scale === 7.008125 && { scale: 7.8125 } },
  // A ratio to a resistor that the driver does not know. By its scale, ice would have about 256 °C.
  { file: /^max31865 in_temp_raw/, bare: {} },

  // Hectopascals or pascals, for kilopascals.
  { file: /^bme680 in_pressure/, correct: times(0.1, (sample) => valueOf(sample) > 200) },
  { file: /^bm1390 in_pressure_raw/, correct: times(0.1, ({ scale }) => scale > 2e-4) },
  { file: /^mprls0025pa in_pressure_raw/, correct: times(1e-3, ({ scale }) => scale > 2e-4) },
  // Pascals too, and a negative difference comes as an unsigned number.
  {
    file: /^sdp500 in_pressure_raw/,
    correct: ({ raw, scale }) => ({ raw: (raw << 16) >> 16, scale: scale > 1e-3 ? scale / 1000 : scale }),
  },

  // A fraction, for percent. The bus address is ams-iaq-core.
  {
    file: /^(sgp30|sgpc3|ams-iaq-core|\d+-[\da-f]{4}) in_concentration_(co2|voc)_input/,
    correct: times(100),
  },
  // Sensirion's index of air quality, from 0 to 500.
  { file: /^sgp40 in_concentration/, bare: { kind: "aqi" } },
  // It counts hundredths of a percent.
  { file: /^atlas-ezo-sensor in_concentration_o2_raw/, correct: times(1e-4, ({ scale }) => scale === 100) },

  { file: /^(bh1780|cm3605|gp2ap002) in_illuminance\d*_raw/, isProcessed: true },
  // The data sheet's 0.6 lx a count is for 100 ms, and the driver takes it for 1 ms.
  { file: /^ltr390 in_illuminance_raw/, correct: times(100, ({ scale }) => scale <= 0.048) },
  // Its scale is the gain. in_illuminance_input has the lux.
  { file: /^veml6030 in_illuminance_raw/, bare: {} },

  // Volts in mcp3422, and microvolts in tmp006, for millivolts.
  {
    file: /^(mcp342\d|\d+-006[89a-f]) in_voltage\d_raw/,
    correct: times(1000, ({ scale }) => MCP3422_SCALES.includes(Math.round(scale * 1e9))),
  },
  { file: /^(tmp006|\d+-004[0-7]) in_voltage_raw/, correct: times(1e-3, ({ scale }) => scale === 0.15625) },
  // The whole reference, for one of its 256 steps.
  { file: /^adc084s021 in_voltage\d_raw/, correct: times(1 / 256, ({ scale }) => scale > 100) },
  // Microvolts in the converters of Qualcomm's power chips.
  { file: /(spmi.*adc|XOADC)\S* in_voltage.*_input/, correct: times(1e-3) },
];

export function departureOf(device: string, file: string): Departure | undefined {
  return DEPARTURES.find((each) => each.file.test(`${device} ${file}`));
}
