// The routes that the coordinator's plugins bring.
import type { Action, ActionField, ActionValues, Offer, PointValue } from "@rum-mesh/points";
import * as z from "zod";
import { blaming, Refusal } from "../errors";
import type { Feed } from "../feed";
import { type Operation, operation } from "../operation";
import { viewRange } from "../points";
import type { Site } from "../site";
import { type ActionView, actionView, type NodeView, writeView } from "../views";
import { within, writeFields, writeOptions } from "../writes";
import { nodeParams as params } from "./fields";

const METHODS = { get: "GET", set: "PUT", run: "POST" } as const;
const FAILED = 502;
const NO_ANSWER = 504;
/** In seconds. A node that does not say for how long it sleeps has Atmel's firmware, which sleeps no longer. */
const [USUAL_WAIT, LONGEST_SLEEP] = [6, 25.5];
const WRITE_FIELDS = writeFields(`${USUAL_WAIT}, and three periods more for one that sleeps`);

/** The answer to an action whose write has not ended. */
class Pending {
  readonly state = "pending";
  constructor(readonly reason: string | null) {}
}

export function listActions(site: Site): Operation {
  return operation({
    id: "listActions",
    route: "GET /api/nodes/{node}/actions",
    summary: "What the coordinator's plugins offer to do to a node",
    params,
    answer: z.array(actionView),
    handle: ({ params }) => site.root().offers?.to(site.findMember(params.node).address).map(viewOffer) ?? [],
  });
}

export function actionRoute(site: Site, feed: Feed, action: Action): Operation {
  const { name, kind, description, input, output, controls } = action;
  const [required = "node"] =
    Object.entries(input ?? {}).find(([, field]) => field.default === undefined) ?? [];

  async function write(node: NodeView, body: ActionValues, by: string): Promise<unknown> {
    const { wait, expires } = body as { wait?: number; expires?: number };
    const fields = Object.fromEntries(Object.entries(body).filter(([key]) => input && key in input));
    const usualWait = USUAL_WAIT + (node.sleepy ? 3 * (node.sleepPeriod ?? LONGEST_SLEEP) : 0);
    const writing = action
      .handle(node.address, fields, writeOptions(expires, by))
      .then((given) => given ?? {});
    const given = await within(site, feed, wait ?? usualWait, writing);
    if (given) return given;
    const { points, settings } = site.find(node.eui64);
    const writes = [...points, ...settings].flatMap(
      (point) => (controls?.includes(point.name) && point.write) || [],
    );
    const pending = writes.filter(({ state }) => state === "pending");
    // It is confirmed, and only its output has yet to come.
    if (writes.length > 0 && pending.length === 0) return {};
    return new Pending(pending.every(({ reason }) => reason !== null) ? (pending[0]?.reason ?? null) : null);
  }

  return operation<z.infer<typeof params>, unknown, ActionValues | undefined, unknown>({
    id: kind + name.replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase()),
    route: `${METHODS[kind]} /api/nodes/{node}/${name}`,
    summary: description,
    params,
    body:
      (input ?? controls) &&
      (z.strictObject({ ...(controls && WRITE_FIELDS), ...shapeOf(input ?? {}) }) as z.ZodType<ActionValues>),
    answer: output && (controls ? z.object(shapeOf(output)).partial() : z.object(shapeOf(output))),
    ...(controls && {
      unfinished: writeView.pick({ state: true, reason: true }),
      isUnfinished: (answer: unknown) => answer instanceof Pending,
    }),
    handle({ params, body = {}, by }) {
      const node = site.findListener(params.node);
      const obstacle = action.obstacle?.(node.address);
      if (obstacle !== undefined) throw new Refusal(409, `${node.name ?? node.address} ${obstacle}`, "node");
      if (controls) return blaming(required, () => write(node, body, by), FAILED);
      return blaming<unknown>(required, () => action.handle(node.address, body), NO_ANSWER);
    },
  });
}

function shapeOf(fields: Readonly<Record<string, ActionField>>): Record<string, z.ZodType<PointValue>> {
  return Object.fromEntries(
    Object.entries(fields).map(([name, field]) => {
      const schema = schemaOf(field).meta({ description: field.label });
      return [name, field.default === undefined ? schema : schema.default(field.default)];
    }),
  );
}

function schemaOf(field: ActionField): z.ZodType<PointValue> {
  if (field.type === "choice") return z.literal(field.choices);
  if (field.type !== "number") return field.type === "text" ? z.string() : z.boolean();
  if (field.meanings) return z.literal([...field.meanings.keys()]);
  const { min, max } = field;
  return z
    .number()
    .check(...(min === undefined ? [] : [z.gte(min)]), ...(max === undefined ? [] : [z.lte(max)]));
}

function viewOffer({ action, current }: Offer): ActionView {
  const {
    name,
    kind,
    label = name,
    verb = kind === "set" ? "Set" : "Send",
    description,
    input,
    output,
    controls = [],
  } = action;
  return {
    name,
    method: METHODS[kind],
    label,
    verb,
    description,
    input: viewFields(input, current),
    output: viewFields(output),
    controls: [...controls],
  };
}

function viewFields(fields: Action["input"] = {}, current?: PointValue): ActionView["input"] {
  return Object.entries(fields).map(([name, field], index) => ({
    name,
    label: field.label ?? name,
    type: field.type,
    ...viewRange(field),
    meanings: field.meanings ? [...field.meanings] : null,
    value: (index === 0 ? current : undefined) ?? field.default ?? null,
  }));
}
