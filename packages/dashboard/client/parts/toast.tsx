import type { JSX } from "preact";
import { Cell, useCell } from "../cell";
import { IconButton } from "./icons";

const failure = new Cell("");

/** For an action that has no place of its own to say that it failed. */
export function attempt(action: Promise<unknown>): void {
  failure.value = "";
  action.catch((error: unknown) => (failure.value = (error as Error).message));
}

export function Toast(): JSX.Element | null {
  const text = useCell(failure);
  return text ? (
    <p class="toast" role="alert">
      {text}
      <IconButton name="close" label="Dismiss" onClick={() => (failure.value = "")} />
    </p>
  ) : null;
}
