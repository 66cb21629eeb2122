import { printable, toHex } from "@rum-mesh/bytes";
import { COAP_PORT } from "@rum-mesh/coap";
import type { UdpDatagram } from "@rum-mesh/ipv6";
import type { Explainer } from "@rum-mesh/points";
import { explainCoap } from "./coap";
import { flag, preview } from "./text";
import type { DecodedFrame } from "./types";

/** AVR2070 gives these ports to IPSO's plain text. Other stacks use them too, because they compress best. */
const IPSO_PORTS = [61616, 61617, 61618];

export function explainDatagram(
  out: DecodedFrame,
  { sourcePort, destinationPort, payload }: Omit<UdpDatagram, "kind">,
  explainers: readonly Explainer[],
): void {
  const uses = (port: number | undefined) => sourcePort === port || destinationPort === port;
  out.protocol = out.rum && IPSO_PORTS.some(uses) ? "IPSO" : "UDP";
  out.udp = { sourcePort, destinationPort, payload: toHex(payload) };
  for (const explainer of explainers)
    if (uses(explainer.port) && (out.rum || !explainer.onlyInRum) && explainWith(explainer, out, payload))
      return;
  if (uses(COAP_PORT)) explainCoap(out, payload);
  else out.summary = `${sourcePort} → ${destinationPort}, ${preview(payload)}`;
}

/** @returns Whether the payload is that application's. */
export function explainWith(explainer: Explainer, out: DecodedFrame, payload: Uint8Array): boolean {
  try {
    const explanation = explainer.explain(payload);
    if (!explanation) return false;
    out.summary = printable(explanation.summary);
    // An application cannot take the place of a layer beneath it.
    const member = explainer.protocol.toLowerCase();
    if (!(member in out)) Reflect.set(out, member, explanation.fields);
  } catch {
    out.summary = preview(payload);
    flag(out, "explainer-failed");
  }
  out.protocol = explainer.protocol;
  return true;
}
