// Does the network deliver over links that are lopsided, half good and changing?
import { existsSync } from "node:fs";
import { PHYS } from "@rum-mesh/ieee802154";
import { GRENOBLE, PARTS } from "../grenoble.js";
import { onAllCores, trial, trials } from "../processes.js";
import { deliveredShare, percent, pluck, sum } from "./figures.js";

const { channels } = PHYS["oqpsk-2450"];
const DIRECTIONS = ["up", "down"];
/** The most frames of all kinds for each message at Grenoble, on channels 11 to 26, whose links differ widely. */
const FRAME_LIMITS = {
  up: [10.0, 11.9, 9.9, 9.3, 8.4, 9.9, 9.9, 11.0, 10.4, 12.7, 11.1, 11.3, 11.2, 10.9, 13.1, 9.9],
  down: [15.3, 16.6, 14.3, 12.7, 11.9, 12.6, 13.3, 13.4, 13.1, 15.7, 15.4, 19.2, 15.5, 13.4, 14.0, 15.6],
};
const lowest = (reports) => Math.min(...reports.map((report) => deliveredShare([report])));

const onGrenoble = (variant, options) => async (seeds) => {
  const what = `Grenoble, 16 channels${variant}`;
  const target =
    "99.9% up and down, aim for 99.99%; no duplicates; frames a message within each channel's limit";
  if (!existsSync(GRENOBLE))
    return [
      { what, target, measured: `skipped: there is no ${GRENOBLE}; set RUM_GRENOBLE to the trace's path` },
    ];

  const cases = channels.flatMap((channel) =>
    seeds.slice(0, PARTS.length).map((seed) => ({ seed, channel })),
  );
  const runs = (await onAllCores(cases, (each) => trial("grenoble", { ...each, ...options }))).flat();
  const ways = DIRECTIONS.map((direction) => runs.filter((run) => run.direction === direction));
  const shares = ways.map((way, i) => {
    const { channel } = way.find((run) => deliveredShare([run]) === lowest(way));
    return `${percent(deliveredShare(way))} ${DIRECTIONS[i]} (worst run ${percent(lowest(way))}, on channel ${channel})`;
  });
  const allowed = ({ originated, direction, channel }) =>
    originated * FRAME_LIMITS[direction][channels.indexOf(channel)];
  const frameRatio = (some) => sum(pluck(some, "frames")) / sum(some.map(allowed));
  const mostFrames = Math.max(
    ...ways.flatMap((way) =>
      channels.map((channel) => frameRatio(way.filter((run) => run.channel === channel))),
    ),
  );
  const duplicates = sum(pluck(runs, "duplicates"));
  const frames = `${frameRatio(runs).toFixed(3)}× the limit of frames (worst channel and direction ${mostFrames.toFixed(3)}×)`;
  return [
    {
      what,
      target,
      measured: `${shares.join(", ")}; ${duplicates} duplicates; ${frames}`,
      met: lowest(runs) >= 0.999 && duplicates === 0 && mostFrames <= 1,
    },
  ];
};

export const grenoble = onGrenoble("", {});
export const grenobleLqi = onGrenoble(", LQI fixed at 255", { lqi: 255 });
export const grenobleKeyed = onGrenoble(", keyed", { keyed: true });

const onRandomLayouts = (variant, medium, goal) => async (seeds) => {
  const rows = [];
  for (const nodes of [undefined, 50, 100, 500]) {
    const ways = [];
    for (const direction of DIRECTIONS)
      ways.push(await trials("scattered", seeds, { nodes, direction, medium }));
    rows.push({
      what: `${nodes ? `random layouts of ${nodes} nodes` : "`random-200.yaml`"}${variant}`,
      target: `${percent(goal)} up and down`,
      measured: ways
        .map(
          (way, i) => `${percent(deliveredShare(way))} ${DIRECTIONS[i]} (worst run ${percent(lowest(way))})`,
        )
        .join(", "),
      met: lowest(ways.flat()) >= goal,
    });
  }
  return rows;
};

export const random = onRandomLayouts("", {}, 0.9999);
export const fading = onRandomLayouts(
  ", 6 dB of shadowing and 3 dB of fading",
  { shadowing: 6, fading: 3 },
  0.9999,
);
