import type { PairingCodeView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useRef, useState } from "preact/hooks";
import { call } from "../api";
import { useCell } from "../cell";
import { ago, plural } from "../format";
import { memberAt, members, pairing } from "../model";
import { Action, useOutcome } from "../parts/action";
import { NodeLink } from "../parts/member";
import { view } from "../place";

/** Leads from every other view to the form, while a node waits. */
export function WaitingBanner(): JSX.Element | null {
  const count = useCell(pairing)?.waiting.length ?? 0;
  if (useCell(view) === "network" || count === 0) return null;
  return (
    <p class="banner news" role="status">
      {plural(count, "node")} {count === 1 ? "is" : "are"} waiting to be paired.{" "}
      <button class="link" onClick={() => (view.value = "network")}>
        Enter a code
      </button>
    </p>
  );
}

export function Pairing({ now }: { now: string }): JSX.Element | null {
  const state = useCell(pairing);
  const [given, setGiven] = useState<string>();
  const [run, outcome] = useOutcome();
  const card = useRef<HTMLElement>(null);
  if (!state?.keyed) return null;
  const pending = state.codes.filter((code) => code.state === "pending");

  async function pair(field: (name: string) => string): Promise<string> {
    setGiven(undefined);
    const body = { code: field("code"), name: field("name").trim() || undefined };
    const code = await call<PairingCodeView>("POST", "pairing/codes", body);
    card.current?.querySelector("form")?.reset();
    if (code.state === "joined") return `${code.eui64} was paired with that code before.`;
    setGiven(code.id);
    return "";
  }

  return (
    <section class="card pairing" ref={card}>
      <h2>Pairing</h2>
      <p class="muted">
        A new node logs a code. Enter it here to let that node in, now or when it is switched on.
      </p>
      <Action label="Pair" primary run={pair}>
        <input
          name="code"
          class="mono"
          aria-label="Pairing code"
          placeholder="XXXXX-XXXXX-XXXXX-XXXXX-XXXXX"
          autocomplete="off"
          autocapitalize="characters"
          spellcheck={false}
          required
        />
        <input name="name" aria-label="Name for the node" placeholder="Name (optional)" maxLength={64} />
      </Action>
      <Progress code={state.codes.find(({ id }) => id === given)} />
      <h3>Waiting</h3>
      {state.waiting.length === 0 ? (
        <p class="muted">No node in range is waiting.</p>
      ) : (
        <ul class="roll" aria-label="Waiting">
          {state.waiting.map(({ eui64, parent, lastHeard }) => (
            <li key={eui64}>
              <span class="mono">{eui64}</span>
              <span class="muted">
                near <bdi>{memberAt(parent)?.label ?? `node ${parent}`}</bdi>, heard {ago(lastHeard, now)}
              </span>
            </li>
          ))}
        </ul>
      )}
      {pending.length > 0 && (
        <>
          <h3>Pending codes</h3>
          <ul class="roll" aria-label="Pending codes">
            {pending.map(({ id, name }) => (
              <li key={id}>
                <span class="mono">{id}</span>
                <bdi class="muted">{name}</bdi>
                <button
                  aria-label={`Withdraw ${id}`}
                  onClick={() => run(() => call("DELETE", `pairing/codes/${id}`).then(() => ""))}
                >
                  Withdraw
                </button>
              </li>
            ))}
          </ul>
        </>
      )}
      {outcome}
    </section>
  );
}

/** What has become of the code that was last entered. */
function Progress({ code }: { code: PairingCodeView | undefined }): JSX.Element | null {
  const member = useCell(members).get(code?.eui64 ?? "");
  if (!code) return null;
  if (!member) return <p role="status">The code is stored. No node has joined with it yet.</p>;
  return (
    <p role="status">
      <NodeLink member={member} /> is paired, and has joined.
    </p>
  );
}
