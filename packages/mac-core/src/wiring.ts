import type { MessageSeam, Seams } from "./seams";

/** @throws RangeError, naming the option, if it is given and is not a whole number in the range. */
export function checkRange(name: string, value: number | undefined, min: number, max: number): void {
  if (value !== undefined && !(Number.isInteger(value) && value >= min && value <= max))
    throw new RangeError(`${name} must be a whole number from ${min} to ${max}, not ${value}`);
}

/** The seams that every role has, and this role's own. */
export function seamsOf(role: MessageSeam & Pick<Seams, "on" | "link">, own: Partial<Seams>): Seams {
  return { on: role.on.bind(role), link: role.link, messages: role, ...own };
}
