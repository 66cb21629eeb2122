import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { useCell } from "./cell";
import { connection } from "./connection";
import { Header } from "./header";
import { MapView } from "./map/view";
import { members, network } from "./model";
import { NodePanel } from "./node/panel";
import { Overview } from "./overview";
import { Action } from "./parts/action";
import { Notice } from "./parts/notice";
import { selected, token, view } from "./place";
import { NetworkView } from "./views/network";
import { NodeTable } from "./views/nodes";
import { PacketList } from "./views/packets";

const CONTENT = { map: MapView, nodes: NodeTable, packets: PacketList, network: NetworkView };

export function App(): JSX.Element {
  const state = useCell(connection);
  const all = useCell(members);
  const warnings = useCell(network)?.warnings ?? [];
  const shown = useCell(view);
  const member = all.get(useCell(selected) ?? "");
  const Content = CONTENT[shown];

  useEffect(() => {
    addEventListener("keydown", ({ key }) => {
      if (key === "Escape") selected.value = undefined;
    });
  }, []);

  if (state === "locked") return <Lock />;
  return (
    <div class="app">
      <Header />
      {state === "broken" && (
        <p class="banner" role="alert">
          The network does not answer, and this page keeps trying. If it has stopped, start it with{" "}
          <code>rum up</code> or <code>rum coordinator</code>.
        </p>
      )}
      {warnings.map((warning) => (
        <p key={warning} class="banner" role="alert">
          {warning}.
        </p>
      ))}
      {all.size === 0 ? (
        <Notice
          title={state === "live" ? "The coordinator is not running yet" : "Connecting to the network…"}
        >
          It will appear here by itself.
        </Notice>
      ) : (
        <div class={`body ${state}`}>
          <main class={shown}>
            <Content />
          </main>
          {member ? <NodePanel key={member.eui64} member={member} /> : shown === "map" && <Overview />}
        </div>
      )}
    </div>
  );
}

function Lock(): JSX.Element {
  return (
    <Notice title={useCell(token) ? "That token is wrong" : "This network needs its token"}>
      <p>
        It was printed when the network started, or given to it as <code>RUM_TOKEN</code>.
      </p>
      <Action label="Open" primary run={(field) => void (token.value = field("token").trim())}>
        <input name="token" type="password" aria-label="Token" pattern="\s*[!-~]+\s*" required autofocus />
      </Action>
    </Notice>
  );
}
