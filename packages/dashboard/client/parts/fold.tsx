import type { ComponentChildren, JSX } from "preact";
import { Icon } from "./icons";

export function Fold({
  title,
  note,
  children,
}: {
  title: string;
  note: string;
  children: ComponentChildren;
}): JSX.Element {
  return (
    <details>
      <summary>
        {title} <Icon name="down" />
      </summary>
      <div>
        <p class="muted">{note}</p>
        {children}
      </div>
    </details>
  );
}
