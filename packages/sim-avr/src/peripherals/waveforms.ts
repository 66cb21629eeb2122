/** How a timer counts in one setting of its WGM bits. */
export interface Waveform {
  /** `plain` is the normal and the CTC modes, in which compare registers are not buffered. */
  readonly slope: "plain" | "single" | "dual";
  readonly top: number | "OCRA" | "ICR";
}

const plain = (top: Waveform["top"]): Waveform => ({ slope: "plain", top });
const single = (top: Waveform["top"]): Waveform => ({ slope: "single", top });
const dual = (top: Waveform["top"]): Waveform => ({ slope: "dual", top });

/** Reserved settings count as the normal mode. */
const NARROW = [
  plain(0xff),
  dual(0xff),
  plain("OCRA"),
  single(0xff),
  undefined,
  dual("OCRA"),
  undefined,
  single("OCRA"),
];
const WIDE = [
  ...[plain(0xffff), dual(0xff), dual(0x1ff), dual(0x3ff)],
  ...[plain("OCRA"), single(0xff), single(0x1ff), single(0x3ff)],
  ...[dual("ICR"), dual("OCRA"), dual("ICR"), dual("OCRA")],
  ...[plain("ICR"), undefined, single("ICR"), single("OCRA")],
];

export function waveformOf(wide: boolean, controlA: number, controlB: number): Waveform {
  const mode = ((controlB >> 1) & (wide ? 12 : 4)) | (controlA & 3);
  return (wide ? WIDE : NARROW)[mode] ?? plain(wide ? 0xffff : 0xff);
}
