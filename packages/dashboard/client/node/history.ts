import type { ValueView } from "@rum-mesh/transport-http";
import { useEffect, useState } from "preact/hooks";
import { call } from "../api";
import { attempt } from "../parts/toast";

const MAX_VALUES = 150_000;
/** A longer span is plotted as about this many means. */
const FINE = { hours: 24, steps: 700 };

/** A point's values in these hours up to its `last`. After the first load it fetches only what has come since. */
export function useHistory(path: string, last: string, hours: number): readonly ValueView[] | undefined {
  const [history, setHistory] = useState<{ hours: number; values: readonly ValueView[] }>();
  useEffect(() => {
    const start = new Date(Date.parse(last) - hours * 3600e3).toISOString();
    const known = history?.hours === hours ? history.values : [];
    const since = known.at(-1)?.time ?? start;
    const step = hours > FINE.hours ? `&step=${900 * Math.ceil((4 * hours) / FINE.steps)}` : "";
    let isWanted = true;
    attempt(
      call<ValueView[]>("GET", `${path}/readings?since=${since}&limit=${MAX_VALUES}${step}`).then((fresh) => {
        const kept = known.filter(({ time }) => time >= start && time < since);
        if (isWanted) setHistory({ hours, values: [...kept, ...fresh].slice(-MAX_VALUES) });
      }),
    );
    return () => void (isWanted = false);
  }, [last, hours]);
  return history?.values;
}
