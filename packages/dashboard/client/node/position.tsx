import type { JSX } from "preact";
import { locate } from "../plan/state";
import type { Member } from "../model";
import { Action } from "../parts/action";
import { Fold } from "../parts/fold";
import { Metres } from "../parts/metres";

export function Position({ member }: { member: Member }): JSX.Element {
  const at = member.simulated?.at ?? member.node?.location;
  return (
    <Fold
      title="Position"
      note="Where it stands, in metres to the right and down. You can also drag it, in the Site layout."
    >
      <Action
        label="Move"
        run={(field) => locate(member, [Number(field("x")), Number(field("y"))]).then(() => "")}
      >
        <Metres name="x" label="x" value={at?.[0]} />
        <Metres name="y" label="y" value={at?.[1]} />
      </Action>
    </Fold>
  );
}
