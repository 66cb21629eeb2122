import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";

/** As in views.css. */
const ROW_HEIGHT = 36;
/** Rows drawn past each edge, so that the keyboard always has a next one to go to. */
const SPARE_ROWS = 10;

interface Props<Row> {
  readonly label: string;
  readonly head: ComponentChildren;
  readonly rows: readonly Row[];
  readonly draw: (row: Row) => JSX.Element;
  /** Shown in place of no rows. */
  readonly children: ComponentChildren;
}

/** A table that draws only the rows in sight. */
export function LongTable<Row>({ label, head, rows, draw, children }: Props<Row>): JSX.Element {
  const [top, setTop] = useState(0);
  const count = Math.ceil(innerHeight / ROW_HEIGHT) + 2 * SPARE_ROWS;
  const first = Math.max(0, Math.min(top - SPARE_ROWS, rows.length - count));
  const gap = (size: number) => size > 0 && <tr aria-hidden style={{ height: `${size * ROW_HEIGHT}px` }} />;
  return (
    <div
      class="scroller"
      onScroll={(event) => setTop(Math.floor(event.currentTarget.scrollTop / ROW_HEIGHT))}
    >
      <table aria-label={label} aria-rowcount={rows.length + 1}>
        <thead>
          <tr>{head}</tr>
        </thead>
        <tbody>
          {gap(first)}
          {rows.slice(first, first + count).map(draw)}
          {gap(rows.length - first - count)}
        </tbody>
      </table>
      {rows.length === 0 && children}
    </div>
  );
}
