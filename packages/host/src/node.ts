import { type Lifetime, type SettingsTable, UsageError, type Values } from "@rum-mesh/command-line";
import { flag, number } from "@rum-mesh/config-file";
import type { NodeBase } from "@rum-mesh/core";
import { formatEui64 } from "@rum-mesh/ieee802154";
import type { Ipv6 } from "@rum-mesh/ipv6";
import type { Mac, Network, RadioOptions } from "@rum-mesh/mac";
import { RADIO_SETTINGS } from "./board";
import { eui64, path, whole } from "./kinds";
import { log } from "./log";
import { KEY_SETTINGS, readKey } from "./secrets";
import { needsFolder, type Security } from "./security";

/** What a node of any role can be told. @hidden */
export const NODE_SETTINGS = {
  ...RADIO_SETTINGS,
  txPower: { value: "dbm", help: "the transmit power, or the radio's nearest", schema: number(-30, 30) },
  panId: { value: "id", help: "the one PAN to form or join, such as 0xbaad", schema: whole(0, 0xfffe) },
  networkId: { value: "n", help: "the ID byte that beacons must have (default: 6)", schema: whole(0, 0xff) },
  demoMode: { help: "send at the lowest power, and pick parents by signal strength alone", schema: flag },
  eui64: {
    value: "address",
    help: "the node's IEEE address (default: the stored one, else the dongle's own, else made once and stored)",
    schema: eui64,
  },
  ...KEY_SETTINGS,
  open: { help: "run a network without a key, as nodes with Atmel's firmware need", schema: flag },
  data: path(
    "folder",
    "keep in this folder what should outlast a restart (default: on a radio that reaches beyond this computer, one in $XDG_STATE_HOME/rum)",
  ),
  debug: { help: "log every frame and packet that is dropped", schema: flag },
} satisfies SettingsTable;

type Settings = Values<typeof NODE_SETTINGS>;

/** @hidden */
export function macOptions({ channel, panId, networkId, txPower, demoMode }: Settings): RadioOptions {
  return { channel, panId, networkId, txPower, demoMode };
}

/** Reads the key, and refuses settings that contradict it. @hidden */
export async function securityOf(settings: Settings, reachesOut: boolean): Promise<Security> {
  const { open, keyFile } = settings;
  const security = { key: await readKey(keyFile), open, reachesOut };
  if (security.key && open)
    throw new UsageError(
      `An open network has no key: leave out --open or ${keyFile ? "--key-file" : "RUM_KEY"}`,
    );
  if (security.key && settings.data === undefined && !needsFolder(security))
    throw new UsageError(
      "With a key a node needs --data, where it keeps its identity and any new key that it is given",
    );
  return security;
}

/** Starts a node, and logs what becomes of it. @hidden */
export async function startNode(
  node: NodeBase & { readonly mac: Mac; readonly ipv6?: Ipv6 },
  { data, debug }: Settings,
  { onStop }: Lifetime,
): Promise<void> {
  node.mac.on("joined", (network) => log(describe(network)));
  node.mac.on("left", () => log("coordinator" in node ? "left its PAN" : "lost its parent and is scanning"));
  node.ipv6?.on("address", () => log(`has the address ${node.ipv6?.address ?? ""}`));
  node.on("warning", (message) => log(`warning: ${message}`));
  if (debug) node.on("drop", (reason) => log(`dropped: ${reason}`));
  onStop(() => node.stop());
  await node.start();

  const { eui64: own, radio } = node.board;
  const { chip = "its radio", port } = radio.inspect?.() ?? {};
  if (typeof port === "number") console.error(`ZEP: port ${port}`);
  log(`started as ${formatEui64(own)} with ${chip}, ${radio.phy}`);
  if (data === undefined) log("keeps nothing when it stops, for it has no --data");
}

function describe({ channel, panId, address, parent, hops }: Network): string {
  const pan = `PAN 0x${panId.toString(16).padStart(4, "0")} on channel ${channel}`;
  return parent === undefined
    ? `formed ${pan}`
    : `joined ${pan} as address ${address}, under ${parent}, at depth ${hops}`;
}
