import { APP_NAMES } from "@rum-mesh/assembly";
import {
  expecting,
  flag,
  keyword,
  list,
  number,
  parsed,
  pluginUse,
  section,
  suggest,
  time,
} from "@rum-mesh/config-file";
import { MATERIALS, MAX_WALLS } from "@rum-mesh/floor-plan";
import { parseEui64, parseKey } from "@rum-mesh/ieee802154";
import { formatPrefix, parsePrefix } from "@rum-mesh/ipv6";
import { MAX_PAYLOAD } from "@rum-mesh/mac";
import * as z from "zod";

export const FORMAT_VERSION = 1;
/** 255² nodes is the largest square that 16-bit addresses allow. */
const MAX_GRID_SIDE = 255;

const nodeName = z.preprocess(
  (value) => (typeof value === "number" ? String(value) : value),
  z
    .string(expecting("a node's name"))
    .regex(/^[^\p{Cc}]{1,64}$/u, "must be a name of 1 to 64 printable characters"),
);
const whole = { whole: true };
const coordinate = number(-1e7, 1e7);
const position = z.tuple([coordinate, coordinate], expecting("a position in metres, such as [60, 0]"));
const apps = list(keyword(APP_NAMES), "[ipso, sensor]").default([]);
const plugins = list(pluginUse, "[./soil.ts, { use: ./valve.js, with: { pin: 4 } }]")
  .optional()
  .describe("Code to run: TypeScript or JavaScript files, relative to this file, or installed packages.");
const names = list(nodeName, "[R1, R2]").default([]);
const nameOrAll = nodeName.transform((name) => (name.toLowerCase() === "all" ? "all" : name));
const board = z
  .union(
    [z.string(), z.record(z.string(), z.unknown())],
    expecting("a board's name, or a map that describes one"),
  )
  .optional()
  .describe("Runs the real driver on a model: raven, spinel, or a map such as { radio: spinel, lag: 50ms }.");
const EXAMPLE_KEY = "000102030405060708090a0b0c0d0e0f";

const network = section({
  phy: keyword(["oqpsk-2450", "bpsk-20", "bpsk-40", "oqpsk-100", "oqpsk-250", "oqpsk-780"]).default(
    "oqpsk-2450",
  ),
  channel: number(0, 26, whole)
    .optional()
    .describe("Left out: the coordinator picks the quietest, and nodes scan."),
  panId: number(0, 0xfffe, whole).optional().describe("Left out: random."),
  prefix: parsed("2001:db8:1e1:1::/64", (text) => formatPrefix(parsePrefix(text))).optional(),
  demoMode: flag
    .optional()
    .describe("The lowest transmit power, and parents chosen by signal strength alone."),
  key: parsed(EXAMPLE_KEY, parseKey).optional().describe("32 hex digits. Turns link security on."),
  ipv6: flag
    .optional()
    .describe("Whether routers and end nodes run IPv6. Left out: each only if it needs it."),
});

const trace = section({
  file: z
    .string(expecting("the path of a K7 file"))
    .describe("A K7 file, gzipped or plain, relative to this file."),
  coordinator: number(0, 0xffff, whole).optional().describe("Its number in the trace. Left out: the lowest."),
  start: time().optional().describe("How far into the trace the run begins."),
  speed: number(0.001, 1e6).optional().describe("How many times as fast as it was measured the trace runs."),
});

const medium = section({
  lossAt1m: number(0, 200).optional().describe("dB"),
  exponent: number(1, 10).optional().describe("Of the log-distance path loss."),
  txPower: number(-100, 50).optional().describe("dBm"),
  sensitivity: number(-200, 0).optional().describe("dBm at which 1% of 20-byte frames are lost."),
  cutoff: number(-250, 0).optional().describe("dBm below which a signal is neither heard nor interferes."),
  frameLoss: number(0, 1).optional().describe("The chance that any reception is lost as well."),
  shadowing: number(0, 30)
    .optional()
    .describe("dB: the standard deviation of a gain that is fixed for each link."),
  fading: number(0, 30).optional().describe("dB: the standard deviation of a gain that changes with time."),
  fadingTime: time({ positive: true }).optional().describe("The correlation time of the fading."),
  lqi: number(0, 255, whole).optional().describe("What every radio reports for every frame."),
  trace: trace.optional().describe("Links that were measured, in place of positions."),
});

const wall = section({
  from: position,
  to: position,
  loss: z
    .preprocess(
      (value, context) => {
        if (typeof value !== "string" || !/^\s*[a-z]/i.test(value)) return value;
        const loss = Object.entries(MATERIALS).find(([name]) => name === value.trim().toLowerCase())?.[1];
        const message = `cannot be "${value.slice(0, 60)}": give dB, or a material: ${suggest(value, Object.keys(MATERIALS))}`;
        if (loss === undefined) context.issues.push({ code: "custom", message, input: value });
        return loss;
      },
      number(0, 1000),
    )
    .describe(`dB for each path that crosses it, or one of ${Object.keys(MATERIALS).join(", ")}.`),
});

const floorPlan = section({
  image: z
    .string(expecting("the path of a PNG or JPEG file"))
    .describe("A PNG or JPEG file, relative to this file, or a data: URL."),
  at: position.default([0, 0]).describe("Of its top left corner."),
  width: number(0.1, 1e6).describe("In metres."),
});

const battery = section({
  capacity: number(0.001, 1e7).optional().describe("mAh"),
  selfDischarge: number(0, 100).optional().describe("Percent of the capacity a year."),
  sleepCurrent: number(0, 1e7).optional().describe("µA of the board at all times."),
  activeCurrent: number(0, 1e4)
    .optional()
    .describe("mA of the board, on top of that, while the radio is on."),
  listenCurrent: number(0.001, 1e4).optional().describe("mA of the radio. Left out: its datasheet's."),
  sendCurrent: number(0.001, 1e4).optional().describe("mA of the radio. Left out: its datasheet's."),
});

const node = section({
  name: nodeName,
  role: keyword(["coordinator", "router", "end"]),
  at: position.default([0, 0]),
  apps,
  plugins,
  start: time().default(0).describe("When it is first switched on."),
  eui64: parsed("02:00:00:00:00:00:00:2a", parseEui64).optional(),
  sleep: time()
    .refine((period) => period >= 1e5 && period <= 720 * 3600e6, "must be from 100ms to 720h")
    .optional()
    .describe("How long an end node sleeps between polls."),
  veryLowPower: flag.optional().describe("A sleeping node that cannot be held awake."),
  interval: time()
    .refine((interval) => interval === 0 || interval >= 1e5, "must be 0s, or at least 100ms")
    .optional()
    .describe("Between the readings of the sensor application. With 0s it sends none unasked."),
  battery: battery.optional().describe("Each key in place of the scenario's."),
  ipv6: flag.optional().describe("In place of the network's."),
  compression: keyword(["hc01", "rfc6282"]).optional().describe("Runs IPv6 with this header compression."),
  key: parsed(EXAMPLE_KEY, (text) => (text.toLowerCase() === "none" ? ("none" as const) : parseKey(text)))
    .optional()
    .describe("In place of the network's: another key, or none."),
  board,
  firmware: z
    .string(expecting("the path of an Intel HEX file"))
    .optional()
    .describe("An AVR image to run, relative to this file."),
});

const flow = section({
  from: nameOrAll,
  to: nameOrAll,
  every: time({ positive: true }),
  bytes: number(0, MAX_PAYLOAD, whole).default(22),
  start: time().default(0),
  until: time().optional(),
});

export const scenarioSchema = section({
  duration: time({ positive: true }).default(600e6).describe("How long `rum sim` runs."),
  network: network.prefault({}),
  nodes: list(node, "[{ name: C, role: coordinator }]").default([]),
  medium: medium.prefault({}),
  grid: section({
    side: number(1, MAX_GRID_SIDE, whole),
    spacing: number(0.001, 1e5),
    routerEvery: number(1, MAX_GRID_SIDE, whole)
      .default(1)
      .describe(
        "Only every so many columns and rows, counted from the coordinator, have routers. The rest are end nodes.",
      ),
    apps,
    plugins,
    board,
  })
    .optional()
    .describe("Routers n0, n1, … row by row, with the coordinator in the middle."),
  links: list(
    z.tuple([nodeName, nodeName], expecting("a pair of names, such as [C, R1]")),
    "[[C, R1], [R1, E1]]",
  )
    .optional()
    .describe("If given, exactly these pairs hear each other."),
  walls: list(wall, "[{ from: [0, 5], to: [20, 5], loss: brick }]")
    .max(MAX_WALLS, `may have at most ${MAX_WALLS} walls`)
    .optional(),
  floorPlan: floorPlan.optional().describe("A picture for the dashboard to show behind the map."),
  battery: battery.optional().describe("That of every node."),
  traffic: list(flow, "[{ from: all, to: C, every: 10s }]").default([]),
  events: list(
    section({ at: time(), powerOff: names, powerOn: names }),
    "[{ at: 2min, powerOff: [R1] }]",
  ).default([]),
  version: z
    .literal(FORMAT_VERSION, `must be ${FORMAT_VERSION}: a later format needs a later release`)
    .optional()
    .describe("Of the file format."),
  $schema: z.string().optional(),
});

export type ScenarioFile = z.output<typeof scenarioSchema>;
