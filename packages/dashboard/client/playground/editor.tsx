import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { answerOf, call, request, save } from "../api";
import { Cell, useCell } from "../cell";
import { happenings } from "../model";
import { useOutcome } from "../parts/action";
import { Icon } from "../parts/icons";
import { selected, view } from "../place";
import { Backend } from "./worker";

/** The figures that the page reads of a run's report. The download has all of it. */
interface Report {
  readonly joined: number;
  readonly powered: number;
  readonly formedAfter: number | null;
  readonly originated: number;
  readonly delivered: number;
  readonly latencyMs: { readonly p50: number | null };
  readonly frames: number;
  readonly maxHops: number;
  readonly simulatedSeconds: number;
}

const text = new Cell(sessionStorage.getItem("scenario") ?? "");
const seed = new Cell(Number(sessionStorage.getItem("seed") ?? 1));
let examples: Readonly<Record<string, string>> = {};

const body = () => ({ text: text.value, seed: seed.value });

async function watch(): Promise<void> {
  await call("PUT", "playground/scenario", body());
  sessionStorage.setItem("seed", String(seed.value));
  // One with a floor plan may be too large to keep.
  if (text.value.length < 2 ** 20) sessionStorage.setItem("scenario", text.value);
}

/** Starts the scenario that this tab last ran, or else the first example. */
export async function restore(): Promise<void> {
  examples = await call<typeof examples>("GET", "playground/examples");
  text.value ||= Object.values(examples)[0] ?? "";
  await watch().catch(() => (view.value = "scenario"));
}

export function Editor(): JSX.Element {
  const [run, outcome] = useOutcome();
  const [report, setReport] = useState<Report>();
  const runner = useRef<Backend>();
  useEffect(() => () => runner.current?.close(), []);

  async function showLive(): Promise<undefined> {
    await watch();
    happenings.value = [];
    selected.value = undefined;
    view.value = "map";
  }

  /** In a worker of its own, so that the live network goes on. */
  async function runThrough(): Promise<undefined> {
    runner.current?.close();
    setReport(undefined);
    runner.current = new Backend();
    const response = await runner.current.fetch("api/playground/run", {
      method: "POST",
      body: JSON.stringify(body()),
    });
    setReport((await (await answerOf(response)).json()) as Report);
  }

  async function takeLive(): Promise<undefined> {
    text.value = await (await request("simulation/scenario.yaml")).text();
  }

  async function saveCapture(): Promise<undefined> {
    const response = await runner.current?.fetch("api/playground/run.pcap");
    if (response) save(await (await answerOf(response)).blob(), "run.pcap");
  }

  return (
    <>
      <div class="toolbar">
        <select
          aria-label="Example"
          value=""
          onChange={(event) => (text.value = examples[event.currentTarget.value] ?? "")}
        >
          <option value="">Examples…</option>
          {Object.keys(examples).map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
        <button title="With the nodes and walls that you have placed" onClick={() => run(takeLive)}>
          Take from the map
        </button>
        <label>
          Seed
          <input
            type="number"
            min={0}
            value={useCell(seed)}
            onInput={(event) => (seed.value = Number(event.currentTarget.value))}
          />
        </label>
        <button class="primary" onClick={() => run(showLive)}>
          Watch it live
        </button>
        <button onClick={() => run(runThrough)}>Run to the end</button>
        <a class="muted" href="reference/index.html">
          API reference
        </a>
        {outcome}
      </div>
      {report && (
        <section class="toolbar result" aria-label="Report">
          <p>{describe(report)}</p>
          <button onClick={() => save(new Blob([JSON.stringify(report)]), "report.json")}>
            <Icon name="download" /> Report
          </button>
          <button onClick={() => run(saveCapture)}>
            <Icon name="download" /> Capture
          </button>
        </section>
      )}
      <textarea
        aria-label="Scenario"
        spellcheck={false}
        wrap="off"
        value={useCell(text)}
        onInput={(event) => (text.value = event.currentTarget.value)}
      />
    </>
  );
}

function describe({
  joined,
  powered,
  formedAfter,
  originated,
  delivered,
  latencyMs,
  frames,
  maxHops,
  simulatedSeconds,
}: Report): string {
  const count = (value: number) => value.toLocaleString("en");
  return [
    `In ${count(simulatedSeconds)} s, ${count(joined)} of ${count(powered)} nodes joined, up to ${maxHops} hops deep`,
    formedAfter !== null && `the last after ${formedAfter} s`,
    originated > 0 && `${count(delivered)} of ${count(originated)} messages arrived`,
    latencyMs.p50 !== null && `half within ${latencyMs.p50.toFixed(1)} ms`,
    `${count(frames)} frames were sent.`,
  ]
    .filter(Boolean)
    .join("; ");
}
