import type { JSX } from "preact";
import { NOTHING } from "../format";
import { explain, type Link } from "../link";
import type { Member } from "../model";
import { selected } from "../place";

/** A name is isolated, so that one with right-to-left marks cannot rearrange the text around it. */
export function NodeLink({ member }: { member: Pick<Member, "eui64" | "label"> }): JSX.Element {
  return (
    <button type="button" class="link" onClick={() => (selected.value = member.eui64)}>
      <bdi>{member.label}</bdi>
    </button>
  );
}

export function StatusPill({ member: { status } }: { member: Member }): JSX.Element {
  return <span class={`pill ${status.replace(" ", "-")}`}>{status}</span>;
}

export function LinkQuality({ link }: { link: Link | undefined }): JSX.Element {
  if (!link) return <>{NOTHING}</>;
  return (
    <span class={`quality ${link.grade}`} title={`${explain(link)} (${link.grade})`}>
      <i />
      <i />
      <i />
      {link.by === "lqi" ? (
        `LQI ${link.lqi}`
      ) : (
        <span>
          {link.percent}% <span class="muted">{link.rssi} dBm</span>
        </span>
      )}
    </span>
  );
}
