import { definePlugin, type Emitter, type Listenable, type Plugin, type Service } from "@rum-mesh/core";
import {
  type ConflictEvents,
  conflictResolver,
  type Conflicts,
  conflictsService,
} from "@rum-mesh/mac-conflicts";
import * as core from "@rum-mesh/mac-core";
import { type KeyEvents, keyManager, type Keys, keysService } from "@rum-mesh/mac-keys";
import { linkMonitor, type LinkQuality, type Links, linksService } from "@rum-mesh/mac-links";
import { commonExtensions, type RadioOptions } from "./options";

/** What the coordinator knows of one node. */
export interface NodeEntry extends core.NodeEntry {
  /** The link to its parent, as the node last reported it. Nodes with Atmel's firmware, and those below them, do not. */
  readonly link?: LinkQuality | undefined;
}

/** What a {@link Coordinator} reports. */
export interface CoordinatorEvents extends core.CoordinatorEvents, KeyEvents, ConflictEvents {
  associated: NodeEntry;
  lost: NodeEntry;
  changed: NodeEntry;
  removed: NodeEntry;
  /** A node has reported on the link to its parent. */
  measured: NodeEntry;
}

/** The coordinator's view of the whole tree, and its say over it. */
export interface Coordinator extends Omit<core.Coordinator, "on">, Listenable<CoordinatorEvents> {
  /** Only a network with a key has this. */
  readonly keys?: Keys | undefined;
  /** See {@link Links.survey}. A coordinator that was assembled from the core lacks it. */
  readonly survey?: Links["survey"];
  /** See {@link Conflicts.list}. A coordinator that was assembled from the core lacks it. */
  readonly conflicts?: Conflicts["list"];
  nodes(): NodeEntry[];
  node(address: number): NodeEntry | undefined;
}

/** The need for a {@link Coordinator}, as `coordinator`. */
export const coordinatorService = core.coordinatorService as Service<"coordinator", Coordinator>;

/** What a coordinator can be told. */
export interface CoordinatorOptions extends core.CoordinatorOptions, RadioOptions {}

/**
 * Makes the node the root of the tree: it forms the network, issues addresses and routes downward.
 * Its channel, PAN ID and node table are kept in the board's storage.
 */
export function coordinator(
  options: CoordinatorOptions = {},
): Plugin<never, typeof core.macService | typeof coordinatorService | typeof core.seamsService> {
  const includes = [
    ...commonExtensions(options),
    linkMonitor(),
    conflictResolver(),
    ...(options.key ? [keyManager()] : []),
    oneCoordinator(),
  ];
  return { ...(core.coordinator(options) as ReturnType<typeof coordinator>), includes };
}

/** Shows the extensions' services and events as the coordinator's own. */
function oneCoordinator() {
  return definePlugin({
    name: "oneCoordinator",
    needs: [coordinatorService],
    uses: [keysService, linksService, conflictsService],
    setup({ coordinator, keys, links, conflicts }) {
      const extras = { keys, survey: links?.survey.bind(links), conflicts: conflicts?.list.bind(conflicts) };
      const events = Object.assign(coordinator, extras) as Coordinator &
        Pick<Emitter<CoordinatorEvents>, "emit">;
      for (const name of ["newKey", "otherKey", "waiting", "paired"] as const)
        keys?.on(name, (event) => events.emit(name, event));
      conflicts?.on("conflict", (conflict) => events.emit("conflict", conflict));
      links?.on("measured", (address) => {
        const node = coordinator.node(address);
        if (node) events.emit("measured", node);
      });
      return {};
    },
  });
}
