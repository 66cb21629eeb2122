import type { NodeView, SimulatedNodeView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { call, simulatedPath } from "../api";
import { useCell } from "../cell";
import { ago, duration, hex16, plural, ROLES, uptime } from "../format";
import { explain, type Link } from "../link";
import { NodeAlarms } from "../log/alarms";
import { NodeLog } from "../log/view";
import { type Member, members, network, pathOf } from "../model";
import { IconButton } from "../parts/icons";
import { LinkQuality, NodeLink, StatusPill } from "../parts/member";
import { attempt } from "../parts/toast";
import { selected } from "../place";
import { useActions } from "./actions";
import { Commands, QuickCommands } from "./commands";
import { Controls } from "./controls";
import { Position } from "./position";
import { Readings } from "./readings";

const EXPLANATIONS: Partial<Record<Member["status"], string>> = {
  lost: "It, or a router above it, has fallen silent. Check its power and its distance from its parent.",
  "cut off": "Its path to the coordinator is broken. It looks for another parent once it notices.",
  "not joined":
    "It is looking for a parent. If this lasts, move it nearer a router, or see Admission under Network.",
  removed: "It was taken out of the network, and cannot return until you allow it, under Network.",
};

export function NodePanel({ member }: { member: Member }): JSX.Element {
  const { label, status, role, node, simulated } = member;
  const panel = useRef<HTMLElement>(null);
  const commanded = role === "coordinator" ? undefined : node;
  const actions = useActions(commanded);

  // The keyboard follows a link to here and back, but stays on the map so that its arrows go on working.
  useEffect(() => {
    const from = document.activeElement;
    if (from instanceof HTMLCanvasElement) return;
    panel.current?.focus();
    return () => {
      if (from instanceof HTMLElement && selected.value === undefined) from.focus();
    };
  }, []);

  return (
    <aside ref={panel} tabIndex={-1} aria-label="Selected node">
      <section>
        <div class="title">
          <h2>
            <bdi>{label}</bdi>
          </h2>
          <StatusPill member={member} />
          <IconButton name="close" label="Close" onClick={() => (selected.value = undefined)} />
        </div>
        {EXPLANATIONS[status] && <p class="muted">{EXPLANATIONS[status]}</p>}
        <Facts member={member} />
        {commanded && <QuickCommands node={commanded} actions={actions} />}
      </section>
      {node && <NodeAlarms eui64={node.eui64} />}
      {node && <Controls node={node} actions={actions} />}
      {node && <Readings node={node} />}
      {node && <NodeLog node={node} />}
      {simulated && <Board board={simulated} />}
      <Position member={member} />
      {commanded && <Commands node={commanded} actions={actions} />}
    </aside>
  );
}

function Facts({ member }: { member: Member }): JSX.Element {
  const { role, eui64, link, node, simulated } = member;
  const now = useCell(network)?.time ?? "";
  const above = pathOf(member, members.value).slice(1);
  const facts = {
    Role: ROLES[role] + sleepOf(node),
    "In scenario": simulated && simulated.name !== member.label && <bdi>{simulated.name}</bdi>,
    Short: node && (
      <>
        {node.address} <span class="muted mono">{hex16(node.address)}</span>
      </>
    ),
    "EUI-64": <span class="mono">{eui64}</span>,
    IPv6: node?.ipv6 && <span class="mono">{node.ipv6}</span>,
    Route: above.length > 0 && (
      <span class="route">
        {above.map((each) => (
          <NodeLink key={each.eui64} member={each} />
        ))}{" "}
        <span class="muted">({plural(above.length, "hop")})</span>
      </span>
    ),
    Link: link && <LinkFact link={link} parent={above[0]} />,
    Heard: node?.lastHeard && ago(node.lastHeard, now),
    "Lost since":
      node?.lostSince &&
      new Date(node.lostSince).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" }),
    Uptime: node?.started && uptime(node.started, now),
    Battery: typeof node?.battery === "number" && `${Math.round(node.battery)}%`,
    Version: node?.version && <bdi>{node.version}</bdi>,
  };
  return (
    <dl class="facts">
      {Object.entries(facts).flatMap(([name, fact]) =>
        fact ? [<dt key={name}>{name}</dt>, <dd key={`${name} value`}>{fact}</dd>] : [],
      )}
    </dl>
  );
}

function LinkFact({ link, parent }: { link: Link; parent: Member | undefined }): JSX.Element {
  return (
    <>
      <LinkQuality link={link} />
      <p class="muted">{explain(link)}.</p>
      {link.grade !== "good" && parent && (
        <p>
          It is {link.grade}: a router between this node and <NodeLink member={parent} /> would help.
        </p>
      )}
    </>
  );
}

function sleepOf(node: NodeView | undefined): string {
  if (node?.sleepPeriod) return `, sleeps ${duration(node.sleepPeriod)} at a time`;
  return node?.sleepy ? ", sleeps" : "";
}

/** What one could do with the board in one's hand. */
function Board({ board: { name, on, led, display } }: { board: SimulatedNodeView }): JSX.Element {
  const path = simulatedPath(name);
  return (
    <section aria-label="Simulated board">
      {display !== null && (
        <p class="display" aria-label="Display">
          {display} {led && "☀"}
        </p>
      )}
      <div class="row">
        <button onClick={() => attempt(call("PATCH", path, { on: !on }))}>
          {on ? "Power off" : "Power on"}
        </button>
        <button disabled={!on} onClick={() => attempt(call("POST", `${path}/press`))}>
          {display === null ? "Press its button" : "Press its joystick"}
        </button>
        {led !== null && (
          <span class="led">
            <span class={led ? "dot up" : "dot"} /> LED is {led ? "on" : "off"}
          </span>
        )}
      </div>
    </section>
  );
}
