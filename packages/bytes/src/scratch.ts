/** Turns 64-bit numbers into words and back, several times as fast as bigint arithmetic. It holds nothing between calls. */
export const SCRATCH = new DataView(new ArrayBuffer(8));
