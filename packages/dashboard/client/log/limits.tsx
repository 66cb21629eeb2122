import type { LimitView, NodeView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { call } from "../api";
import { duration, unitOf } from "../format";
import { Action } from "../parts/action";
import { IconButton } from "../parts/icons";
import { attempt } from "../parts/toast";
import { useFollowed } from "./follow";

/** The limits on a node's points, and the form for another. */
export function Limits({ node }: { node: NodeView }): JSX.Element {
  const limits = useFollowed<LimitView[]>(`limits?node=${node.eui64}`).answer ?? [];
  return (
    <section aria-label="Limits" class="limits">
      <h2>Limits</h2>
      {limits.length > 0 && (
        <ul>
          {limits.map((limit) => (
            <li key={limit.id}>
              <bdi>{describe(limit, node)}</bdi>
              {limit.configured ? (
                <span class="muted">configured</span>
              ) : (
                <IconButton
                  name="close"
                  label={`Remove the limit on ${limit.point}`}
                  onClick={() => attempt(call("DELETE", `limits/${limit.id}`))}
                />
              )}
            </li>
          ))}
        </ul>
      )}
      <details>
        <summary>Add a limit</summary>
        <NewLimit node={node} />
      </details>
    </section>
  );
}

function describe(limit: LimitView, { points }: NodeView): string {
  const point = points.find(({ name }) => name === limit.point);
  const unit = point && unitOf(point) ? ` ${unitOf(point)}` : "";
  const { above, below, equal, hysteresis } = limit;
  const shown = typeof equal === "boolean" ? (equal ? "on" : "off") : String(equal ?? above ?? below);
  const word = equal !== undefined ? "equal to" : above === undefined ? "below" : "above";
  const more = `${limit.for > 0 ? ` for ${duration(limit.for)}` : ""}${hysteresis > 0 ? `, hysteresis ${hysteresis}${unit}` : ""}`;
  return `${point?.label ?? limit.point} ${word} ${shown}${unit}${more}`;
}

function NewLimit({ node: { eui64, points } }: { node: NodeView }): JSX.Element {
  const [chosen, setChosen] = useState<string>();
  const point =
    points.find(({ name }) => name === chosen) ?? points.find(({ writable }) => !writable) ?? points[0];
  const isNumber = point?.type === "number";
  const choices = point?.type === "boolean" ? ["on", "off"] : point?.choices;

  async function add(field: (name: string) => string): Promise<string> {
    await call("POST", "limits", {
      ...{
        node: eui64,
        point: point?.name,
        for: 60 * Number(field("minutes")),
        hysteresis: Number(field("hysteresis")),
      },
      [field("test")]: isNumber ? Number(field("value")) : field("value"),
    });
    return "Set.";
  }

  return (
    <Action label="Set limit" primary run={add}>
      <label class="field">
        Point
        <select onChange={(event) => setChosen(event.currentTarget.value)}>
          {points.map(({ name, label }) => (
            <option key={name} value={name} selected={name === point?.name}>
              {label}
            </option>
          ))}
        </select>
      </label>
      <label class="field">
        Alarm when
        <select name="test" key={isNumber}>
          {(isNumber ? ["above", "below", "equal"] : ["equal"]).map((word) => (
            <option key={word}>{word}</option>
          ))}
        </select>
      </label>
      <label class="field">
        Limit{point && unitOf(point) && ` in ${unitOf(point)}`}
        {choices ? (
          <select name="value">
            {choices.map((choice) => (
              <option key={choice}>{choice}</option>
            ))}
          </select>
        ) : (
          <input name="value" type={isNumber ? "number" : "text"} step="any" required />
        )}
      </label>
      <label class="field">
        For minutes
        <input name="minutes" type="number" min="0" step="any" placeholder="0" />
      </label>
      {isNumber && (
        <label class="field">
          Hysteresis
          <input name="hysteresis" type="number" min="0" step="any" placeholder="0" />
        </label>
      )}
    </Action>
  );
}
