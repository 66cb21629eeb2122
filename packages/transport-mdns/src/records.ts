import type { NetworkInterfaceInfo } from "node:os";
import type { NsecAnswer, SrvAnswer, StringAnswer, TxtAnswer } from "dns-packet";
import type { AnnouncedNode, AnnouncerOptions } from "./api";

export type DnsRecord = StringAnswer | SrvAnswer | TxtAnswer;

/** In seconds (RFC 6762, 10). */
const TTL = { host: 120, other: 4500 };
const MAX_LABEL = 63;
/** Further nodes have no name: every computer on the link would have to hear of them. */
const MAX_NODES = 1000;
const SERVICES = "_services._dns-sd._udp.local";
/** IPSO's, which a node that has IPv6 serves by default. */
const NODE_PORT = 61616;

/** All that is to be said on an interface with these addresses. */
export function recordsOf(
  site: string,
  root: AnnouncedNode | undefined,
  web: AnnouncerOptions["web"],
  own: readonly NetworkInterfaceInfo[],
  nameOf: AnnouncerOptions["nameOf"],
): DnsRecord[] {
  const served = own.filter(({ address, family }) =>
    [undefined, "::", address, family === "IPv4" && "0.0.0.0"].includes(web?.address),
  );
  const records: DnsRecord[] = [];
  if (web && served.length > 0)
    records.push(
      ...served.map(({ address }) => hostRecord(site, address)),
      ...service("_http._tcp", site, web.port, ["path=/"]),
    );

  const labels = new Set<string>();
  const { coordinator, edgeRouter, registry } = root ?? {};
  const nodes = coordinator?.nodes().filter(({ address }) => edgeRouter?.speaksIpv6(address)) ?? [];
  for (const { address, eui64, role } of nodes.slice(0, MAX_NODES)) {
    const ipv6 = edgeRouter?.addressOf(address);
    if (ipv6 === undefined) continue;
    const [numbered, named] = [
      `${site}-${address}`,
      labelOf(site, registry?.name(address) ?? nameOf?.(address)),
    ];
    // Of two nodes with one name, the first has it.
    const label = named === undefined || labels.has(named) ? numbered : named;
    labels.add(label);
    for (const each of new Set([numbered, label])) records.push(hostRecord(each, ipv6));
    records.push(
      ...service("_rum._udp", label, NODE_PORT, [
        `eui64=${eui64.toString(16).padStart(16, "0")}`,
        `role=${role}`,
      ]),
    );
  }
  return records;
}

/** Says that a name has only these records, so that nobody waits for another type (RFC 6762, 6.1). */
export function denialOf(name: string, records: readonly DnsRecord[]): NsecAnswer {
  const rrtypes = [...new Set(records.map(({ type }) => type))];
  return { name, type: "NSEC", ttl: TTL.host, flush: true, data: { nextDomain: name, rrtypes } };
}

/** A name comes from the air, so it follows the site's, and cannot pose as a printer or as a node's number. */
function labelOf(site: string, name = ""): string | undefined {
  const words = name
    .normalize("NFKD")
    .replace(/\p{M}/gu, "")
    .toLowerCase()
    .match(/[a-z\d]+/g)
    ?.join("-");
  return words === undefined || /^\d+$/.test(words)
    ? undefined
    : `${site}-${words}`.slice(0, MAX_LABEL).replace(/-$/, "");
}

function hostRecord(label: string, address: string): DnsRecord {
  return {
    name: `${label}.local`,
    type: address.includes(":") ? "AAAA" : "A",
    ttl: TTL.host,
    flush: true,
    data: address,
  };
}

/** RFC 6763. */
function service(type: string, label: string, port: number, texts: string[]): DnsRecord[] {
  const name = `${label}.${type}.local`;
  return [
    { name: SERVICES, type: "PTR", ttl: TTL.other, data: `${type}.local` },
    { name: `${type}.local`, type: "PTR", ttl: TTL.other, data: name },
    { name, type: "SRV", ttl: TTL.host, flush: true, data: { target: `${label}.local`, port } },
    { name, type: "TXT", ttl: TTL.other, flush: true, data: texts },
  ];
}
