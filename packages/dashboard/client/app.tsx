import type { JSX } from "preact";
import { useEffect } from "preact/hooks";
import { useCell } from "./cell";
import { connection } from "./connection";
import { Header } from "./header";
import { AlarmBanner } from "./log/alarms";
import { LogView } from "./log/view";
import { MapView } from "./map/view";
import { members, network } from "./model";
import { NodePanel } from "./node/panel";
import { Overview } from "./overview";
import { Action } from "./parts/action";
import { Notice } from "./parts/notice";
import { planning, selected, token, view } from "./place";
import { PlanPanel } from "./plan/panel";
import { draft, tool } from "./plan/state";
import { NetworkView } from "./views/network";
import { NodeTable } from "./views/nodes";
import { PacketList } from "./views/packets";
import { WaitingBanner } from "./views/pairing";

const CONTENT = { map: MapView, nodes: NodeTable, log: LogView, packets: PacketList, network: NetworkView };

/** @param editor The playground's view of its scenario. */
export function App({ editor }: { editor?: () => JSX.Element }): JSX.Element {
  const state = useCell(connection);
  const all = useCell(members);
  const warnings = useCell(network)?.warnings ?? [];
  const shown = useCell(view);
  const member = all.get(useCell(selected) ?? "");
  const Beside = useCell(planning) ? PlanPanel : Overview;
  const Content = shown === "scenario" ? (editor ?? MapView) : CONTENT[shown];

  useEffect(() => {
    addEventListener("keydown", ({ key }) => {
      if (key !== "Escape") return;
      // One thing at a time, the innermost first.
      if (draft.value) draft.value = undefined;
      else if (tool.value !== "move") tool.value = "move";
      else if (selected.value !== undefined) selected.value = undefined;
      else planning.value = false;
    });
  }, []);

  if (state === "locked") return <Lock />;
  return (
    <div class="app">
      <Header hasEditor={editor !== undefined} />
      {state === "broken" && (
        <p class="banner" role="alert">
          The network does not answer, and this page keeps trying. If it has stopped, start it with{" "}
          <code>rum up</code> or <code>rum coordinator</code>.
        </p>
      )}
      {warnings.map((warning) => (
        <p key={warning} class="banner" role="alert">
          {warning.replace(/\.?$/, ".")}
        </p>
      ))}
      <AlarmBanner />
      <WaitingBanner />
      {all.size === 0 && Content !== editor ? (
        <Notice
          title={state === "live" ? "The coordinator is not running yet" : "Connecting to the network…"}
        >
          It will appear here by itself.
        </Notice>
      ) : (
        <div class={`body ${state}`}>
          <main class={Content === MapView ? "map" : shown}>
            <Content />
          </main>
          {member ? <NodePanel key={member.eui64} member={member} /> : shown === "map" && <Beside />}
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
