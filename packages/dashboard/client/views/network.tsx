import type { AdmissionView, NetworkView as Network, SurveyView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { call, download, save } from "../api";
import { useCell } from "../cell";
import { ago, duration, hex16, NOTHING, plural, ROLES } from "../format";
import { admission, members, network, pairing } from "../model";
import { Action, useOutcome } from "../parts/action";
import { Notice } from "../parts/notice";
import { attempt } from "../parts/toast";
import { Pairing } from "./pairing";

const WINDOW_SECONDS = 120;

export function NetworkView(): JSX.Element {
  const now = useCell(network);
  const rules = useCell(admission);
  if (!now || !rules || now.state === "off")
    return <Notice title="The coordinator is off">Select it on the map, and switch it on.</Notice>;
  return (
    <div class="cards">
      <Pairing now={now.time} />
      <Addresses network={now} />
      <Admission rules={rules} now={now.time} />
    </div>
  );
}

async function exportLinks(): Promise<string> {
  const { links, scenario, plan, pairs, silent } = await call<SurveyView>("POST", "survey");
  for (const [name, text] of Object.entries({
    "links.k7": links,
    "scenario.yaml": scenario,
    "plan.yaml": plan,
  }))
    if (text !== null) save(new Blob([text]), name);
  return `Saved ${plural(pairs, "link")}.${silent.length > 0 ? ` ${plural(silent.length, "node")} did not answer.` : ""}`;
}

function Addresses({ network: { panId, channel, prefix, addresses } }: { network: Network }): JSX.Element {
  async function setPrefix(field: (name: string) => string): Promise<string> {
    await call("PUT", "network/prefix", { prefix: field("prefix") });
    return "Set. Nodes with Atmel’s firmware keep the old prefix until they restart.";
  }
  return (
    <section class="card">
      <h2>Network</h2>
      <dl class="facts">
        <dt>PAN ID</dt>
        <dd class="mono">{panId === null ? NOTHING : hex16(panId)}</dd>
        <dt>Channel</dt>
        <dd>{channel ?? NOTHING}</dd>
        <dt>Edge router</dt>
        <dd class="mono">
          {addresses.length > 0 ? addresses.map((text) => <div key={text}>{text}</div>) : NOTHING}
        </dd>
      </dl>
      {prefix !== null && (
        <>
          <h3>IPv6 prefix</h3>
          <Action label="Set the prefix" run={setPrefix}>
            <input name="prefix" class="mono" aria-label="IPv6 prefix" defaultValue={prefix} required />
          </Action>
        </>
      )}
      <h3>For the simulator</h3>
      <p class="muted">
        Asks each node which routers it hears, and saves that with a scenario that runs on those links.
      </p>
      <Action label="Export the links" run={exportLinks} />
      <h3>For other programs</h3>
      <p class="muted">
        All of this page is in the API under <code>/api</code>, and Prometheus can read <code>/metrics</code>.{" "}
        <button class="link" onClick={() => attempt(download("openapi.json", "openapi.json"))}>
          Download the OpenAPI document
        </button>
      </p>
    </section>
  );
}

function Admission({ rules, now }: { rules: AdmissionView; now: string }): JSX.Element {
  const [run, outcome] = useOutcome();
  const change = (method: string, path: string, body?: object) =>
    run(() => call(method, `admission${path}`, body).then(() => ""));
  const anyone = useCell(pairing)?.keyed ? "that is paired or has the key" : "in range";
  const allow = (eui64: string) => change("PUT", `/allowed/${eui64}`);
  const notes = new Map(
    rules.refused.map(({ eui64, role, time }) => [eui64, `${ROLES[role]}, ${ago(time, now)}`]),
  );

  return (
    <section class="card">
      <h2>Admission</h2>
      <div class="row">
        <div class="segments" role="group" aria-label="Who may join">
          {[false, true].map((restricted) => (
            <button
              aria-pressed={rules.restricted === restricted}
              onClick={() => change("PATCH", "", { restricted })}
            >
              {restricted ? "Only known nodes" : "Any node"}
            </button>
          ))}
        </div>
        {rules.restricted && (
          <button onClick={() => change("PATCH", "", { window: rules.window > 0 ? 0 : WINDOW_SECONDS })}>
            {rules.window > 0
              ? `Close the window (${duration(rules.window)} left)`
              : `Let any join for ${duration(WINDOW_SECONDS)}`}
          </button>
        )}
      </div>
      <p class="muted">
        {rules.restricted && rules.window === 0
          ? "Nodes that have joined before, and those on the allow-list, may join."
          : `Any node ${anyone} may join, unless it was removed.`}
      </p>
      {outcome}
      <Roll title="Turned away" ids={[...notes.keys()]} notes={notes} verb="Allow" onClick={allow} />
      {rules.otherKey.length > 0 && (
        <p role="status">
          These cannot join, for they have another key:{" "}
          <span class="mono">{rules.otherKey.map(({ eui64 }) => eui64).join(", ")}</span>
        </p>
      )}
      <Roll title="Removed" ids={rules.banned} verb="Allow" onClick={allow} />
      <Roll
        title="Allow-list"
        ids={rules.allowed}
        verb="Take off"
        onClick={(id) => change("DELETE", `/allowed/${id}`)}
      />
      <h3>Allow a node</h3>
      <Action
        label="Add to the allow-list"
        run={(field) => call("PUT", `admission/allowed/${encodeURIComponent(field("eui64"))}`).then(() => "")}
      >
        <input name="eui64" class="mono" aria-label="EUI-64" placeholder="00:04:25:ff:ff:17:53:0a" required />
      </Action>
    </section>
  );
}

interface RollProps {
  readonly title: string;
  readonly ids: readonly string[];
  readonly notes?: ReadonlyMap<string, string>;
  readonly verb: string;
  readonly onClick: (eui64: string) => void;
}

function Roll({ title, ids, notes, verb, onClick }: RollProps): JSX.Element | null {
  if (ids.length === 0) return null;
  return (
    <>
      <h3>{title}</h3>
      <ul class="roll" aria-label={title}>
        {ids.map((eui64) => (
          <li key={eui64}>
            <span class="mono">{eui64}</span>
            <bdi class="muted">{notes?.get(eui64) ?? members.value.get(eui64)?.label}</bdi>
            <button aria-label={`${verb} ${eui64}`} onClick={() => onClick(eui64)}>
              {verb}
            </button>
          </li>
        ))}
      </ul>
    </>
  );
}
