import type { JSX } from "preact";
import { useCell } from "./cell";
import { plural, timeOfDay } from "./format";
import { happenings, isWell, members, rates } from "./model";
import { NodeLink } from "./parts/member";
import { WeakLinks } from "./weak-links";

/** Beside the map while no node is selected. */
export function Overview(): JSX.Element {
  const all = [...useCell(members).values()].filter(({ status }) => status !== "removed");
  const well = all.filter(isWell);
  const unwell = all.filter((member) => !isWell(member));
  const depths: number[] = [];
  for (const { node } of well) if (node?.hops) depths[node.hops - 1] = (depths[node.hops - 1] ?? 0) + 1;
  const counts = Array.from(depths, (count: number | undefined) => count ?? 0);
  const figures = {
    Routers: all.filter(({ role }) => role === "router").length,
    "End nodes": all.filter(({ role }) => role === "end").length,
    Sleeping: all.filter(({ status }) => status === "sleeping").length,
  };

  return (
    <aside class="overview" aria-label="Overview">
      <section>
        <p class="headline">
          <strong>{well.length.toLocaleString("en")}</strong> of {plural(all.length, "node")} up
        </p>
        <div class="health">
          <span class="up" style={{ flexGrow: well.length }} />
          {unwell.length > 0 && <span class="lost" style={{ flexGrow: unwell.length }} />}
        </div>
        {unwell.length > 0 && (
          <p class="unwell">
            Not up:{" "}
            {unwell.slice(0, 8).map((member) => (
              <NodeLink key={member.eui64} member={member} />
            ))}
            {unwell.length > 8 && `and ${unwell.length - 8} more`}
          </p>
        )}
        <dl class="figures">
          {Object.entries(figures).map(([name, count]) => (
            <div key={name}>
              <dt>{name}</dt>
              <dd>{count.toLocaleString("en")}</dd>
            </div>
          ))}
        </dl>
      </section>
      <WeakLinks />
      {counts.length > 0 && <Depths counts={counts} />}
      <Load />
      <Activity />
    </aside>
  );
}

function Depths({ counts }: { counts: readonly number[] }): JSX.Element {
  const most = Math.max(...counts);
  const labelEvery = Math.ceil(counts.length / 10);
  return (
    <section>
      <h2>Nodes by hops</h2>
      <div class="depths">
        {counts.map((count, i) => (
          <div key={i} title={`${plural(count, "node")} at ${plural(i + 1, "hop")}`}>
            {labelEvery === 1 && <b>{count}</b>}
            <span style={{ height: `${(56 * count) / most}px` }} />
            <small>{(i + 1) % labelEvery === 0 ? i + 1 : "\u00a0"}</small>
          </div>
        ))}
      </div>
    </section>
  );
}

function Load(): JSX.Element {
  const list = useCell(rates);
  const most = Math.max(1, ...list);
  const line = list.map((rate, i) => `${i},${1 - rate / most}`).join(" ");
  const mean = list.reduce((sum, rate) => sum + rate / list.length, 0);
  return (
    <section>
      <h2 class="row spread">
        Frames a second <span>{list.length > 0 && `${mean.toFixed(mean < 10 ? 1 : 0)} on average`}</span>
      </h2>
      <svg
        class="sparkline"
        viewBox={`0 0 ${Math.max(1, list.length - 1)} 1`}
        preserveAspectRatio="none"
        aria-hidden="true"
      >
        <polygon points={`0,1 ${line} ${Math.max(0, list.length - 1)},1`} />
        <polyline points={line} />
      </svg>
    </section>
  );
}

function Activity(): JSX.Element {
  const list = useCell(happenings);
  return (
    <section>
      <h2>Activity</h2>
      {list.length === 0 && (
        <p class="muted">
          Nodes that join, move or are lost will be listed here. Select one on the map to talk to it.
        </p>
      )}
      <ol class="activity">
        {list.map(({ id, time, member, text }) => (
          <li key={id}>
            <time>{timeOfDay(time)}</time>
            <span>
              <NodeLink member={member} /> {text}
            </span>
          </li>
        ))}
      </ol>
    </section>
  );
}
