import { seconds } from "@rum-mesh/hal";
import type { WriteOptions } from "@rum-mesh/points";
import type { IPublishPacket } from "mqtt";
import { parseObject } from "./payload";

const MAX_ID_LENGTH = 64;
/** A write takes no longer expiry. */
const YEAR = 365 * 86_400;

/** What a command's message asks for. */
export interface Request {
  readonly argument: string;
  /** By which a second sending is known. */
  readonly id?: string | undefined;
  readonly options: WriteOptions;
  /** The payload itself names an expiry, which thus must be honoured. */
  readonly mustExpire: boolean;
}

/**
 * A payload is the value as it stands, unless it is a JSON object with `value`, and `expires` or `id`.
 *
 * @throws RangeError for such an object that is wrong.
 */
export function readRequest({ payload, properties }: IPublishPacket): Request {
  const text = payload.toString();
  const fields = parseObject(text) ?? {};
  const isWrapped = "value" in fields && ("expires" in fields || "id" in fields);
  const { value, expires, id, ...others } = isWrapped ? fields : { value: text };
  const [stray] = Object.keys(others);
  if (stray !== undefined)
    throw new RangeError(`A command has "value", "expires" and "id", but no "${stray}"`);
  if (typeof value !== "string" && typeof value !== "number" && typeof value !== "boolean")
    throw new RangeError('"value" must be a number, true, false or a text');
  if (expires !== undefined && !(typeof expires === "number" && expires > 0 && expires <= YEAR))
    throw new RangeError('"expires" must be a number of seconds, more than 0 and at most a year');
  if (id !== undefined && typeof id !== "number" && !(typeof id === "string" && id.length <= MAX_ID_LENGTH))
    throw new RangeError(`"id" must be a number, or a text of up to ${MAX_ID_LENGTH} characters`);

  // The broker counts this down in whole seconds, so with 0 less than one is left.
  const left = properties?.messageExpiryInterval;
  const soonest = Math.min(expires ?? Infinity, left === undefined ? Infinity : Math.min(left || 0.5, YEAR));
  return {
    argument: String(value),
    id: id?.toString(),
    options: { by: "an MQTT client", ...(soonest < Infinity && { expires: seconds(soonest) }) },
    mustExpire: expires !== undefined,
  };
}
