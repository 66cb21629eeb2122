import type { ActionView, NodeView, PingView, UdpView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { call } from "../api";
import { plural } from "../format";
import { Action, useOutcome } from "../parts/action";
import { Fold } from "../parts/fold";
import { attempt } from "../parts/toast";
import { ActionForm, perform } from "./actions";

const ESCAPES: Readonly<Record<string, string>> = { n: "\n", r: "\r", "\\": "\\" };

interface Props {
  readonly node: NodeView;
  readonly actions: readonly ActionView[];
}

function silence(status: string): Error {
  return new Error(status === "timeout" ? "No answer in time." : `It did not get there (${status}).`);
}

export function QuickCommands({ node, actions }: Props): JSX.Element {
  const [run, outcome] = useOutcome();
  const path = `nodes/${node.eui64}`;
  const wake = () =>
    call("POST", `${path}/wake`).then(
      () => "It stays awake from when it next sends, until you set its interval.",
    );

  async function ping(): Promise<string> {
    const { status, over, roundTripMs } = await call<PingView>("POST", `${path}/ping`);
    if (roundTripMs === null) throw silence(status);
    return `Answered in ${roundTripMs.toFixed(1)} ms, over ${over === "rum" ? "RUM" : "IPv6"}.`;
  }

  return (
    <div class="row">
      <button class="primary" onClick={() => run(ping)}>
        Ping
      </button>
      {node.role === "end" && <button onClick={() => run(wake)}>Wake</button>}
      {actions
        .filter(({ input }) => input.length === 0)
        .map((action) => (
          <button
            key={action.name}
            title={action.description}
            onClick={() => run(() => perform(node, action))}
          >
            {action.label}
          </button>
        ))}
      {outcome}
    </div>
  );
}

export function Commands({ node, actions }: Props): JSX.Element {
  const path = `nodes/${node.eui64}`;

  async function sendUdp(field: (name: string) => string): Promise<string> {
    const text = field("text").replace(/\\([nr\\])/g, (_, letter: string) => ESCAPES[letter] ?? "");
    const { status, replies } = await call<UdpView>("POST", `${path}/udp`, {
      port: Number(field("port")),
      text,
    });
    if (replies.length === 0) throw silence(status);
    return replies.map((reply) => reply.text).join("") || "An empty answer.";
  }

  return (
    <>
      <Fold
        title="Name"
        note="The coordinator keeps it. A sensor keeps it too, or with Atmel's firmware 8 bytes of it."
      >
        <Action
          label="Rename"
          run={(field) => call("PUT", `${path}/name`, { name: field("name") }).then(() => "Renamed.")}
        >
          <input name="name" aria-label="Name" maxLength={64} defaultValue={node.name ?? ""} />
        </Action>
      </Fold>
      {actions
        .filter(({ input }) => input.length > 0)
        .map((action) => (
          <ActionForm key={action.name} node={node} action={action} />
        ))}
      {node.ipv6 !== null && (
        <>
          <Fold title="UDP" note="On port 61616, T, H and L read the sensors. \n is a line end.">
            <Action label="Send" run={sendUdp}>
              <input
                name="port"
                type="number"
                min={1}
                max={65535}
                aria-label="Port"
                defaultValue="61616"
                required
              />
              <input name="text" class="mono" aria-label="Text" defaultValue={"THL\\n"} />
            </Action>
          </Fold>
          <Firmware node={node} />
        </>
      )}
      <Fold
        title="Removal"
        note="Nodes below it find other parents. It cannot return until you allow it, under Network."
      >
        <Removal node={node} />
      </Fold>
    </>
  );
}

function Removal({ node }: { node: NodeView }): JSX.Element {
  const [isAsking, setAsking] = useState(false);
  const keep = useRef<HTMLButtonElement>(null);
  useEffect(() => keep.current?.focus(), [isAsking]);
  if (!isAsking)
    return (
      <div class="row">
        <button onClick={() => setAsking(true)}>Remove from the network</button>
      </div>
    );
  return (
    <div class="row" role="alertdialog" aria-label="Removal">
      <p>
        Remove <bdi>{node.name ?? `node ${node.address}`}</bdi>?
      </p>
      <button class="danger" onClick={() => attempt(call("DELETE", `nodes/${node.eui64}`))}>
        Yes, remove it
      </button>
      <button ref={keep} onClick={() => setAsking(false)}>
        Keep it
      </button>
    </div>
  );
}

const OUTCOMES = {
  awaited: "",
  sent: "",
  restarted: " It has restarted.",
  running: " It runs them.",
  "rolled-back": " It has rolled back: the image did not start, or did not rejoin.",
  silent: " It has not come back.",
};

function Firmware({ node: { eui64, upload } }: { node: NodeView }): JSX.Element {
  const picker = useRef<HTMLInputElement>(null);
  const path = `nodes/${eui64}/image`;
  return (
    <Fold title="Firmware" note="The node switches to the new image only when it has all of it.">
      {upload?.state === "sending" ? (
        <>
          <progress aria-label="Upload" value={upload.sent} max={upload.size} />
          <div class="row">
            <button onClick={() => attempt(call("DELETE", path))}>Cancel</button>
            {upload.sent.toLocaleString("en")} of {plural(upload.size, "byte")}
          </div>
        </>
      ) : (
        <Action label="Upload" run={() => call("POST", path, picker.current?.files?.[0]).then(() => "")}>
          <input ref={picker} type="file" aria-label="Image" required />
        </Action>
      )}
      <output class={upload?.state}>
        {upload?.state === "done"
          ? `The node has all ${plural(upload.size, "byte")}.${OUTCOMES[upload.outcome ?? "sent"]} ${upload.error ?? ""}`.trim()
          : upload?.error}
      </output>
    </Fold>
  );
}
