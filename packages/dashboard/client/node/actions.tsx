// What the coordinator's plugins offer to do to a node.
import type { ActionView, NodeView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { ApiError, call } from "../api";
import { valueText } from "../format";
import { Action } from "../parts/action";
import { Fold } from "../parts/fold";
import { attempt } from "../parts/toast";
import { Outcome, writeFields } from "./controls";

/** In seconds: long enough for the output of a node that is awake. */
const WAIT = 3;
const FAILED = 502;

type Field = ActionView["input"][number];

/** They are fetched again when the node shows more of what it runs. */
export function useActions(node: NodeView | undefined): readonly ActionView[] {
  const [known, setKnown] = useState<{ eui64: string; actions: ActionView[] }>();
  useEffect(() => {
    if (!node) return undefined;
    const { eui64 } = node;
    let isWanted = true;
    attempt(
      call<ActionView[]>("GET", `nodes/${eui64}/actions`).then((actions) => {
        if (isWanted) setKnown({ eui64, actions });
      }),
    );
    return () => void (isWanted = false);
  }, [
    node?.eui64,
    node?.ipv6,
    [node?.points, node?.settings]
      .flat()
      .map((point) => point?.name)
      .join(),
  ]);
  return known && known.eui64 === node?.eui64 ? known.actions : [];
}

/** Gives what to tell the user. */
export async function perform(node: NodeView, action: ActionView, input?: object): Promise<string> {
  const { name, method, output, controls } = action;
  const answer = await call<Record<string, unknown> | undefined>(
    method,
    `nodes/${node.eui64}/${name}`,
    controls.length > 0 ? { ...input, ...writeFields(WAIT) } : input,
  );
  const values = output.flatMap(({ name, label }) =>
    answer && name in answer ? `${label}: ${String(answer[name])}.` : [],
  );
  // A write's form shows how it stands, which can change long after this answer.
  if (controls.length > 0 && input) return values.join(" ");
  if (controls.length > 0)
    return answer?.state === "pending" ? "Pending." : ["Confirmed.", ...values].join(" ");
  return [method === "PUT" ? "Set." : "Sent.", ...values].join(" ");
}

export function ActionForm({ node, action }: { node: NodeView; action: ActionView }): JSX.Element {
  const { label, verb, description, input } = action;
  const controls = [...node.points, ...node.settings].filter(({ name }) => action.controls.includes(name));
  function send(typed: (name: string) => string): Promise<string> {
    const values = input.map((field) => [field.name, valueOf(field, typed(field.name))] as const);
    return perform(node, action, Object.fromEntries(values)).catch((error: unknown) => {
      if (error instanceof ApiError && error.status === FAILED && controls.length > 0) return "";
      throw error;
    });
  }
  return (
    <Fold title={label} note={description}>
      <Action label={verb} run={send}>
        {input.map((field) => (
          <Input key={field.name} field={field} />
        ))}
      </Action>
      {controls.map((point) => (
        <p key={point.name} class="row">
          <span class="muted">
            <bdi>{controls.length > 1 ? point.label : "Now"}</bdi>:{" "}
            {point.value === null ? "unknown" : valueText(point)}
          </span>
          <Outcome point={point} sleeps={node.sleepy} />
        </p>
      ))}
    </Fold>
  );
}

function Input({ field }: { field: Field }): JSX.Element {
  const { name, label, type, min, max, step, choices, meanings, value } = field;
  const common = { name, "aria-label": label, defaultValue: String(value ?? "") };
  const options = choices?.map((choice) => [choice, choice]) ?? meanings?.map((text, i) => [String(i), text]);
  if (options)
    return (
      <select name={name} aria-label={label}>
        {options.map(([key, text]) => (
          <option key={key} value={key} {...{ defaultSelected: key === String(value) }}>
            {text}
          </option>
        ))}
      </select>
    );
  if (type === "boolean")
    return (
      <label>
        <input name={name} type="checkbox" defaultChecked={value === true} /> {label}
      </label>
    );
  if (type === "text") return <input {...common} />;
  return (
    <input
      {...common}
      type="number"
      min={min ?? undefined}
      max={max ?? undefined}
      step={step ?? "any"}
      required
    />
  );
}

function valueOf({ type }: Field, typed: string): Field["value"] {
  return type === "number" ? Number(typed) : type === "boolean" ? typed !== "" : typed;
}
