import type { NodeView, ReadingView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { call, download } from "../api";
import { useCell } from "../cell";
import { unitsOf } from "../format";
import { Icon } from "../parts/icons";
import { attempt } from "../parts/toast";
import { colour, theme } from "../place";

/** In hours, back from the last reading. */
const SPANS = { "1 h": 1, "24 h": 24, "7 d": 7 * 24 };
const MAX_POINTS = 150_000;
const HEIGHT = 132;

export function Readings({ node: { eui64, reading } }: { node: NodeView }): JSX.Element {
  if (reading) return <History eui64={eui64} last={reading} />;
  return (
    <section>
      <p class="muted">No readings yet. If it runs the sensor application, set an interval below.</p>
    </section>
  );
}

function History({ eui64, last }: { eui64: string; last: ReadingView }): JSX.Element {
  const [hours, setHours] = useState(1);
  const [history, setHistory] = useState<{ hours: number; readings: readonly ReadingView[] }>();
  const [pointed, setPointed] = useState<number | null>();
  const path = `nodes/${eui64}/readings`;

  // After the first load, each new reading fetches only what has come since.
  useEffect(() => {
    const start = new Date(Date.parse(last.time) - hours * 3600e3).toISOString();
    const known = history?.hours === hours ? history.readings : [];
    const since = known.at(-1)?.time ?? start;
    let isWanted = true;
    attempt(
      call<ReadingView[]>("GET", `${path}?since=${since}&limit=${MAX_POINTS}`).then((fresh) => {
        const kept = known.filter(({ time }) => time >= start && time < since);
        if (isWanted) setHistory({ hours, readings: [...kept, ...fresh].slice(-MAX_POINTS) });
      }),
    );
    return () => void (isWanted = false);
  }, [last.time, hours]);

  const shown = history?.readings[pointed ?? -1] ?? last;
  return (
    <section aria-label="Readings">
      <div class="headline">
        <strong>{shown.value}</strong>
        <bdi>{unitsOf(shown)}</bdi>
        <small>
          {new Date(shown.time).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" })}
        </small>
      </div>
      <Plot readings={history?.readings} onPoint={setPointed} />
      <div class="row spread">
        <div class="segments" role="group" aria-label="Span">
          {Object.entries(SPANS).map(([name, span]) => (
            <button key={name} aria-pressed={span === hours} onClick={() => setHours(span)}>
              {name}
            </button>
          ))}
        </div>
        <button onClick={() => attempt(download(`${path}.csv`, `readings-${eui64.replaceAll(":", "")}.csv`))}>
          <Icon name="download" /> CSV
        </button>
      </div>
    </section>
  );
}

interface PlotProps {
  readonly readings: readonly ReadingView[] | undefined;
  readonly onPoint: (index: number | null | undefined) => void;
}

function Plot({ readings, onPoint }: PlotProps): JSX.Element {
  const box = useRef<HTMLDivElement>(null);
  const [plot, setPlot] = useState<uPlot>();

  useEffect(() => {
    const element = box.current as HTMLDivElement;
    const made = new uPlot(plotOptions(element.clientWidth, onPoint), [[], []], element);
    const observer = new ResizeObserver(() => made.setSize({ width: element.clientWidth, height: HEIGHT }));
    observer.observe(element);
    setPlot(made);
    return () => {
      observer.disconnect();
      made.destroy();
    };
  }, [useCell(theme)]);

  useEffect(() => {
    if (readings)
      plot?.setData([
        readings.map(({ time }) => Date.parse(time) / 1000),
        readings.map(({ value }) => value),
      ]);
  }, [plot, readings]);

  return <div ref={box} class="plot" role="img" aria-label={`A plot of ${readings?.length ?? 0} readings`} />;
}

function plotOptions(width: number, onPoint: PlotProps["onPoint"]): uPlot.Options {
  const axis = { stroke: colour("muted"), font: "11px Inter, system-ui, sans-serif", ticks: { show: false } };
  const format = (step: number) =>
    uPlot.fmtDate(step < 60 ? "{HH}:{mm}:{ss}" : step < 86_400 ? "{HH}:{mm}" : "{D} {MMM}");
  return {
    width,
    height: HEIGHT,
    padding: [8, 22, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false } },
    hooks: { setCursor: [({ cursor }) => onPoint(cursor.idx)] },
    scales: { x: { range: (_, min, max) => [Math.min(min, max - 30), max] } },
    axes: [
      {
        ...axis,
        size: 22,
        space: 76,
        grid: { show: false },
        values: (_, ticks, __, ___, step) => ticks.map((tick) => format(step)(new Date(tick * 1000))),
      },
      { ...axis, size: 46, space: 26, grid: { stroke: colour("line"), width: 1 } },
    ],
    series: [
      {},
      {
        stroke: colour("accent"),
        fill: `${colour("accent").slice(0, 7)}1a`,
        width: 2,
        points: { space: 24 },
      },
    ],
  };
}
