import { definePlugin, type Plugin } from "@rum-mesh/core";
import type { Microseconds } from "@rum-mesh/hal";
import { HOLD_TIME, macService, seamsService, SUPERVISION_TIME } from "@rum-mesh/mac-core";
import { COORDINATOR, DataType } from "@rum-mesh/mac-frames";
import { IDENTITY, Purpose, reportOf, THROUGH_TREE, TO_NEIGHBOUR } from "./identity";

/** A member reports another network at most this often. One with another key is in no hurry, for none of its frames is taken. */
const PAUSE = { open: SUPERVISION_TIME, keyed: 2 * HOLD_TIME };

/** Has a router or an end node tell its coordinator of another network on its PAN ID, and carry word between two coordinators. */
export function conflictReports(): Plugin<typeof macService | typeof seamsService> {
  return definePlugin({
    name: "conflictReports",
    needs: [macService, seamsService],
    setup({ mac, seams: { messages, member, on }, clock, drop }) {
      if (!member) throw new Error("A coordinator takes conflictResolver() in place of conflictReports()");
      let reportAt: Microseconds = 0;

      const tree = messages.define(DataType.conflict, THROUGH_TREE, ({ origin, payload }) => {
        if (origin === COORDINATOR) neighbour.send(COORDINATOR, payload);
        else drop("not-from-coordinator");
      });
      const neighbour = messages.define(DataType.identity, TO_NEIGHBOUR, ({ origin, payload }) => {
        const [asker, own] = [IDENTITY.decode(payload), mac.home?.extendedPanId ?? 0n];
        if (origin !== COORDINATOR || !asker || asker.purpose === Purpose.report) return drop("bad-origin");
        if (asker.extendedPanId !== own && own !== 0n) neighbour.send(COORDINATOR, reportOf(own));
        if (asker.epoch !== member.parent?.epoch) tree.send(COORDINATOR, payload);
      });

      on("otherNetwork", (extendedPanId) => {
        if (!mac.network || clock.now() < reportAt) return;
        reportAt = clock.now() + PAUSE[extendedPanId === 0n ? "keyed" : "open"];
        tree.send(COORDINATOR, reportOf(extendedPanId));
      });
      // A parent that misses frames may be hearing two nodes with one address. The other's parent will then turn this one away.
      mac.port(DataType.missed, ({ origin }) => origin === mac.network?.parent && member.parent?.askStatus());
      return {};
    },
  });
}
