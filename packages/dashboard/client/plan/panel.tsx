import { MATERIALS } from "@rum-mesh/floor-plan";
import type { PlanView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { call, download } from "../api";
import { useCell } from "../cell";
import { plural } from "../format";
import { network } from "../model";
import { Action, useOutcome } from "../parts/action";
import { Fold } from "../parts/fold";
import { Icon, IconButton } from "../parts/icons";
import { Metres } from "../parts/metres";
import { attempt } from "../parts/toast";
import { planning } from "../place";
import { addWall, draft, loss, plan, setWalls, type Tool, tool, undos } from "./state";
import { lengthOf } from "./tools";
import { uploadPicture } from "./upload";

/** The latest walls are listed. Older ones are erased on the map. */
const LISTED_WALLS = 50;

export function PlanPanel(): JSX.Element {
  const now = useCell(plan);
  const isSimulated = Boolean(useCell(network)?.simulation);
  const panel = useRef<HTMLElement>(null);
  useEffect(() => panel.current?.focus(), []);
  return (
    <aside ref={panel} tabIndex={-1} aria-label="Floor plan">
      <section>
        <div class="title">
          <h2>Floor plan</h2>
          <IconButton name="close" label="Close" onClick={() => (planning.value = false)} />
        </div>
        {now?.medium === null && (
          <p class="muted">This scenario says who hears whom, so walls change nothing in it.</p>
        )}
        <Picture placed={now?.picture} />
      </section>
      {now?.picture && <Scale placed={now.picture} />}
      {now && <Walls walls={now.walls} />}
      <section>
        {isSimulated ? (
          <div class="row">
            <button onClick={() => attempt(download("simulation/scenario.yaml", "scenario.yaml"))}>
              <Icon name="download" /> Save the plan as a scenario
            </button>
          </div>
        ) : (
          <p class="muted">
            Drag each node to where it stands. The coordinator keeps the plan and the positions.
          </p>
        )}
      </section>
    </aside>
  );
}

function ToolButton({ name, children }: { name: Tool; children: string }): JSX.Element {
  const isChosen = useCell(tool) === name;
  return (
    <button type="button" aria-pressed={isChosen} onClick={() => (tool.value = isChosen ? "move" : name)}>
      {children}
    </button>
  );
}

function Picture({ placed }: { placed: PlanView["picture"] | undefined }): JSX.Element {
  const [run, outcome] = useOutcome();
  function onChange({ currentTarget: input }: { currentTarget: HTMLInputElement }): void {
    const file = input.files?.[0];
    if (file) run(() => uploadPicture(file).then(() => (input.value = "")));
  }
  return (
    <>
      <h3>Picture</h3>
      <div class="action">
        <input type="file" accept="image/*" aria-label="Picture of the floor" onChange={onChange} />
        {placed && <button onClick={() => run(() => call("DELETE", "plan/picture"))}>Take it away</button>}
        {outcome}
      </div>
    </>
  );
}

function Scale({ placed: { at, width } }: { placed: NonNullable<PlanView["picture"]> }): JSX.Element {
  const line = useCell(draft);
  const place = (to: object) => call("PATCH", "plan", { picture: { at, width, ...to } }).then(() => "");
  async function calibrate(metres: number, measured: number): Promise<string> {
    await place({ width: Number(((width * metres) / measured).toPrecision(5)) });
    tool.value = "move";
    return "";
  }
  return (
    <section>
      <h3>Scale</h3>
      <Action
        label="Set the scale"
        run={(field) =>
          place({ width: Number(field("width")), at: [Number(field("x")), Number(field("y"))] })
        }
      >
        <Metres name="width" label="Width, m" value={width} min={0.1} />
        <Metres name="x" label="Left edge" value={at[0]} />
        <Metres name="y" label="Top edge" value={at[1]} />
      </Action>
      {line?.isDone ? (
        <Action
          label="Scale to that"
          primary
          run={(field) => calibrate(Number(field("length")), lengthOf(line))}
        >
          <Metres name="length" label="True length, m" min={0.01} />
        </Action>
      ) : (
        <div class="row">
          <ToolButton name="measure">Measure a known length</ToolButton>
        </div>
      )}
    </section>
  );
}

function Walls({ walls }: { walls: PlanView["walls"] }): JSX.Element {
  const earlier = useCell(undos).at(-1);
  function add(field: (name: string) => string): undefined {
    const [x1 = 0, y1 = 0, x2 = 0, y2 = 0] = ["x1", "y1", "x2", "y2"].map((name) => Number(field(name)));
    if (x1 === x2 && y1 === y2) throw new Error("A wall needs two different ends.");
    addWall([x1, y1], [x2, y2]);
  }
  return (
    <>
      <section>
        <h3 class="row spread">
          Walls <span class="muted">{plural(walls.length, "wall")}</span>
        </h3>
        <Material />
        <div class="row">
          <ToolButton name="wall">Draw walls</ToolButton>
          <ToolButton name="erase">Erase</ToolButton>
          <button disabled={!earlier} onClick={() => earlier && setWalls(earlier, { isUndo: true })}>
            Undo
          </button>
        </div>
      </section>
      <Fold title="Walls by their ends" note="In metres to the right and down, of the material above.">
        <Action label="Add the wall" run={add}>
          <Metres name="x1" label="From x" />
          <Metres name="y1" label="From y" />
          <Metres name="x2" label="To x" />
          <Metres name="y2" label="To y" />
        </Action>
        <ol class="roll">
          {walls
            .slice(-LISTED_WALLS)
            .reverse()
            .map((wall) => {
              const text = `${wall.from.join(", ")} to ${wall.to.join(", ")}: ${wall.loss} dB`;
              return (
                <li>
                  {text}
                  <IconButton
                    name="close"
                    label={`Erase ${text}`}
                    onClick={() => setWalls(walls.filter((each) => each !== wall))}
                  />
                </li>
              );
            })}
        </ol>
      </Fold>
    </>
  );
}

function Material(): JSX.Element {
  const decibels = useCell(loss);
  const [typed, setTyped] = useState<string>();
  const known = Object.entries(MATERIALS).find(([, each]) => each === decibels)?.[0] ?? "";
  function choose(name: string): void {
    loss.value = Object.entries(MATERIALS).find(([each]) => each === name)?.[1] ?? decibels;
    setTyped(undefined);
  }
  function type(input: HTMLInputElement): void {
    setTyped(input.value);
    if (input.checkValidity()) loss.value = input.valueAsNumber;
  }
  return (
    <div class="action">
      <label class="field">
        Material
        <select value={known} onChange={(event) => choose(event.currentTarget.value)}>
          {Object.keys(MATERIALS).map((name) => (
            <option key={name} value={name}>
              {name.replace("-", " ")}
            </option>
          ))}
          <option value="" disabled>
            other
          </option>
        </select>
      </label>
      <label class="field">
        Loss, dB
        <input
          type="number"
          step="any"
          min={0}
          max={1000}
          required
          value={typed ?? decibels}
          onInput={(event) => type(event.currentTarget)}
        />
      </label>
    </div>
  );
}
