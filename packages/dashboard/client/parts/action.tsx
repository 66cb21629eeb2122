import type { ComponentChildren, JSX } from "preact";
import { useRef, useState } from "preact/hooks";

/** Gives what to tell the user, if anything. */
type Task = () => Promise<string | undefined> | string | undefined;

/** Runs tasks, and has a line that tells how the latest went. */
export function useOutcome(): [run: (task: Task) => void, line: JSX.Element] {
  const [outcome, setOutcome] = useState({ kind: "", text: "" });
  const latest = useRef<Task>();

  async function run(task: Task): Promise<void> {
    latest.current = task;
    setOutcome({ kind: "waiting", text: "Waiting…" });
    const result = await Promise.resolve()
      .then(task)
      .then(
        (text = "") => ({ kind: "done", text }),
        (error: unknown) => ({ kind: "failed", text: (error as Error).message }),
      );
    if (latest.current === task) setOutcome(result);
  }

  return [(task) => void run(task), <output class={outcome.kind}>{outcome.text}</output>];
}

interface ActionProps {
  readonly label: string;
  readonly primary?: boolean;
  readonly run: (field: (name: string) => string) => ReturnType<Task>;
  readonly children?: ComponentChildren;
}

/** A small form: its fields, one button, and the outcome. */
export function Action({ label, primary, run, children }: ActionProps): JSX.Element {
  const [start, line] = useOutcome();
  return (
    <form
      class="action"
      onSubmit={(event) => {
        event.preventDefault();
        const data = new FormData(event.currentTarget);
        start(() => run((name) => (data.get(name) as string | null) ?? ""));
      }}
    >
      {children}
      <button class={primary ? "primary" : ""}>{label}</button>
      {line}
    </form>
  );
}
