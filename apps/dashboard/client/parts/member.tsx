import type { JSX } from "preact";
import { NOTHING, qualityOf } from "../format";
import type { Member } from "../model";
import { selected } from "../place";

/** A name is isolated, so that one with right-to-left marks cannot rearrange the text around it. */
export function NodeLink({ member }: { member: Member }): JSX.Element {
  return (
    <button type="button" class="link" onClick={() => (selected.value = member.eui64)}>
      <bdi>{member.label}</bdi>
    </button>
  );
}

export function StatusPill({ member: { status } }: { member: Member }): JSX.Element {
  return <span class={`pill ${status.replace(" ", "-")}`}>{status}</span>;
}

export function LinkQuality({ lqi }: { lqi: number | null }): JSX.Element {
  if (lqi === null) return <>{NOTHING}</>;
  return (
    <span class={`quality ${qualityOf(lqi)}`} title={`LQI ${lqi} of 255: ${qualityOf(lqi)}`}>
      <i />
      <i />
      <i />
      {lqi}
    </span>
  );
}
