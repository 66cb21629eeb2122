// What the coordinator's plugins offer to do to a node.
import type { ActionView, NodeView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { call } from "../api";
import { Action } from "../parts/action";
import { Fold } from "../parts/fold";
import { attempt } from "../parts/toast";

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
  }, [node?.eui64, node?.ipv6, node?.points.map(({ name }) => name).join()]);
  return known && known.eui64 === node?.eui64 ? known.actions : [];
}

/** Gives what to tell the user. */
export async function perform(node: NodeView, action: ActionView, input?: object): Promise<string> {
  const { name, method, output } = action;
  const answer = await call<Record<string, unknown> | undefined>(
    method,
    `nodes/${node.eui64}/${name}`,
    input,
  );
  const values = output.map((field) => ` ${field.label}: ${String(answer?.[field.name])}.`);
  return (method === "PUT" ? "Set." : "Sent.") + values.join("");
}

export function ActionForm({ node, action }: { node: NodeView; action: ActionView }): JSX.Element {
  const { label, verb, description, input } = action;
  function send(typed: (name: string) => string): Promise<string> {
    const values = input.map((field) => [field.name, valueOf(field, typed(field.name))] as const);
    return perform(node, action, Object.fromEntries(values));
  }
  return (
    <Fold title={label} note={description}>
      <Action label={verb} run={send}>
        {input.map((field) => (
          <Input key={field.name} field={field} />
        ))}
      </Action>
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
