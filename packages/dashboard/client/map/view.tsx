import type { SimulatedNodeView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useLayoutEffect, useRef, useState } from "preact/hooks";
import { call, simulatedPath } from "../api";
import { useCell } from "../cell";
import { type Members, members } from "../model";
import { Icon, IconButton } from "../parts/icons";
import { attempt } from "../parts/toast";
import { selected } from "../place";
import { followKeys, followPointers, ZOOM_STEP } from "./gestures";
import type { Point } from "./layout";
import { Legend } from "./legend";
import { Scene } from "./scene";
import { Survey } from "./survey";

const NEWCOMERS = {
  Router: { role: "router" },
  "End node": { role: "end" },
  Sleeper: { role: "end", sleep: 2 },
};
const KEYS = "Arrow keys select a node, and with Shift move it. Plus and minus zoom, and 0 shows all.";

export function MapView(): JSX.Element {
  const all = useCell(members);
  const isSimulated = [...all.values()].some(({ simulated }) => simulated);
  const [wanted, setMode] = useState<"site" | "tree">();
  const mode = isSimulated ? (wanted ?? (isPlaced(all) ? "site" : "tree")) : "tree";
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
      const name = members.value.get(eui64)?.simulated?.name;
      const saved =
        mode === "site" && name !== undefined
          ? call("PATCH", simulatedPath(name), { at: to })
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
    const at = freeSpot(scene?.spacing ?? 0);
    selected.value = (await call<SimulatedNodeView>("POST", "simulation/nodes", { ...kind, at })).eui64;
  }

  return (
    <>
      <canvas ref={still} />
      <canvas ref={moving} tabIndex={0} role="application" aria-label={`Map. ${KEYS}`} />
      <p class="keys">{KEYS}</p>
      <div class="corner top">
        {isSimulated && (
          <div class="segments" role="group" aria-label="Layout">
            <button
              aria-pressed={mode === "site"}
              title="Where the nodes stand"
              onClick={() => setMode("site")}
            >
              Site
            </button>
            <button aria-pressed={mode === "tree"} title="By hops" onClick={() => setMode("tree")}>
              Tree
            </button>
          </div>
        )}
        {mode === "site" &&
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
      {all.size === 1 && (
        <p class="hint">
          No node has joined yet.{" "}
          {isSimulated ? "Add one above." : "Switch one on in range, and it appears here."}
        </p>
      )}
      <Legend all={all} />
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
  const places = [...all.values()].flatMap(({ simulated }) => (simulated ? String(simulated.at) : []));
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
