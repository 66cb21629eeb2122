import type { ActionView, NodeView, PointView, WriteView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { call } from "../api";
import { Cell, useCell } from "../cell";
import { unitOf, valueText } from "../format";
import { attempt } from "../parts/toast";

type Write = (value: WriteView["value"]) => void;

/** In seconds. */
const EXPIRIES = { never: undefined, "in 1 min": 60, "in 5 min": 300, "in 1 h": 3600, "in 1 day": 86_400 };
/** The form for a node's name writes this. */
const NAME_SETTING = "reading-name";
const expiry = new Cell<keyof typeof EXPIRIES>("never");

/** The fields of a write's request beside its value. How it ends comes with the events, whoever made it. */
export function writeFields(wait: number): object {
  return { wait, expires: EXPIRIES[expiry.value] };
}

export function Controls({
  node,
  actions,
}: {
  node: NodeView;
  actions: readonly ActionView[];
}): JSX.Element | null {
  const expires = useCell(expiry);
  const withForm = [NAME_SETTING, ...actions.flatMap(({ controls }) => controls)];
  const controls = [...node.points, ...node.settings.filter(({ name }) => !withForm.includes(name))].filter(
    ({ writable }) => writable,
  );
  if (controls.length === 0 && !node.settings.some(({ writable }) => writable)) return null;
  const writer =
    ({ name }: PointView): Write =>
    (value) =>
      attempt(call("PUT", `nodes/${node.eui64}/points/${name}`, { value, ...writeFields(0) }));

  return (
    <section aria-label="Controls">
      {controls.map((point) => (
        <div key={point.name} class="row control" role="group" aria-label={point.label}>
          <p class="point">
            <bdi>{point.label}</bdi> {point.value === null && <span class="pill not-joined">unknown</span>}
          </p>
          <Input point={point} write={writer(point)} />
          <Outcome point={point} sleeps={node.sleepy} />
        </div>
      ))}
      <label class="row muted">
        Commands expire
        <select
          value={expires}
          onChange={(event) => (expiry.value = event.currentTarget.value as keyof typeof EXPIRIES)}
        >
          {Object.keys(EXPIRIES).map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </label>
    </section>
  );
}

function Input({ point, write }: { point: PointView; write: Write }): JSX.Element {
  const { label, type, value, choices, min, max, step } = point;
  if (type === "boolean") {
    return (
      <div class="segments">
        {[false, true].map((on) => (
          <button key={on} aria-pressed={value === on} onClick={() => write(on)}>
            {on ? "On" : "Off"}
          </button>
        ))}
      </div>
    );
  }
  if (choices) {
    return (
      <select
        aria-label={label}
        value={String(value ?? "")}
        onChange={(event) => write(event.currentTarget.value)}
      >
        {value === null && <option value="" disabled />}
        {choices.map((choice) => (
          <option key={choice} value={choice}>
            {choice}
          </option>
        ))}
      </select>
    );
  }
  const limits = { type, step: step ?? "any", min: min ?? undefined, max: max ?? undefined, required: true };
  return (
    <form
      class="action"
      onSubmit={(event) => {
        event.preventDefault();
        const text = new FormData(event.currentTarget).get("value") as string;
        write(type === "number" ? Number(text) : text);
      }}
    >
      <input
        key={value}
        name="value"
        aria-label={label}
        defaultValue={String(value ?? "")}
        {...(type === "number" && limits)}
      />
      <bdi class="muted">{unitOf(point)}</bdi>
      <button>Set</button>
    </form>
  );
}

export function Outcome({ point, sleeps }: { point: PointView; sleeps: boolean }): JSX.Element {
  const { state, value = null, reason } = point.write ?? {};
  const wanted = valueText({ ...point, value, stale: false });
  const why = reason ? `. ${reason}` : sleeps ? ", when the node wakes" : "";
  if (state === "pending") return <output class="waiting">{`Pending: ${wanted}${why}.`}</output>;
  if (state === "failed") return <output class="failed">{`Failed: ${reason ?? ""}`}</output>;
  return <output class="done">{state && value === point.value && `Confirmed: ${wanted}.`}</output>;
}
