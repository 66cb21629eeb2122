import { keyword, list, number, section, time } from "@rum-mesh/config-file";
import { type Board, seededRandom } from "@rum-mesh/hal";
import { type RcpEvent, spinelRadio } from "@rum-mesh/radio-spinel";
import type { Site } from "@rum-mesh/sim";
import { createRcpModel, RCP_FAULTS, type RcpVariant } from "@rum-mesh/sim-rcp";

/** As a board's name, and as the `radio` of its description. */
export const DONGLE = "spinel";

const USABLE = ["generic", "simulation", "api-6", "usb", "silabs"] as const satisfies RcpVariant[];
/** With both at their most, a round trip is still well within the driver's patience. */
const delay = time().refine((value) => value <= 250e3, "must be at most 250ms");

const KEYS = {
  radio: keyword([DONGLE]),
  variant: keyword(USABLE).optional(),
  baud: number(9600, 12e6, { whole: true }).optional(),
  lag: delay.optional(),
  jitter: delay.optional(),
  faultEvery: time({ positive: true }).optional(),
  faults: list(keyword(RCP_FAULTS), "[reset, unplug]").min(1, "must name a fault").optional(),
};

/** Whether the node's board is a computer with a dongle, or is meant to be. */
export function hasDongle({ spec: { board = "" } }: Site): boolean {
  const isName = (word: unknown) => typeof word === "string" && word.trim().toLowerCase() === DONGLE;
  if (typeof board === "string") return isName(board);
  const given = new Map(Object.entries(board).map(([key, value]) => [key.toLowerCase(), value]));
  const hasOwnKey = Object.keys(KEYS).some((key) => key !== "radio" && given.has(key.toLowerCase()));
  return isName(given.get("radio")) || (hasOwnKey && !given.has("mcu"));
}

/** The plain board with the real Spinel driver, on a model of an RCP. The driver's troubles go to the node's console. */
export function withDongle(site: Site): Board {
  const { board, antenna, print } = site;
  const { clock } = board;
  const { faultEvery, faults = RCP_FAULTS, ...options } = describe(site);
  const random = seededRandom(board.random.below(2 ** 32));
  const model = createRcpModel({ ...options, antenna, clock, random });

  if (faultEvery !== undefined) {
    const pause = () => Math.round((faultEvery * (500 + random.below(1001))) / 1000);
    const timer = clock.timer(() => {
      model.inject(faults[random.below(faults.length)] ?? "reset");
      timer.start(pause());
    });
    timer.start(pause());
  }
  const onEvent = (event: RcpEvent): void => {
    if (event.kind === "fault") print(`[${DONGLE}] ${event.detail}`);
    else if (event.kind === "ready" && event.outage !== undefined)
      print(`[${DONGLE}] set up again after ${Math.round(event.outage / 1000)} ms`);
  };
  return { ...board, radio: spinelRadio({ clock, connect: model.connect, onEvent, waitForRcp: true }) };
}

function describe({ spec: { board, firmware }, phy, refuse }: Site) {
  if (phy !== "oqpsk-2450")
    throw refuse(["board"], `is a dongle, which cannot do ${phy}: set network.phy to oqpsk-2450`);
  if (firmware !== undefined)
    throw refuse(["firmware"], "needs a board with an AVR, such as raven, not a dongle");
  const { data, error } = section(KEYS).safeParse(typeof board === "string" ? { radio: board } : board);
  if (error) {
    const { path = [], message = error.message } = error.issues[0] ?? {};
    throw refuse(["board", ...path.filter((step) => typeof step !== "symbol")], message);
  }
  if (data.faults && data.faultEvery === undefined)
    throw refuse(["board", "faults"], "needs a rate: add, say, faultEvery: 1min");
  return data;
}
