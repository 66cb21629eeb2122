// The commands of AVR2070's sensor application, which are not points.
import type { NodeView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { call } from "../api";
import { Action } from "../parts/action";
import { Fold } from "../parts/fold";

/** A node with no readings at all may be one of Atmel's, which are silent until they are given an interval. */
export function SensorCommands({ node }: { node: NodeView }): JSX.Element | null {
  if (!node.reading && node.points.some(({ writable }) => !writable)) return null;
  const path = `nodes/${node.eui64}`;

  async function calibrate(field: (name: string) => string): Promise<string> {
    const body = { point: Number(field("point")), value: Number(field("value")) };
    return `Sent, at the raw value ${(await call<{ raw: number }>("POST", `${path}/calibration`, body)).raw}.`;
  }

  return (
    <>
      <Fold title="Interval" note="Seconds between readings. 0 stops them.">
        <Action
          label="Set"
          run={(field) =>
            call("PUT", `${path}/interval`, { interval: Number(field("interval")) }).then(() => "Set.")
          }
        >
          <input
            {...{ name: "interval", type: "number", min: 0, max: 6553.5, step: 0.1, required: true }}
            aria-label="Seconds between readings"
            defaultValue={String(node.interval ?? "")}
          />
        </Action>
      </Fold>
      <Fold
        title="Calibration"
        note="Give the true value of what it measures now. The first point sets the offset; the second, at another value, the gain."
      >
        <Action label="Calibrate" run={calibrate}>
          <select name="point" aria-label="Point">
            <option value="0">First point</option>
            <option value="1">Second point</option>
          </select>
          <input name="value" type="number" step="any" aria-label="True value" required />
        </Action>
      </Fold>
    </>
  );
}
