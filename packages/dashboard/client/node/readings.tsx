import type { NodeView, PointView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { download } from "../api";
import { NOTHING, unitOf, valueText } from "../format";
import { type Outage, useOutages } from "../log/outages";
import { Icon } from "../parts/icons";
import { attempt } from "../parts/toast";
import { useHistory } from "./history";
import { Plot } from "./plot";

/** In hours, back from the last reading. */
const SPANS = { "1 h": 1, "24 h": 24, "7 d": 7 * 24, "1 y": 365 * 24 };
/** The others are plotted when they are asked for. */
const PLOTTED_AT_FIRST = 3;

export function Readings({ node: { eui64, points } }: { node: NodeView }): JSX.Element | null {
  const [hours, setHours] = useState(1);
  const [asked, setAsked] = useState<readonly string[]>([]);
  const outages = useOutages(eui64);
  const readings = points.filter(({ writable }) => !writable);
  if (readings.length === 0) return null;
  const plottable = readings.filter(({ type, time }) => type === "number" && time !== null);
  const plotted = plottable.filter(({ name }, i) => i < PLOTTED_AT_FIRST || asked.includes(name));
  const path = `nodes/${eui64}/points`;

  return (
    <section aria-label="Readings">
      {plotted.map((point) => (
        <History key={point.name} eui64={eui64} point={point} hours={hours} outages={outages} />
      ))}
      {plotted.length < readings.length && (
        <dl class="facts">
          {readings
            .filter((point) => !plotted.includes(point))
            .flatMap((point) => [
              <dt key={point.name}>
                <bdi>{point.label}</bdi>
              </dt>,
              <dd key={`${point.name} value`}>
                {plottable.includes(point) ? (
                  <button class="link" title="Plot it" onClick={() => setAsked([...asked, point.name])}>
                    {valueText(point) || NOTHING}
                  </button>
                ) : (
                  <bdi>{valueText(point) || NOTHING}</bdi>
                )}
                {point.reason !== null && <bdi class="muted">: {point.reason}</bdi>}
              </dd>,
            ])}
        </dl>
      )}
      <div class="row spread">
        {plotted.length > 0 && (
          <div class="segments" role="group" aria-label="Span">
            {Object.entries(SPANS).map(([name, span]) => (
              <button key={name} aria-pressed={span === hours} onClick={() => setHours(span)}>
                {name}
              </button>
            ))}
          </div>
        )}
        <button onClick={() => attempt(download(`${path}.csv`, `readings-${eui64.replaceAll(":", "")}.csv`))}>
          <Icon name="download" /> CSV
        </button>
      </div>
    </section>
  );
}

interface HistoryProps {
  readonly eui64: string;
  readonly point: PointView;
  readonly hours: number;
  readonly outages: readonly Outage[];
}

function History({ eui64, point, hours, outages }: HistoryProps): JSX.Element {
  const readings = useHistory(eui64, point.name, point.time ?? "", hours);
  const [pointed, setPointed] = useState<number | null>();
  const { value, time } = readings?.[pointed ?? -1] ?? point;
  const summary = readings?.[pointed ?? -1]?.summary;
  return (
    <div role="group" aria-label={point.label}>
      <p class="point">
        <bdi>{point.label}</bdi> {point.madeUp && <span class="pill not-joined">made up</span>}{" "}
        {point.stale && <span class="pill lost">stale</span>}
        {point.total && <span class="pill">total</span>}
      </p>
      {point.reason !== null && (
        <p class="muted">
          <bdi>{point.reason}</bdi>
        </p>
      )}
      <div class="headline">
        <strong>{value ?? NOTHING}</strong>
        <bdi>{unitOf(point)}</bdi>
        <small>
          {new Date(time ?? 0).toLocaleString("en-GB", { dateStyle: "medium", timeStyle: "medium" })}
          {summary &&
            summary.count > 1 &&
            (point.total
              ? `, from ${summary.min} to ${summary.max}`
              : `, mean of ${summary.count}: ${summary.min} to ${summary.max}`)}
        </small>
      </div>
      <Plot readings={readings} outages={outages} onPoint={setPointed} />
    </div>
  );
}
