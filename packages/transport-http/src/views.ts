// What the API answers with. The same schemas give the types here, and the OpenAPI document its own.
import * as z from "zod";

export const role = z.enum(["coordinator", "router", "end"]);
export const position = z.tuple([z.number().min(-1e7).max(1e7), z.number().min(-1e7).max(1e7)]);
const time = z.string().meta({ format: "date-time", description: "By the network's clock" });
const lqi = z.number().nullable().describe("Of the link to its parent, from 0 to 255");
const eui64 = z.string().meta({ examples: ["00:04:25:ff:ff:17:53:0a"] });

export const problem = z.object({
  error: z.string(),
  field: z.string().optional().describe("The part of the request that is at fault"),
});

export const readingView = z.object({
  time: z.string().meta({ format: "date-time", description: "When it was taken" }),
  value: z.number(),
  units: z.string(),
  madeUp: z.boolean().optional().describe("Only if it was not measured"),
  summary: z
    .object({ count: z.number(), min: z.number(), mean: z.number(), max: z.number() })
    .optional()
    .describe("Only if it stands for all the values of a span that begins at its time"),
  late: z.boolean().optional().describe("Only if it arrived after a newer value, as after an outage"),
});

export const pointValue = z.union([z.number(), z.boolean(), z.string()], {
  error: "must be a number, true, false or a text",
});

export const valueView = readingView.extend({ value: pointValue });

export const writeView = z.object({
  state: z
    .enum(["pending", "confirmed", "failed"])
    .describe("Pending until the node answers: one that sleeps, when it wakes"),
  value: pointValue,
  reason: z.string().nullable().describe("Why it failed, or why nobody can tell whether it was carried out"),
});

export const pointView = z.object({
  name: z.string(),
  label: z.string().describe("For people. Like the other texts, it comes from the air"),
  type: z.enum(["number", "boolean", "text", "choice"]),
  writable: z.boolean().describe("True for a control"),
  madeUp: z.boolean().describe("Its values are not measured"),
  stale: z.boolean().describe("Its node says that it has no value just now, as after a failed read"),
  reason: z.string().nullable().describe("Why it is stale, if its node has said"),
  total: z.boolean().describe("It is a meter's running total, which only rises until the meter is reset"),
  kind: z.string().nullable(),
  unit: z.string().nullable(),
  min: z.number().nullable(),
  max: z.number().nullable(),
  step: z.number().nullable().describe("A write is a whole number of these from `min`, or else from 0"),
  choices: z.array(z.string()).nullable(),
  value: pointValue
    .nullable()
    .describe(
      "Null until there is one, while the node says that it has none, and while a control's state is unknown",
    ),
  time: z.string().meta({ format: "date-time", description: "Of that value" }).nullable(),
  interval: z
    .object({ setting: z.string(), seconds: z.number().nullable() })
    .nullable()
    .describe("Between its reports, if it has a setting for that. Write to that setting to change it"),
  write: writeView
    .nullable()
    .describe("The last that is pending, or has ended since the coordinator started"),
});

const fieldView = pointView
  .pick({ name: true, label: true, type: true, unit: true, min: true, max: true, choices: true })
  .extend({
    step: z.number().nullable(),
    meanings: z.array(z.string()).nullable().describe("Of the numbers 0, 1 and so on, if it is one of those"),
    value: pointValue.nullable().describe("What it is now, or else by default"),
  });

export const actionView = z.object({
  name: z.string().describe("The last part of its route"),
  method: z.string(),
  label: z.string(),
  verb: z.string().describe("For the button that sends it"),
  description: z.string(),
  input: z.array(fieldView).describe("The fields of the request"),
  output: z.array(fieldView).describe("Those of the answer"),
  controls: z
    .array(z.string())
    .describe("The controls or settings that it writes to, which show how it stands"),
});

const uploadView = z.object({
  state: z.enum(["sending", "done", "failed"]),
  sent: z.number().describe("Bytes that the node has acknowledged"),
  size: z.number(),
  error: z.string().nullable().describe("Why it failed, or the node's own reason for rolling back"),
  digest: z.string().describe("The file's SHA-256"),
  outcome: z
    .enum(["awaited", "running", "restarted", "sent", "rolled-back", "silent"])
    .nullable()
    .describe("Once it is done: what the node has made of it"),
});

export const imageView = z.object({
  state: z.enum(["running", "restarting", "unknown", "silent"]),
  digest: z.string().optional().describe("The SHA-256 of its firmware, if that came as an update"),
  failure: z.string().optional().describe("Why its last update was rolled back"),
});

export const keyView = z.object({
  generation: z.number().describe("How often the key has been changed"),
  phase: z.enum(["handing-out", "switching", "done"]),
  nodes: z.array(
    z.object({
      address: z.number(),
      eui64,
      name: z.string().nullable(),
      hasKey: z.boolean().describe("It has shown that it has the newest key"),
      obstacle: z
        .enum(["unknown", "unconfirmed", "bound"])
        .nullable()
        .describe("Why it would get no new key"),
    }),
  ),
});

const linkView = z.object({
  quality: z
    .number()
    .describe(
      "About what share of full frames gets through at the first attempt, in the worse direction. 0.4 and less is poor",
    ),
  rssi: z.number().describe("The mean signal of the parent's frames, in dBm"),
});

export const nodeView = z.object({
  address: z.number().describe("The short address; 0 is the coordinator"),
  eui64,
  name: z.string().nullable().describe("Text from the air: trust it no further"),
  role,
  ipv6: z.string().nullable(),
  parent: z.number().nullable(),
  hops: z.number().nullable().describe("Null while there is no path to it"),
  lost: z.boolean(),
  sleepy: z.boolean(),
  sleepPeriod: z.number().nullable().describe("In seconds"),
  lqi,
  link: linkView
    .nullable()
    .describe("To its parent, as it last reported. Prefer it to `lqi`, which some radios fix at 255"),
  lastHeard: time.nullable(),
  lostSince: time.nullable().describe("While it is lost: when it was last heard"),
  started: time.nullable().describe("When it last started, which gives its uptime. Null while it is lost"),
  version: z.string().nullable().describe("Of its program, and of its image if that has one, as it says"),
  battery: z.number().nullable().describe("In percent: the lowest of its points of the kind `battery`"),
  points: z.array(pointView),
  settings: z
    .array(pointView)
    .describe("What configures or describes it. They have a point's routes, and no history"),
  reading: readingView.nullable().describe("Its main point, which has that name"),
  interval: z.number().nullable().describe("Seconds between readings, if that is known"),
  upload: uploadView.nullable().describe("The last image sent to it"),
  position: position.nullable().describe("Where it was pinned on the map"),
  location: position.nullable().describe("Where it stands on the floor plan, in metres"),
});

export const networkView = z.object({
  state: z.enum(["off", "forming", "up"]).describe("Of the coordinator"),
  time,
  channel: z.number().nullable(),
  panId: z.number().nullable(),
  prefix: z.string().nullable(),
  addresses: z.array(z.string()).describe("The edge router's own IPv6 addresses"),
  frames: z.number().describe("How many have been captured"),
  warnings: z
    .array(z.string())
    .describe("What is wrong just now, such as a full disk, and the conflicts of the last hour"),
  plan: z.number().describe("Changes whenever the answer to `GET /api/plan` does"),
  log: z
    .number()
    .nullable()
    .describe("Changes with the log, the alarms and the limits. Null if the coordinator keeps none"),
  simulation: z.object({ seed: z.number(), speed: z.number(), seconds: z.number() }).nullable(),
});

export const admissionView = z.object({
  restricted: z.boolean().describe("Only known and allowed nodes may join, except during a window"),
  window: z.number().describe("Seconds for which any node that is not banned may still join"),
  allowed: z.array(eui64),
  banned: z.array(eui64).describe("Removed nodes, which may not return until they are allowed"),
  refused: z.array(z.object({ eui64, role, time })).describe("The last nodes that were turned away"),
  otherKey: z
    .array(z.object({ eui64, time }))
    .describe("The last nodes that could not join for having another key"),
});

export const pairingCodeView = z.object({
  id: z.string().describe("Stands for the code, and does not give it away"),
  name: z.string().nullable().describe("That was given with it"),
  state: z.enum(["pending", "joined"]).describe("Pending until a node has joined with the code"),
  eui64: eui64.nullable().describe("Of that node"),
});

export const pairingView = z.object({
  keyed: z.boolean().describe("False in an open network, which has no pairing"),
  waiting: z
    .array(
      z.object({
        eui64,
        parent: z.number().describe("The short address of the node that heard it"),
        since: time,
        lastHeard: time,
      }),
    )
    .describe(
      "Nodes in range that say they have no network. Anyone can claim that, and they may be a neighbour's",
    ),
  codes: z.array(pairingCodeView),
});

export const wall = z.strictObject({
  from: position,
  to: position,
  loss: z.number().min(0).max(1000).describe("In dB"),
});

export const placement = z.strictObject({
  at: position.describe("Of its top left corner, in metres"),
  width: z.number().min(0.1).max(1e6).describe("In metres"),
});

export const planView = z.object({
  walls: z.array(wall),
  picture: placement.extend({ id: z.number().describe("Changes with the picture") }).nullable(),
  medium: z
    .object({ lossAt1m: z.number(), exponent: z.number(), txPower: z.number(), sensitivity: z.number() })
    .nullable()
    .describe(
      "How signals fade: for a real network, as is usual indoors. Null where positions decide nothing",
    ),
});

export const surveyView = z.object({
  links: z.string().describe("A K7 file, to be saved as links.k7"),
  scenario: z.string().describe("A scenario that runs on it"),
  plan: z.string().nullable().describe("A scenario of walls and positions, if every node has a location"),
  nodes: z.number(),
  pairs: z.number().describe("How many links it has"),
  silent: z
    .array(z.string())
    .describe("The nodes that did not answer, of which only the link to the parent is known"),
});

export const simulatedNodeView = z.object({
  name: z.string().describe("In the scenario"),
  eui64,
  role,
  at: position.describe("In metres"),
  on: z.boolean(),
  attached: z.boolean().describe("Whether its path to the coordinator really works"),
  lqi,
  led: z.boolean().nullable(),
  display: z.string().nullable().describe("What a Raven shows"),
});

export const packetView = z.object({
  number: z.number().describe("Counts up from 1"),
  time,
  source: z.string(),
  destination: z.string(),
  protocol: z.string(),
  summary: z.string(),
  details: z.array(z.string()).describe("A line for each layer"),
  hex: z.string().describe("The frame, without its FCS"),
});

export const pingView = z.object({
  status: z.string().describe("`answered`, `timeout`, or why the request went no further"),
  over: z.enum(["ipv6", "rum"]),
  roundTripMs: z.number().nullable(),
});

export const udpView = z.object({
  status: z
    .string()
    .describe("`answered`, `timeout`, `sent` if no answer was wanted, or why it was not sent"),
  replies: z.array(z.object({ port: z.number(), text: z.string(), hex: z.string() })),
});

/**
 * A node, as `GET /api/nodes` lists it.
 *
 * @interface
 */
export type NodeView = z.infer<typeof nodeView>;

/**
 * The answer to `GET /api/network`.
 *
 * @interface
 */
export type NetworkView = z.infer<typeof networkView>;

/**
 * The answer to `GET /api/admission`.
 *
 * @interface
 */
export type AdmissionView = z.infer<typeof admissionView>;

/**
 * The answer to `GET /api/pairing`.
 *
 * @interface
 */
export type PairingView = z.infer<typeof pairingView>;

/**
 * What has become of a pairing code.
 *
 * @interface
 */
export type PairingCodeView = z.infer<typeof pairingCodeView>;

/**
 * The answer to `GET /api/key`.
 *
 * @interface
 */
export type KeyView = z.infer<typeof keyView>;

/**
 * A node as the simulator knows it, whether or not it has joined.
 *
 * @interface
 */
export type SimulatedNodeView = z.infer<typeof simulatedNodeView>;

/**
 * A frame, explained.
 *
 * @interface
 */
export type PacketView = z.infer<typeof packetView>;

/**
 * One reading of a sensor.
 *
 * @interface
 */
export type ReadingView = z.infer<typeof readingView>;

/**
 * A reading or control of a node, as it stands.
 *
 * @interface
 */
export type PointView = z.infer<typeof pointView>;

/**
 * Something that a coordinator's plugin offers to do to a node.
 *
 * @interface
 */
export type ActionView = z.infer<typeof actionView>;

/**
 * What a node says that it runs.
 *
 * @interface
 */
export type ImageView = z.infer<typeof imageView>;

/**
 * One value of a point.
 *
 * @interface
 */
export type ValueView = z.infer<typeof valueView>;

/**
 * How a write to a control stands.
 *
 * @interface
 */
export type WriteView = z.infer<typeof writeView>;

/**
 * How a ping ended.
 *
 * @interface
 */
export type PingView = z.infer<typeof pingView>;

/**
 * What came back for a datagram.
 *
 * @interface
 */
export type UdpView = z.infer<typeof udpView>;

/**
 * The answer to `GET /api/plan`.
 *
 * @interface
 */
export type PlanView = z.infer<typeof planView>;

/**
 * The answer to `POST /api/survey`.
 *
 * @interface
 */
export type SurveyView = z.infer<typeof surveyView>;

/** How a list has changed. The first in a stream has all of it. */
export interface Changes<Item> {
  readonly changed: readonly Item[];
  /** EUI-64s. */
  readonly removed: readonly string[];
}

/** The events of `GET /api/events`, by name, with their data. */
export interface StreamEvents {
  network: NetworkView;
  nodes: Changes<NodeView>;
  simulated: Changes<SimulatedNodeView>;
  admission: AdmissionView;
  pairing: PairingView;
  /** Each value of any point. */
  value: ValueView & { readonly address: number; readonly eui64: string; readonly point: string };
  /** Those of the point `reading` again. */
  reading: ReadingView & { readonly address: number; readonly eui64: string };
  /** The hops on which data frames were sent since the last such event, as short addresses. */
  traffic: readonly (readonly [from: number, to: number])[];
}
