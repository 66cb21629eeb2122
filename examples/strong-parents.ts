// A parent policy: the usual one, except that it refuses a parent whose signal is weaker than `minRssi`, in dBm.
import { definePlugin } from "@rum-mesh/core";
import { fewestTransmissions, seamsService } from "@rum-mesh/mac";

export default ({ minRssi = -95 }: { minRssi?: number } = {}) =>
  definePlugin({
    name: "strongParents",
    needs: [seamsService],
    setup({ seams: { member } }) {
      // The coordinator has no parent to choose.
      if (!member) return {};
      member.policy = {
        ...fewestTransmissions,
        cost: (candidate) => (candidate.rssi < minRssi ? Infinity : fewestTransmissions.cost(candidate)),
      };
      return {};
    },
  });
