import fc from "fast-check";
import { expect, test } from "vitest";
import { Reach } from "./reach";

const NODES = 7;
const index = fc.nat(NODES - 1);
const moment = fc.record({
  links: fc.array(fc.tuple(index, index), { maxLength: 14, size: "max" }),
  off: fc.option(index),
  pairs: fc.array(fc.tuple(index, index), { minLength: 4 }),
});

test("however the links change, it answers as a search from nothing would", () => {
  fc.assert(
    fc.property(fc.array(index, { maxLength: 3 }), fc.array(moment, { minLength: 5 }), (ends, moments) => {
      let [now, links] = [0, []];
      const isLinked = (a, b) => links.some(([x, y]) => (x === a && y === b) || (x === b && y === a));
      const nodes = Array.from({ length: NODES }, (_, number) => ({
        spec: { role: number === 0 ? "coordinator" : ends.includes(number) ? "end" : "router" },
        antenna: { number, shareTo: (other) => Number(isLinked(number, other.number)) },
      }));
      for (const { antenna } of nodes) antenna.neighbours = nodes.map((node) => node.antenna);
      const reach = new Reach({ clock: { now: () => now }, variation: { steadyUntil: () => now + 1 } }, 11);
      for (const node of nodes) reach.switched(node);

      function search(a, b) {
        const found = new Set(nodes[a].powered ? [a] : []);
        for (const from of found) {
          if (from !== a && nodes[from].spec.role === "end") continue;
          for (const [to, { powered }] of nodes.entries()) if (powered && isLinked(from, to)) found.add(to);
        }
        return found.has(b);
      }

      for (const each of moments) {
        [now, links] = [now + 1, each.links];
        for (const [i, node] of nodes.entries()) node.powered = i !== each.off;
        for (const [a, b] of each.pairs) expect(reach.connects(nodes[a], nodes[b], 20)).toBe(search(a, b));
      }
    }),
    { numRuns: 300 },
  );
});
