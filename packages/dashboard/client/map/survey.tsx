import type { JSX } from "preact";
import { useEffect, useState } from "preact/hooks";
import { call } from "../api";
import { members } from "../model";
import { attempt } from "../parts/toast";

/** A real coordinator learns the LQI of a distant link only from a RUM ping. This pings each node in turn. */
export function Survey(): JSX.Element {
  const [left, setLeft] = useState<readonly string[]>([]);
  const [next] = left;
  useEffect(() => {
    if (next === undefined) return;
    const ping = call("POST", `nodes/${next}/ping`, { over: "rum", timeout: 5 });
    ping.then(
      () => setLeft((list) => list.filter((eui64) => eui64 !== next)),
      () => setLeft([]),
    );
    attempt(ping);
  }, [next]);

  const reachable = () => [...members.value.values()].filter(({ node }) => node?.hops && !node.lost);
  return (
    <button
      title="Pings every node"
      onClick={() => setLeft(next ? [] : reachable().map(({ eui64 }) => eui64))}
    >
      {next ? `Stop measuring (${left.length} to go)` : "Measure links"}
    </button>
  );
}
