import type { SimulatedNodeView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { call } from "../api";
import { useCell } from "../cell";
import { type Members, members } from "../model";
import { Icon, IconButton } from "../parts/icons";
import { attempt } from "../parts/toast";
import { layout, planning, selected } from "../place";
import { locate, plan, showsCoverage, stride, tool } from "../plan/state";
import { followKeys, followPointers, ZOOM_STEP } from "./gestures";
import type { Point } from "./layout";
import { CoverageLegend, Legend } from "./legend";
import { Scene } from "./scene";
import { Survey } from "./survey";

const NEWCOMERS = {
  Router: { role: "router" },
  "End node": { role: "end" },
  Sleeper: { role: "end", sleep: 2 },
};
const TOOL_HINTS = {
  wall: "Click each corner. To end a line, click its last corner again or press Escape.",
  erase: "Click a wall to erase it.",
  measure: "Click both ends of something whose length you know.",
};
const KEYS = "Arrow keys select a node, and with Shift move it. Plus and minus zoom, and 0 shows all.";

export function MapView(): JSX.Element {
  const all = useCell(members);
  const isSimulated = [...all.values()].some(({ simulated }) => simulated);
  const building = useCell(plan);
  const [isPlanning, isCovered, chosenTool] = [useCell(planning), useCell(showsCoverage), useCell(tool)];
  const hasSite = Boolean(building?.picture ?? building?.walls[0]) || isPlaced(all);
  const mode = useCell(layout) ?? (hasSite || isPlanning ? "site" : "tree");
  const [still, moving] = [useRef<HTMLCanvasElement>(null), useRef<HTMLCanvasElement>(null)];
  const [scene, setScene] = useState<Scene>();

  useLayoutEffect(() => {
    if (!still.current || !moving.current) return;
    const made = new Scene(still.current, moving.current);
    setScene(made);
    return () => made.close();
  }, []);

  useLayoutEffect(() => {
    if (!scene || !moving.current) return;
    scene.mode = mode;
    const onMove = (eui64: string, to: Point) => {
      scene.hold(eui64, to);
      const member = members.value.get(eui64);
      const saved =
        mode === "site" && member
          ? locate(member, to)
          : call("PUT", `nodes/${eui64}/position`, { position: to });
      saved.catch(() => scene.hold(eui64));
      attempt(saved);
    };
    followPointers(moving.current, scene, onMove);
    followKeys(moving.current, scene, onMove);
  }, [scene, mode]);

  const pinned = [...all.values()].filter(({ node }) => node?.position);
  async function unpinAll(): Promise<void> {
    for (const { eui64 } of pinned) await call("PUT", `nodes/${eui64}/position`, { position: null });
    scene?.fit();
  }

  async function add(kind: object): Promise<void> {
    const at = freeSpot(stride() ?? scene?.spacing ?? 0);
    const added = await call<SimulatedNodeView>("POST", "simulation/nodes", { ...kind, at });
    selected.value = added.eui64;
  }

  function showTree(): void {
    layout.value = "tree";
    planning.value = false;
  }

  function togglePlan(): void {
    planning.value = !isPlanning || selected.value !== undefined;
    selected.value = undefined;
    layout.value = "site";
  }

  return (
    <>
      <canvas ref={still} />
      <canvas
        ref={moving}
        tabIndex={0}
        data-tool={chosenTool}
        role="application"
        aria-label={`Map. ${KEYS}`}
      />
      <p class="keys">{KEYS}</p>
      <div class="corner top">
        <div class="segments" role="group" aria-label="Layout">
          <button
            aria-pressed={mode === "site"}
            title="Where the nodes stand"
            onClick={() => (layout.value = "site")}
          >
            Site
          </button>
          <button aria-pressed={mode === "tree"} title="By hops" onClick={showTree}>
            Tree
          </button>
        </div>
        <button aria-pressed={isPlanning} onClick={togglePlan}>
          Floor plan
        </button>
        {mode === "site" && building?.medium && (
          <button
            aria-pressed={isCovered}
            title="Where a node would hear a router"
            onClick={() => (showsCoverage.value = !isCovered)}
          >
            Coverage
          </button>
        )}
        {mode === "site" &&
          isSimulated &&
          Object.entries(NEWCOMERS).map(([name, kind]) => (
            <button key={name} aria-label={`Add ${name.toLowerCase()}`} onClick={() => attempt(add(kind))}>
              <Icon name="plus" /> {name}
            </button>
          ))}
        {!isSimulated && all.size > 1 && <Survey />}
        {mode === "tree" && pinned.length > 0 && (
          <button onClick={() => attempt(unpinAll())}>Unpin all</button>
        )}
      </div>
      {chosenTool !== "move" && <p class="hint">{TOOL_HINTS[chosenTool]}</p>}
      {all.size === 1 && chosenTool === "move" && (
        <p class="hint">
          No node has joined yet.{" "}
          {isSimulated ? "Add one above." : "Switch one on in range, and it appears here."}
        </p>
      )}
      {mode === "site" && isCovered ? <CoverageLegend /> : <Legend all={all} />}
      <div class="corner zoom">
        <IconButton name="plus" label="Zoom in" onClick={() => scene?.zoom(ZOOM_STEP)} />
        <IconButton name="minus" label="Zoom out" onClick={() => scene?.zoom(1 / ZOOM_STEP)} />
        <IconButton name="fit" label="Show all" onClick={() => scene?.fit()} />
      </div>
    </>
  );
}

/** A scenario with `links` or a trace need not say where its nodes stand, and they are then all in one spot. */
function isPlaced(all: Members): boolean {
  const places = [...all.values()].flatMap(
    ({ simulated, node }) => (simulated?.at ?? node?.location)?.join() ?? [],
  );
  return new Set(places).size > places.length / 2;
}

/** The emptiest place a little way from the selected node, or else from the coordinator. */
function freeSpot(spacing: number): Point {
  const all = [...members.value.values()];
  const anchor = members.value.get(selected.value ?? "") ?? all.find(({ role }) => role === "coordinator");
  const [x, y] = anchor?.simulated?.at ?? [0, 0];
  const reach = Math.min(spacing, 60);
  const taken = all.flatMap(({ simulated }) => (simulated ? [simulated.at] : []));
  const clearance = ([a, b]: Point) => Math.min(...taken.map((at) => Math.hypot(at[0] - a, at[1] - b)));
  return Array.from({ length: 16 }, (_, i): Point => {
    const angle = (i * Math.PI) / 8;
    return [Math.round(x + reach * Math.sin(angle)), Math.round(y + reach * Math.cos(angle))];
  }).reduce((best, spot) => (clearance(spot) > clearance(best) + 1 ? spot : best));
}
