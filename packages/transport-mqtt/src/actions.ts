// A payload is one value, so the actions with at most one field are commands.
import { type Action, type ActionField, type ActionValues, parsePointValue } from "@rum-mesh/points";
import type { Request } from "./request";

export function isCommand({ kind, input = {} }: Action): boolean {
  return kind !== "get" && Object.keys(input).length <= 1;
}

/** Gives its output. */
export async function runAction(
  action: Action,
  address: number,
  { argument, options }: Request,
): Promise<object | undefined> {
  const obstacle = action.obstacle?.(address);
  if (obstacle !== undefined) throw new Error(`The node ${obstacle}`);
  return (await action.handle(address, inputOf(action, argument.trim()), options)) ?? undefined;
}

function inputOf({ input = {} }: Action, payload: string): ActionValues {
  const [name, field] = Object.entries(input)[0] ?? [];
  if (name === undefined || !field) return {};
  try {
    return { [name]: parsePointValue({ ...field, name, writable: true }, payload) };
  } catch (cause) {
    throw new Error(`Give ${wanted(field)}`, { cause });
  }
}

function wanted(field: ActionField): string {
  switch (field.type) {
    case "number": {
      const { unit, min, max } = field;
      const parts = Object.entries({ of: unit, from: min, "up to": max }).filter(
        ([, part]) => part !== undefined,
      );
      return ["a number", ...parts.flat()].join(" ");
    }
    case "boolean":
      return "ON or OFF";
    case "choice":
      return `one of ${field.choices.join(", ")}`;
    case "text":
      return "a shorter text";
  }
}
