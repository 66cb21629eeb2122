import type { NodeView, PointView, WriteView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { call } from "../api";
import { unitOf, valueText } from "../format";
import { attempt } from "../parts/toast";

type Write = (value: WriteView["value"]) => void;

export function Controls({ node }: { node: NodeView }): JSX.Element | null {
  const controls = node.points.filter(({ writable }) => writable);
  if (controls.length === 0) return null;
  // How a write ends comes with the events, whoever made it.
  const writer =
    ({ name }: PointView): Write =>
    (value) =>
      attempt(call("PUT", `nodes/${node.eui64}/points/${name}`, { value, wait: 0 }));

  return (
    <section aria-label="Controls">
      {controls.map((point) => (
        <div key={point.name} class="row control" role="group" aria-label={point.label}>
          <p class="point">
            <bdi>{point.label}</bdi>
          </p>
          <Input point={point} write={writer(point)} />
          <Outcome point={point} sleeps={node.sleepy} />
        </div>
      ))}
    </section>
  );
}

function Input({ point, write }: { point: PointView; write: Write }): JSX.Element {
  const { label, type, value, choices, min, max } = point;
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
  const limits = { type, step: "any", min: min ?? undefined, max: max ?? undefined, required: true };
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

function Outcome({ point, sleeps }: { point: PointView; sleeps: boolean }): JSX.Element {
  const { state, value = null, reason } = point.write ?? {};
  const wanted = valueText({ ...point, value, stale: false });
  if (state === "pending")
    return <output class="waiting">{`Pending: ${wanted}${sleeps ? ", when the node wakes" : ""}.`}</output>;
  if (state === "failed") return <output class="failed">{`Failed: ${reason ?? ""}`}</output>;
  return <output class="done">{state && value === point.value && `Confirmed: ${wanted}.`}</output>;
}
