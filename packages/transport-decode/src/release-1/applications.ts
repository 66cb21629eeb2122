// The applications of AVR2070 have protocols of their own. Later ones have points, or are shown as plain UDP.
import { decodeSensorMessage, SENSOR_PORT, type SensorMessage } from "@rum-mesh/app-sensor";
import { decodeTftp, TFTP_PORT, type TftpPacket } from "@rum-mesh/app-tftp";
import { printable, toHex } from "@rum-mesh/bytes";
import { COAP_PORT } from "@rum-mesh/coap";
import type { UdpDatagram } from "@rum-mesh/ipv6";
import { explainCoap } from "../coap";
import { byteCount, preview, quote, words } from "../text";
import type { DecodedFrame } from "../types";

const IPSO_PORTS = [61616, 61617, 61618];

/** Other stacks use IPSO's and the sensor's ports too, because they compress best, so those count only in RUM. */
export function explainDatagram(
  out: DecodedFrame,
  { sourcePort, destinationPort, payload }: Omit<UdpDatagram, "kind">,
): void {
  const uses = (port: number) => sourcePort === port || destinationPort === port;
  out.protocol = out.rum && IPSO_PORTS.some(uses) ? "IPSO" : "UDP";
  out.udp = { sourcePort, destinationPort, payload: toHex(payload) };
  if (out.rum && uses(SENSOR_PORT) && explainSensor(out, payload)) return;
  if (uses(COAP_PORT)) return explainCoap(out, payload);
  const tftp = uses(TFTP_PORT) ? decodeTftp(payload) : undefined;
  if (tftp && tftp.kind !== "malformed") explainTftp(out, tftp);
  else out.summary = `${sourcePort} → ${destinationPort}, ${preview(payload)}`;
}

/** @returns Whether the payload is a sensor message. */
export function explainSensor(out: DecodedFrame, payload: Uint8Array): boolean {
  const message = decodeSensorMessage(payload);
  if (!message || message.kind === "malformed") return false;
  out.protocol = "sensor";
  out.sensor = message;
  out.summary = printable(words(message.kind) + sensorDetails(message));
  return true;
}

function sensorDetails(message: SensorMessage): string {
  switch (message.kind) {
    case "reading":
      return ` ${message.value} ${message.units} from ${quote(message.name)}`;
    case "set-name":
      return ` ${quote(message.name)}`;
    case "reading-request":
      return message.tenths === 0 ? ", once" : `, every ${message.tenths / 10} s`;
    case "calibration-info":
      return `, ${message.points}-point, in ${message.units}`;
    case "raw-value":
      return ` ${message.raw}`;
    case "calibration-point":
      return ` ${message.index} is ${message.value}`;
    case "calibration-request":
    case "raw-request":
      return "";
  }
}

function explainTftp(out: DecodedFrame, packet: TftpPacket): void {
  const parts = [words(packet.kind)];
  if ("block" in packet) parts.push(`block ${packet.block}`);
  if ("file" in packet) parts.push(quote(packet.file), packet.mode);
  if ("options" in packet) for (const option of packet.options) parts.push(option.join("="));
  if (packet.kind === "data") parts.push(byteCount(packet.bytes));
  if (packet.kind === "error") parts.push(`code ${packet.code}`, quote(packet.message));
  out.protocol = "TFTP";
  out.summary = printable(parts.join(", "));
  if (packet.kind === "data")
    out.tftp = { kind: packet.kind, block: packet.block, length: packet.bytes.length };
  else out.tftp = "options" in packet ? { ...packet, options: Object.fromEntries(packet.options) } : packet;
}
