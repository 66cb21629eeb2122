import type { ComponentChildren, JSX } from "preact";
import { Logo } from "./icons";

/** Fills a place that has nothing to show, and says what to do about that. */
export function Notice({ title, children }: { title: string; children: ComponentChildren }): JSX.Element {
  return (
    <div class="notice">
      <Logo />
      <h2>{title}</h2>
      {children}
    </div>
  );
}
