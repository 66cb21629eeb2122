import type { AlarmView, NodeView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useCell } from "../cell";
import { network } from "../model";
import { Notice } from "../parts/notice";
import { AlarmList } from "./alarms";
import { useFollowed } from "./follow";
import { Limits } from "./limits";
import { Timeline } from "./timeline";

export function LogView(): JSX.Element {
  const now = useCell(network);
  const { answer: alarms } = useFollowed<AlarmView[]>("alarms");
  if (now?.state === "off")
    return <Notice title="The coordinator is off">Select it on the map, and switch it on.</Notice>;
  if (now?.log === null)
    return <Notice title="This coordinator keeps no log">Give it the plugins eventLog and alarms.</Notice>;
  return (
    <div class="journal">
      <section class="card">
        <h2>Alarms</h2>
        {alarms?.length === 0 ? (
          <p class="muted">
            There is none. A lost node, a stale point and a low battery raise one. To set a limit, select a
            node.
          </p>
        ) : (
          <AlarmList alarms={alarms ?? []} />
        )}
      </section>
      <section class="card">
        <Timeline page={100} />
      </section>
    </div>
  );
}

/** For a node's panel. */
export function NodeLog({ node }: { node: NodeView }): JSX.Element | null {
  if (typeof useCell(network)?.log !== "number") return null;
  return (
    <>
      {node.points.length > 0 && <Limits node={node} />}
      <section class="node-log">
        <Timeline eui64={node.eui64} page={8} />
      </section>
    </>
  );
}
