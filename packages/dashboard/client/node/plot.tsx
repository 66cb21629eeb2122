import type { ValueView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import uPlot from "uplot";
import { useCell } from "../cell";
import type { Outage } from "../log/outages";
import { colour, theme } from "../place";

const HEIGHT = 132;

interface PlotProps {
  readonly readings: readonly ValueView[] | undefined;
  readonly outages: readonly Outage[];
  readonly onPoint: (index: number | null | undefined) => void;
}

export function Plot({ readings, outages, onPoint }: PlotProps): JSX.Element {
  const first = Date.parse(readings?.[0]?.time ?? "") / 1000;
  const marked = useRef(outages);
  marked.current = outages.filter(({ to }) => to > first);
  const box = useRef<HTMLDivElement>(null);
  const [plot, setPlot] = useState<uPlot>();

  useEffect(() => {
    const element = box.current as HTMLDivElement;
    const made = new uPlot(plotOptions(element.clientWidth, onPoint, marked), [[], [], [], []], element);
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
        readings.map(({ value }) => Number(value)),
        readings.map(({ value, summary }) => summary?.max ?? Number(value)),
        readings.map(({ value, summary }) => summary?.min ?? Number(value)),
      ]);
  }, [plot, readings, outages]);

  return (
    <>
      <div ref={box} class="plot" role="img" aria-label={`A plot of ${readings?.length ?? 0} readings`} />
      {marked.current.length > 0 && <p class="away-key">Out of reach</p>}
    </>
  );
}

function shade({ ctx, bbox }: uPlot, left: number, right: number): void {
  const [from, to] = [Math.max(bbox.left, left), Math.min(bbox.left + bbox.width, right)];
  ctx.save();
  ctx.fillStyle = `${colour("bad").slice(0, 7)}2e`;
  if (to >= from) ctx.fillRect(from, bbox.top, Math.max(2, to - from), bbox.height);
  ctx.restore();
}

function plotOptions(
  width: number,
  onPoint: PlotProps["onPoint"],
  outages: { current: readonly Outage[] },
): uPlot.Options {
  const axis = { stroke: colour("muted"), font: "11px Inter, system-ui, sans-serif", ticks: { show: false } };
  const edge = { stroke: "transparent", points: { show: false } };
  const format = (step: number) =>
    uPlot.fmtDate(step < 60 ? "{HH}:{mm}:{ss}" : step < 86_400 ? "{HH}:{mm}" : "{D} {MMM}");
  return {
    width,
    height: HEIGHT,
    padding: [8, 22, 0, 0],
    legend: { show: false },
    cursor: { y: false, drag: { x: false }, points: { size: (_, series) => (series === 1 ? 7 : 0) } },
    hooks: {
      setCursor: [({ cursor }) => onPoint(cursor.idx)],
      drawClear: [
        (plot) =>
          outages.current.forEach(({ from, to }) =>
            shade(plot, plot.valToPos(from, "x", true), plot.valToPos(to, "x", true)),
          ),
      ],
    },
    // An outage that lasts lies after the last reading.
    scales: {
      x: {
        range: (_, min, max) => [
          Math.min(min, max - 30),
          Math.max(max, ...outages.current.map(({ to }) => to)),
        ],
      },
    },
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
      edge,
      edge,
    ],
    // Where a value stands for many, this is their range.
    bands: [{ series: [2, 3], fill: `${colour("accent").slice(0, 7)}40` }],
  };
}
