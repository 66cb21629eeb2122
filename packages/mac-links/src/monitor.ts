import { definePlugin, defineService, Emitter, type Listenable, type Plugin } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { coordinatorService, macService, seamsService } from "@rum-mesh/mac-core";
import { DataType, EMPTY } from "@rum-mesh/mac-frames";
import { fromFields, type HeardParent, PARENT, REPORT } from "./reports";

/** What {@link Links} report. */
export interface LinkEvents {
  /** The node with this address has reported on the link to its parent. Its entry in the table has that as `link`. */
  measured: number;
}

/** What the coordinator can learn of the network's links. */
export interface Links extends Listenable<LinkEvents> {
  /**
   * Asks a node which routers it hears, and how well: its parent, and then the strongest 22 or more. Gives undefined if
   * it does not answer in time, as a node with Atmel's firmware never does.
   */
  survey(address: number, timeout: Microseconds): Promise<HeardParent[] | undefined>;
}

/** The need for {@link Links}, as `links`. */
export const linksService = defineService<"links", Links>("links", "linkMonitor() from @rum-mesh/mac-links");

type Done = (parents: HeardParent[] | undefined) => void;

/** Has a coordinator take link reports into its table, and make surveys. */
export function linkMonitor(): Plugin<
  typeof macService | typeof seamsService | typeof coordinatorService,
  typeof linksService
> {
  return definePlugin({
    name: "linkMonitor",
    needs: [macService, seamsService, coordinatorService],
    provides: [linksService],
    setup({ mac, seams, coordinator, clock }) {
      const events = new Emitter<LinkEvents>();
      seams.messages.define(DataType.linkReport, { scope: "neighbour" }, ({ payload }) => {
        for (const { node, ...fields } of REPORT.decodeAll(payload)) {
          const { address, ...link } = fromFields(fields);
          // The node may have moved while its report was on its way.
          if (coordinator.node(node)?.parent !== address) continue;
          seams.tree?.annotate(node, { link });
          events.emit("measured", node);
        }
      });

      const waiting = new Map<Done, number>();
      const port = mac.port(DataType.survey, ({ origin, payload }) => {
        for (const [done, address] of waiting)
          if (address === origin) done(PARENT.decodeAll(payload).map(fromFields));
      });
      const survey: Links["survey"] = (address, timeout) =>
        new Promise((resolve) => {
          const done: Done = (parents) => {
            timer.stop();
            waiting.delete(done);
            resolve(parents);
          };
          port.send(address, EMPTY);
          const timer = clock.timer(() => done(undefined)).start(timeout);
          waiting.set(done, address);
        });
      const stop = () => waiting.forEach((_, done) => done(undefined));
      return { links: Object.assign(events, { survey }), stop };
    },
  });
}
