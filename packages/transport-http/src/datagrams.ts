import { toHex } from "@rum-mesh/bytes";
import { type Microseconds, milliseconds, seconds } from "@rum-mesh/hal";
import { COORDINATOR } from "@rum-mesh/mac";
import { Refusal } from "./errors";
import { LONGEST_WAIT_SECONDS } from "./routes/fields";
import type { Site } from "./site";
import type { NodeView, UdpView } from "./views";

const USUAL_WAIT_SECONDS = 5;
/** For a node that sleeps and has not said for how long. Atmel's firmware sleeps no longer. */
const ASSUMED_SLEEP_SECONDS = 25.5;
/** A long answer comes as several datagrams, so the socket stays open this long after each. */
const LINGER = milliseconds(150);
const MAX_REPLIES = 16;

/** How long to wait for a node's answer. */
export function patienceFor(
  { sleepy, sleepPeriod }: NodeView,
  givenSeconds: number | undefined,
): Microseconds {
  const asleep = sleepy ? 2 * (sleepPeriod ?? ASSUMED_SLEEP_SECONDS) : 0;
  return seconds(givenSeconds ?? Math.min(USUAL_WAIT_SECONDS + asleep, LONGEST_WAIT_SECONDS));
}

/** Of a send that has not ended in the usual time. It is normal only for the coordinator's own sleeping child. */
function statusOfHeld({ sleepy, parent }: NodeView): string {
  return sleepy && parent === COORDINATOR ? "sent" : "no-ack";
}

/** The MAC holds a message that is not acknowledged for half a minute, which is too long for a caller to wait. */
export function firstHop(site: Site, node: NodeView, sending: Promise<string>): Promise<string> {
  return new Promise((resolve, reject) => {
    const timer = site.root().board.clock.timer(() => resolve(statusOfHeld(node)));
    timer.start(seconds(USUAL_WAIT_SECONDS));
    sending.finally(() => timer.stop()).then(resolve, reject);
  });
}

export function ipv6Of({ ipv6, name, address }: NodeView): string {
  if (ipv6 === null) throw new Refusal(409, `${name ?? address} does not run IPv6`, "node");
  return ipv6;
}

/** Sends a datagram from a port of its own, and collects what the node sends back to that. */
export function exchange(
  site: Site,
  node: NodeView,
  datagram: { port: number; payload: Uint8Array; timeout?: number | undefined; field?: string },
): Promise<UdpView> {
  const { port, payload, field } = datagram;
  const [udp, address, patience] = [site.service("udp"), ipv6Of(node), patienceFor(node, datagram.timeout)];
  const limit = udp.maxPayload(address);
  if (payload.length > limit)
    throw new Refusal(400, `this node takes at most ${limit} bytes, and this is ${payload.length}`, field);

  return new Promise((resolve) => {
    const replies: UdpView["replies"] = [];
    const finish = (status: string) => {
      timer.stop();
      socket.close();
      resolve({ status: replies.length > 0 ? "answered" : status, replies });
    };
    const timer = site
      .root()
      .board.clock.timer(() => finish(patience === 0 ? statusOfHeld(node) : "timeout"));
    const socket = udp.bind(0, (reply) => {
      if (reply.address !== address) return;
      const text = new TextDecoder("utf-8", { ignoreBOM: true }).decode(reply.payload);
      if (replies.push({ port: reply.port, text, hex: toHex(reply.payload) }) < MAX_REPLIES)
        timer.start(LINGER);
      else finish("answered");
    });
    timer.start(patience || seconds(USUAL_WAIT_SECONDS));
    socket.send(address, port, payload, (status) => {
      if (status !== "sent" || patience === 0) finish(status);
    });
  });
}

export function checkSent(status: string): void {
  if (status !== "sent") throw new Refusal(504, `The request did not get past the first hop (${status})`);
}
