import { definePlugin, Emitter, type NodeContext, type Plugin } from "@rum-mesh/core";
import { checkChannel } from "@rum-mesh/ieee802154";
import { COORDINATOR, DataType, encodeAddress, MAX_ADDRESS } from "@rum-mesh/mac-frames";
import { macService, type SendStatus } from "../api";
import { checkRange } from "../options";
import { seamsService } from "../seams";
import type { AdmissionControl } from "./admission";
import { type Coordinator, type CoordinatorEvents, coordinatorService, type NodeEntry } from "./api";
import type { TableRow } from "./node-table";
import { type CoordinatorOptions, Root } from "./root";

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
      const coordinator = new Management(context, options);
      const { root } = coordinator;
      const seams = { link: root.link, messages: root.mac, children: root.childTable, tree: root };
      return { mac: root.mac, coordinator, seams, start: () => root.start(), stop: () => root.stop() };
    },
  });
}

/** What the coordinator's owner sees of the tree, and can do to it. */
class Management extends Emitter<CoordinatorEvents> implements Coordinator {
  readonly root: Root;
  readonly admission: AdmissionControl;

  constructor(context: NodeContext, options: CoordinatorOptions) {
    super();
    this.root = new Root(context, options, this);
    this.admission = this.root.admission;
  }

  nodes(): NodeEntry[] {
    return this.root.table.rows().map((row) => this.#describe(row));
  }

  node(address: number): NodeEntry | undefined {
    const row = this.root.table.get(address);
    return row && this.#describe(row);
  }

  wake(address: number): Promise<SendStatus> {
    const { mac, table, childTable } = this.root;
    return new Promise((resolve) => {
      const row = table.get(address);
      if (mac.network && childTable.get(address)) childTable.wake(address, resolve);
      else if (!row || row.parent === COORDINATOR) resolve("no-route");
      else mac.port(DataType.wake).send(row.parent, encodeAddress(address), resolve);
    });
  }

  remove(address: number): boolean {
    const row = this.root.table.get(address);
    if (!row) return false;
    this.admission.ban(row.eui64);
    this.root.forget(address);
    return true;
  }

  changeChannel(channel: number): Promise<void> {
    return new Promise((resolve) => {
      checkChannel(this.root.link.phy, channel);
      this.root.changeChannel(channel, resolve);
    });
  }

  /** Its own children are also heard in their ACKs and beacons. */
  #describe(row: TableRow): NodeEntry {
    const child = this.root.childTable.get(row.address);
    if (child && row.lastHeard !== undefined)
      row.lastHeard = Math.max(row.lastHeard, child.link.heardAt, child.beaconAt);
    return this.root.table.describe(row);
  }
}
