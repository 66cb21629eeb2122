import { printable } from "@rum-mesh/app-sensor";
import type { DecodedFrame, Decoder, Fields } from "@rum-mesh/transport-decode";
import type { CapturedFrame } from "@rum-mesh/transport-pcap";

const LAYERS = ["mac", "security", "rum", "lowpan", "ip", "icmp", "udp", "tftp", "sensor"] as const;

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

/** Makes a function that turns each frame of one stream into its text, line end included. */
export function frameWriter(decoder: Decoder): (captured: CapturedFrame, style: Style) => string {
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
    const { problem = "" } = decoded;
    if (advice.has(problem)) {
      console.error(`rum: frame ${number} ${advice.get(problem) ?? ""}`);
      advice.delete(problem);
    }
    if (style === "json")
      return `${JSON.stringify({ number, time: time / 1e6, length: frame.length, channel, rssi, lqi, ...decoded })}\n`;
    const elapsed = secondsText(Math.round(time - (start ??= time)));
    const line = `${String(number).padStart(5)} ${elapsed.padStart(11)}  ${hopOf(decoded).padEnd(9)}  ${describe(decoded)}\n`;
    return style === "line" ? line : line + layersOf(decoded);
  };
}

/** As `toFixed(6)` would, in a fraction of its time. */
function secondsText(microseconds: number): string {
  const size = Math.abs(microseconds);
  return `${microseconds < 0 ? "-" : ""}${Math.floor(size / 1e6)}.${String(size % 1e6).padStart(6, "0")}`;
}

/** A RUM frame's source and destination are its ends, so this hop's are shown beside them. */
function hopOf({ mac, rum }: DecodedFrame): string {
  const [from, to] = [rum?.source, mac?.destination];
  return typeof from === "number" && typeof to === "number" ? `${from}>${to}` : "";
}

function describe({ protocol, source, destination, summary }: DecodedFrame): string {
  const ends = source === "" && destination === "" ? "" : `${source} → ${destination}`.trim() + "  ";
  return `${protocol.padEnd(8)}  ${ends}${summary}`;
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
