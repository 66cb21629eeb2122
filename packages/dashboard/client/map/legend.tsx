import type { JSX } from "preact";
import { PERCENT } from "../link";
import { isWell, type Members } from "../model";
import { GRADES } from "../plan/coverage";

const NODES = ["coordinator", "router", "end node", "sleeping", "lost"];

/** It names the links that have no report only while the map has some. */
export function Legend({ all }: { all: Members }): JSX.Element {
  const inUse = [...all.values()].filter((member) => member.parent !== undefined && isWell(member));
  const links = {
    "good-link": "good link",
    fair: `fair, under ${PERCENT.good}%`,
    poor: `poor, ${PERCENT.poor}% or less`,
    "by-lqi": inUse.some(({ link }) => link?.by === "lqi") && "faint: by LQI",
    "not-measured": inUse.some(({ link }) => !link) && "not measured",
  };
  const entries = [...NODES.map((name) => [name.replace(" ", "-"), name] as const), ...Object.entries(links)];
  return (
    <ul class="legend" aria-label="Legend">
      {entries.map(
        ([mark, text]) =>
          text && (
            <li key={mark}>
              <i class={`mark-${mark}`} />
              {text}
            </li>
          ),
      )}
    </ul>
  );
}

export function CoverageLegend(): JSX.Element {
  return (
    <ul class="legend coverage" aria-label="Coverage">
      {GRADES.map(({ name, least, rgba }) => (
        <li key={name}>
          <i class="mark-router" style={{ background: `rgb(${rgba.slice(0, 3).join()})` }} />
          {least > 0 ? `${name}, ${least} dB to spare` : name}
        </li>
      ))}
    </ul>
  );
}
