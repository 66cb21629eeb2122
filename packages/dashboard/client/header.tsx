import type { NetworkView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useEffect, useRef } from "preact/hooks";
import { call, download } from "./api";
import { useCell } from "./cell";
import { connection } from "./connection";
import { hex16, stopwatch } from "./format";
import { network } from "./model";
import { Icon, IconButton, Logo } from "./parts/icons";
import { attempt, Toast } from "./parts/toast";
import { switchTheme, theme, view, VIEWS } from "./place";

const SPEEDS = [0.1, 1, 5, 20, 100];

export function Header({ hasEditor }: { hasEditor: boolean }): JSX.Element {
  const now = useCell(network);
  const shown = useCell(view);
  const isDark = useCell(theme) === "dark";
  const isLive = useCell(connection) === "live";
  return (
    <header>
      <h1>
        <Logo /> RUM
      </h1>
      <nav aria-label="Views">
        {VIEWS.filter((name) => hasEditor || name !== "scenario").map((name) => (
          <button key={name} aria-current={name === shown && "page"} onClick={() => (view.value = name)}>
            <Icon name={name} />
            {name.replace(/^./, (first) => first.toUpperCase())}
          </button>
        ))}
      </nav>
      <p class="pan">
        <span class={`dot ${isLive && now?.state === "up" ? "up" : "lost"}`} />
        {isLive && now ? describe(now) : "Not connected"}
      </p>
      {now?.simulation && <SimulationBar {...now.simulation} />}
      <IconButton
        name={isDark ? "sun" : "moon"}
        label={isDark ? "Use the light theme" : "Use the dark theme"}
        onClick={switchTheme}
      />
      <Toast />
    </header>
  );
}

function describe({ state, panId, channel, warnings }: NetworkView): string {
  if (panId !== null && channel !== null) return `PAN ${hex16(panId)} · channel ${channel}`;
  return state === "off"
    ? "The coordinator is off"
    : warnings.length > 0
      ? "The network is not up"
      : "Choosing a channel…";
}

function SimulationBar({ seed, speed, seconds }: NonNullable<NetworkView["simulation"]>): JSX.Element {
  const running = useRef(1);
  if (speed > 0) running.current = speed;
  const setSpeed = (to: number) => attempt(call("PUT", "simulation/speed", { speed: to }));
  return (
    <div class="simulation" role="group" aria-label="Simulation">
      <IconButton
        name={speed > 0 ? "pause" : "play"}
        label={speed > 0 ? "Pause" : "Resume"}
        onClick={() => setSpeed(speed > 0 ? 0 : running.current)}
      />
      <span class="clock" title="Simulated time">
        {stopwatch(seconds)}
      </span>
      <Speed speed={running.current} onChange={setSpeed} />
      <span class="muted">seed {seed}</span>
      <IconButton
        name="download"
        label="Save as a scenario"
        onClick={() => attempt(download("simulation/scenario.yaml", "scenario.yaml"))}
      />
    </div>
  );
}

/** Not a controlled input: redrawing it with each tick would undo a choice that is being made. */
function Speed({ speed, onChange }: { speed: number; onChange: (speed: number) => void }): JSX.Element {
  const select = useRef<HTMLSelectElement>(null);
  useEffect(() => {
    if (select.current) select.current.value = String(speed);
  }, [speed]);
  return (
    <select ref={select} aria-label="Speed" onChange={(event) => onChange(Number(event.currentTarget.value))}>
      {[...new Set([...SPEEDS, speed])].map((each) => (
        <option key={each} value={each}>
          {each}×
        </option>
      ))}
    </select>
  );
}
