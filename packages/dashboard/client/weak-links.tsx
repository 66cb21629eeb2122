import type { JSX } from "preact";
import { useCell } from "./cell";
import { plural } from "./format";
import { rankOf } from "./link";
import { isWell, members } from "./model";
import { LinkQuality, NodeLink } from "./parts/member";

const SHOWN = 5;

/** The links in use that are less than good, and so where a router is missing. */
export function WeakLinks(): JSX.Element | null {
  const all = useCell(members);
  const inUse = [...all.values()].flatMap((member) => {
    const parent = all.get(member.parent ?? "");
    return parent && isWell(member) ? { member, parent, link: member.link } : [];
  });
  if (inUse.length === 0) return null;
  const weak = inUse
    .flatMap(({ link, ...ends }) => (link && link.grade !== "good" ? { link, ...ends } : []))
    .sort((a, b) => rankOf(a.link) - rankOf(b.link));
  const unreported = inUse.filter(({ link }) => link?.by !== "report").length;

  return (
    <section aria-label="Weakest links">
      <h2 class="row spread">
        Weakest links {weak.length > SHOWN && <span>{`${SHOWN} of ${weak.length} that are not good`}</span>}
      </h2>
      {weak.length > 0 && (
        <>
          <ol class="weak-links">
            {weak.slice(0, SHOWN).map(({ member, parent, link }) => (
              <li key={member.eui64}>
                <span>
                  <NodeLink member={member} /> to <NodeLink member={parent} />
                </span>
                <LinkQuality link={link} />
              </li>
            ))}
          </ol>
          <p>These lose frames. A router between the two nodes of each would help.</p>
        </>
      )}
      {weak.length === 0 && unreported === 0 && <p class="muted">Every link in use is good.</p>}
      {unreported > 0 && (
        <p class="muted">
          {weak.length === 0 && "None is known to be weak. "}
          No report yet on {unreported.toLocaleString("en")} of {plural(inUse.length, "link")}.
        </p>
      )}
    </section>
  );
}
