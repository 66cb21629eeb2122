import { printable } from "@rum-mesh/bytes";
import type { DecodedFrame, Decoder, Fields, LostPacket } from "@rum-mesh/transport-decode";
import type { CapturedFrame } from "@rum-mesh/transport-pcap";
import type { TextBuffer } from "./text-buffer";

const ARROW = Buffer.from("→");
const HOP_WIDTH = 9;
const LAYERS = [
  "mac",
  "security",
  "rum",
  "lowpan",
  "ip",
  "icmp",
  "udp",
  "coap",
  "tftp",
  "sensor",
  "points",
] as const;

/** Given once, at the first frame with each problem. */
const ADVICE = [
  [
    "unknown-context",
    "needs a context that has not been advertised. Give it as --context N=PREFIX; RUM's prefix is 1.",
  ],
  ["encrypted", "is secured. Give the network key with --key-file FILE, or in RUM_KEY."],
  ["bad-mic", "was not secured with this key, or was changed on its way."],
] as const;

/** How to write frames out. */
export type Style = "line" | "layers" | "json";

/** Makes a function that writes each frame of one stream as text, line end included. */
export function frameWriter(
  decoder: Decoder,
  out: TextBuffer,
): (captured: CapturedFrame, style: Style) => void {
  let start: number | undefined;
  const advice = new Map<string, string>(ADVICE);
  return ({ number, time, frame, damage, channel, rssi, lqi }, style) => {
    const decoded: DecodedFrame = damage
      ? {
          protocol: "802.15.4",
          source: "",
          destination: "",
          summary: `[${damage.replaceAll("-", " ")}]`,
          problem: damage,
        }
      : decoder.decode(frame, time);
    const { problem } = decoded;
    if (problem !== undefined && advice.has(problem)) {
      console.error(`rum: frame ${number} ${advice.get(problem) ?? ""}`);
      advice.delete(problem);
    }
    if (decoded.lost) for (const loss of decoded.lost) tellLoss(loss, `at frame ${number}`);
    if (style === "json") {
      const record = { number, time: time / 1e6, length: frame.length, channel, rssi, lqi, ...decoded };
      return void out.bytes(Buffer.from(`${JSON.stringify(record)}\n`));
    }
    out.digits(number, 5).spaces(1);
    writeSeconds(out, Math.round(time - (start ??= time)));
    writeHop(out.spaces(2), decoded);
    out.spaces(2).text(decoded.protocol, 10);
    writeEnds(out, decoded);
    out.text(decoded.summary).sign("\n");
    if (style === "layers") out.text(layersOf(decoded));
  };
}

/** Says that a packet of which fragments were seen has been given up. */
export function tellLoss({ problem, size, tag, hop }: LostPacket, when: string): void {
  console.error(`rum: ${when}, the packet of ${size} bytes with tag ${tag} (${hop}) is lost: ${problem}`);
}

function writeSeconds(out: TextBuffer, microseconds: number): void {
  if (microseconds < 0 || !Number.isSafeInteger(microseconds))
    out.text((microseconds / 1e6).toFixed(6).padStart(11));
  else {
    const whole = Math.floor(microseconds / 1e6);
    out
      .digits(whole, 4)
      .sign(".")
      .digits(microseconds - whole * 1e6, 6, "0");
  }
}

/** A RUM frame's source and destination are its ends, so this hop's are shown beside them. */
function writeHop(out: TextBuffer, { mac, rum }: DecodedFrame): void {
  const [from, to, end] = [rum?.source, mac?.destination, out.length + HOP_WIDTH];
  if (typeof from === "number" && typeof to === "number") out.digits(from, 0).sign(">").digits(to, 0);
  out.spaces(end - out.length);
}

function writeEnds(out: TextBuffer, { source, destination }: DecodedFrame): void {
  if (source === "" && destination === "") return;
  if (source !== "") out.text(source).spaces(1);
  out.bytes(ARROW);
  if (destination !== "") out.spaces(1).text(destination);
  out.spaces(2);
}

function layersOf(decoded: DecodedFrame): string {
  const lines = LAYERS.map((layer) => {
    const fields = decoded[layer];
    return fields ? `${layer.padStart(17)}  ${printable(listOf(fields))}\n` : "";
  });
  return lines.join("");
}

function listOf(fields: Fields): string {
  return Object.entries(fields)
    .flatMap(([name, value]) => {
      if (value === undefined || value === false) return [];
      if (value === true) return name;
      if (typeof value === "number" && name.endsWith("PanId"))
        return `${name} 0x${value.toString(16).padStart(4, "0")}`;
      return `${name} ${typeof value === "string" ? value : JSON.stringify(value)}`;
    })
    .join(", ");
}
