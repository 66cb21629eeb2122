import type { LogEntryView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { useState } from "preact/hooks";
import { useCell } from "../cell";
import { timeOfDay } from "../format";
import { members } from "../model";
import { selected } from "../place";
import { useFollowed } from "./follow";

const MAX_SHOWN = 20_000;
const TONES: Partial<Record<LogEntryView["kind"], string>> = {
  ...{ alarm: "bad", backdated: "bad", lost: "bad", trouble: "bad" },
  ...{ stale: "warn", warning: "warn", stopped: "warn", restarted: "warn" },
  ...{ cleared: "good", back: "good", fresh: "good", mended: "good", joined: "good", started: "good" },
};

const dayOf = (time: string): string => new Date(time).toLocaleDateString("en-GB", { dateStyle: "full" });

/** The log, newest first: of one node, or of the whole network. `page` entries are shown at first. */
export function Timeline({ eui64, page }: { eui64?: string; page: number }): JSX.Element {
  const [limit, setLimit] = useState(page);
  const [day, setDay] = useState("");
  const end = new Date(`${day}T24:00`);
  const query = `${eui64 ? `&node=${eui64}` : ""}${end.getTime() > 0 ? `&until=${end.toISOString()}` : ""}`;
  const { answer, failure } = useFollowed<LogEntryView[]>(`log?limit=${limit}${query}`);
  const entries = [...(answer ?? [])].reverse();
  return (
    <>
      <div class="row spread">
        <h2>Timeline</h2>
        <label class="muted">
          Up to <input type="date" max="9999-12-31" onChange={(event) => setDay(event.currentTarget.value)} />
        </label>
      </div>
      {failure && <p role="alert">{failure}</p>}
      {answer?.length === 0 && <p class="muted">The log has nothing for that time.</p>}
      <ol class="timeline" aria-label="Timeline">
        {entries.flatMap((entry, i) => [
          dayOf(entry.time) !== dayOf(entries[i - 1]?.time ?? "") && <li class="day">{dayOf(entry.time)}</li>,
          <Entry entry={entry} isLinked={eui64 === undefined} />,
        ])}
      </ol>
      {entries.length === limit && limit < MAX_SHOWN && (
        <button onClick={() => setLimit(Math.min(MAX_SHOWN, 3 * limit))}>Show earlier</button>
      )}
    </>
  );
}

function Entry({ entry, isLinked }: { entry: LogEntryView; isLinked: boolean }): JSX.Element {
  const { time, kind, text, since, eui64 = "" } = entry;
  const isKnown = useCell(members).has(eui64);
  const words = (
    <>
      <bdi>{text}</bdi>
      {kind === "lost" && since && <span class="muted"> (since about {timeOfDay(since)})</span>}
    </>
  );
  return (
    <li class={TONES[kind]}>
      <time dateTime={time}>{timeOfDay(time)}</time>
      {isLinked && isKnown ? (
        <button class="plain" onClick={() => (selected.value = eui64)}>
          {words}
        </button>
      ) : (
        <span>{words}</span>
      )}
    </li>
  );
}
