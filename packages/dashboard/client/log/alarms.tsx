import type { AlarmView } from "@rum-mesh/transport-http";
import type { JSX } from "preact";
import { call } from "../api";
import { useCell } from "../cell";
import { ago, plural } from "../format";
import { network } from "../model";
import { attempt } from "../parts/toast";
import { selected, view } from "../place";
import { useFollowed } from "./follow";

/** A longer list shows the newest. */
const MAX_SHOWN = 200;

/** Leads from every other view to the alarms, while one has not been acknowledged. */
export function AlarmBanner(): JSX.Element | null {
  const unseen = useFollowed<AlarmView[]>("alarms").answer?.filter(({ acknowledged }) => !acknowledged) ?? [];
  if (useCell(view) === "log" || unseen.length === 0) return null;
  return (
    <p class="banner" role="alert">
      {unseen.length === 1 ? <bdi>{unseen[0]?.text}</bdi> : plural(unseen.length, "alarm")}.{" "}
      <button class="link" onClick={() => ([view.value, selected.value] = ["log", undefined])}>
        Show alarms
      </button>
    </p>
  );
}

export function NodeAlarms({ eui64 }: { eui64: string }): JSX.Element | null {
  const own = useFollowed<AlarmView[]>("alarms").answer?.filter((alarm) => alarm.eui64 === eui64) ?? [];
  return own.length === 0 ? null : (
    <section>
      <AlarmList alarms={own} />
    </section>
  );
}

export function AlarmList({ alarms }: { alarms: readonly AlarmView[] }): JSX.Element {
  const now = useCell(network)?.time ?? "";
  return (
    <ul class="alarms" aria-label="Alarms">
      {alarms
        .slice(-MAX_SHOWN)
        .reverse()
        .map(({ id, eui64, text, time, acknowledged }) => (
          <li key={id} class={acknowledged ? "seen" : ""}>
            <div>
              <button class="plain" onClick={() => (selected.value = eui64)}>
                <bdi>{text}</bdi>
              </button>
              <small class="muted">
                Began {ago(time, now)}
                {acknowledged && `. Acknowledged ${ago(acknowledged.time, now)} by ${acknowledged.by}`}
              </small>
            </div>
            {!acknowledged && (
              <button onClick={() => attempt(call("POST", `alarms/${id}/acknowledge`))}>Acknowledge</button>
            )}
          </li>
        ))}
      {alarms.length > MAX_SHOWN && <li>And {plural(alarms.length - MAX_SHOWN, "earlier one")}</li>}
    </ul>
  );
}
