// A bus that is too fast for its wires can carry the two bytes of a register, and still garble a frame.
import type { Bus } from "./bus";
import type { Chip } from "./chip";

const SLOW_DOWN = "lower the SPI speed (--spi-speed), or shorten the wires";

const TEST_LENGTH = 126;
/** The most edges, the longest levels, and bytes that all differ. */
const PATTERNS = [
  (index: number) => (index % 2 ? 0x55 : 0xaa),
  (index: number) => (index % 2 ? 0x00 : 0xff),
  (index: number) => index * 37,
  (index: number) => ~(index * 37),
].map((byteAt) => Uint8Array.from({ length: TEST_LENGTH }, (_, index) => byteAt(index)));

/** In TRX_OFF. @throws Error, with what to do, unless the frame buffer gives back what is written to it. */
export function proveFrameBuffer(bus: Bus): void {
  const wrong = PATTERNS.flatMap((pattern) => {
    const echo = bus.echo(pattern);
    return [...pattern].filter((byte, index) => byte !== echo[index]);
  }).length;
  if (wrong > 0)
    throw new Error(
      `The radio answers, but ${wrong} of ${PATTERNS.length * TEST_LENGTH} bytes came back wrong from its frame buffer: ${SLOW_DOWN}`,
    );
}

/** What to say of the 1st, 10th, 100th… garbled frame, so that a bad bus does not fill a log. */
export function garblingWarning(count: number, { generation }: Chip): string | undefined {
  if (!/^10*$/.test(String(count))) return undefined;
  const frames = count === 1 ? "A frame" : `${count} frames`;
  const overrun = generation === 1 ? ". On this chip a busy host can be the cause too" : "";
  return `${frames} reached the radio whole but had a bad FCS when read from it: ${SLOW_DOWN}${overrun}`;
}
