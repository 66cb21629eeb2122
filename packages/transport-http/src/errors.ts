import type { ContentfulStatusCode } from "hono/utils/http-status";

/** A request that cannot be met, and what its sender is told. */
export class Refusal extends Error {
  /** @param field The part of the request that is at fault, if one is. */
  constructor(
    readonly status: ContentfulStatusCode,
    message: string,
    readonly field?: string,
  ) {
    super(field === undefined ? message : `${field}: ${message}`);
  }
}

/**
 * The stack refuses a value with a RangeError: this blames it on the field that the value came from.
 *
 * @param otherwise The status for any other error.
 */
export async function blaming<T>(
  field: string,
  action: () => T | Promise<T>,
  otherwise: ContentfulStatusCode = 500,
): Promise<T> {
  try {
    return await action();
  } catch (error) {
    if (error instanceof Refusal) throw error;
    const { message } = error as Error;
    throw error instanceof RangeError ? new Refusal(400, message, field) : new Refusal(otherwise, message);
  }
}
