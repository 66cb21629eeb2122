import { definePlugin, type Plugin } from "@rum-mesh/core";
import { checkChannel } from "@rum-mesh/ieee802154";
import { COORDINATOR, DataType, encodeAddress, MAX_ADDRESS } from "@rum-mesh/mac-frames";
import { macService } from "../api";
import { seamsService } from "../seams";
import { type Coordinator, type CoordinatorOptions, coordinatorService, type NodeEntry } from "./api";
import type { TableRow } from "./node-table";
import { Root } from "./root";
import { checkRange, seamsOf } from "../wiring";

/**
 * Makes the node the root of the tree, with no extension: it forms the network, issues addresses and routes downward.
 * Its channel, PAN ID and node table are kept in the board's storage.
 */
export function coordinator(
  options: CoordinatorOptions = {},
): Plugin<never, typeof macService | typeof coordinatorService | typeof seamsService> {
  checkRange("maxNodes", options.maxNodes, 0, MAX_ADDRESS);
  return definePlugin({
    name: "coordinator",
    provides: [macService, coordinatorService, seamsService],
    setup(context) {
      const mac = new Root(context, options);
      const seams = seamsOf(mac, { children: mac.childTable, tree: mac });
      return { mac, seams, coordinator: manage(mac), start: () => mac.start(), stop: () => mac.stop() };
    },
  });
}

/** What the coordinator's owner sees of the tree, and can do to it. */
function manage(root: Root): Coordinator {
  const { table, childTable, admission } = root;

  /** Its own children are also heard in their ACKs and beacons. */
  function describe(row: TableRow): NodeEntry {
    const child = childTable.get(row.address);
    if (child && row.lastHeard !== undefined) row.lastHeard = Math.max(row.lastHeard, child.link.signAt);
    return table.describe(row);
  }

  return Object.assign(root.events, {
    admission,
    nodes: () => table.rows().map(describe),
    node(address) {
      const row = table.get(address);
      return row && describe(row);
    },
    wake: (address) =>
      new Promise((resolve) => {
        const { parent = COORDINATOR } = table.get(address) ?? {};
        if (root.network && childTable.has(address)) childTable.wake(address, resolve);
        else if (parent === COORDINATOR) resolve("no-route");
        else root.port(DataType.wake).send(parent, encodeAddress(address), resolve);
      }),
    remove(address) {
      const row = table.get(address);
      if (row) admission.ban(row.eui64);
      root.forget(address);
      return row !== undefined;
    },
    changeChannel: (channel) =>
      new Promise((resolve) => {
        checkChannel(root.link.phy, channel);
        root.changeChannel(channel, resolve);
      }),
  } satisfies Omit<Coordinator, "on">);
}
