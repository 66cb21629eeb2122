// The routes that the coordinator's plugins bring.
import type { Action, ActionField, ActionValues, Offer, PointValue } from "@rum-mesh/points";
import * as z from "zod";
import { blaming, Refusal } from "../errors";
import { type Operation, operation } from "../operation";
import { viewRange } from "../points";
import type { Site } from "../site";
import { type ActionView, actionView } from "../views";
import { nodeParams as params } from "./fields";

const METHODS = { get: "GET", set: "PUT", run: "POST" } as const;
const NO_ANSWER = 504;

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

export function actionRoute(site: Site, action: Action): Operation {
  const { name, kind, description, input, output } = action;
  const [required = "node"] =
    Object.entries(input ?? {}).find(([, field]) => field.default === undefined) ?? [];
  return operation<z.infer<typeof params>, unknown, ActionValues | undefined, unknown>({
    id: kind + name.replace(/(?:^|-)(\w)/g, (_, letter: string) => letter.toUpperCase()),
    route: `${METHODS[kind]} /api/nodes/{node}/${name}`,
    summary: description,
    params,
    body: input && z.strictObject(shapeOf(input)),
    answer: output && z.object(shapeOf(output)),
    handle({ params, body = {} }) {
      const node = site.findListener(params.node);
      const obstacle = action.obstacle?.(node.address);
      if (obstacle !== undefined) throw new Refusal(409, `${node.name ?? node.address} ${obstacle}`, "node");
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
  } = action;
  return {
    name,
    method: METHODS[kind],
    label,
    verb,
    description,
    input: viewFields(input, current),
    output: viewFields(output),
  };
}

function viewFields(fields: Action["input"] = {}, current?: PointValue): ActionView["input"] {
  return Object.entries(fields).map(([name, field], index) => ({
    name,
    label: field.label ?? name,
    type: field.type,
    ...viewRange(field),
    step: field.step ?? null,
    meanings: field.meanings ? [...field.meanings] : null,
    value: (index === 0 ? current : undefined) ?? field.default ?? null,
  }));
}
