import { type NetworkInterfaceInfo, networkInterfaces } from "node:os";
import type { AnnouncedNode, Announcer, AnnouncerOptions } from "./api";
import { recordsOf } from "./records";
import { Responder } from "./responder";

/** Interfaces come and go without a word, so they and the nodes are looked at this often. */
const REVIEW_MS = 2000;

/**
 * Starts to answer for the dashboard, and for the nodes of whichever coordinator is attached.
 *
 * @throws RangeError for a name that is no DNS label.
 */
export function announce({
  name = "rum",
  web,
  nameOf,
  onNotice = () => undefined,
}: AnnouncerOptions = {}): Announcer {
  if (!/^[a-z\d]([a-z\d-]{0,28}[a-z\d])?$/i.test(name))
    throw new RangeError(`A name for mDNS is up to 30 letters, digits and -, which "${name}" is not`);
  const responders = new Map<string, Responder>();
  const told = new Set<string>();
  const tell = (text: string) => {
    if (!told.has(text)) onNotice(`mDNS: ${text}`);
    told.add(text);
  };
  let root: AnnouncedNode | undefined;

  function review(): void {
    const present = new Set<string>();
    for (const [device, addresses = []] of Object.entries(networkInterfaces())) {
      const records = addresses.some(({ internal }) => internal)
        ? undefined
        : recordsOf(name.toLowerCase(), root, web, addresses, nameOf);
      for (const own of records ? firstOfEachFamily(addresses) : []) {
        const key = `${device} ${own.family === "IPv4" ? own.address : own.scopeid}`;
        const responder = responders.get(key) ?? new Responder(device, own, tell);
        responders.set(key, responder);
        responder.publish(records ?? []);
        present.add(key);
      }
    }
    for (const [key, responder] of responders)
      if (!present.has(key) && responders.delete(key)) void responder.close();
  }
  const timer = setInterval(review, REVIEW_MS).unref();
  review();
  return {
    attach(node) {
      root = node;
      review();
    },
    async close() {
      clearInterval(timer);
      await Promise.all(Array.from(responders.values(), (responder) => responder.close()));
    },
  };
}

function firstOfEachFamily(addresses: NetworkInterfaceInfo[]): NetworkInterfaceInfo[] {
  return [
    addresses.find(({ family }) => family === "IPv4") ?? [],
    addresses.find(({ scopeid }) => scopeid) ?? [],
  ].flat();
}
