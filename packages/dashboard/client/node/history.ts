import type { ValueView } from "@rum-mesh/transport-http";
import { useEffect, useState } from "preact/hooks";
import { call } from "../api";
import { lateValue } from "../model";
import { attempt } from "../parts/toast";

const MAX_VALUES = 150_000;
/** A longer span is plotted as about this many means. */
const FINE = { hours: 24, steps: 700 };
/** While late values pour in, a plot is fetched anew this often. */
const REFILL_MS = 2000;

/**
 * A point's values in these hours up to its `last`. After the first load it fetches only what has come since, unless
 * late values have filled a gap.
 */
export function useHistory(
  eui64: string,
  point: string,
  last: string,
  hours: number,
): readonly ValueView[] | undefined {
  const [history, setHistory] = useState<{ hours: number; refills: number; values: readonly ValueView[] }>();
  const [path, refills] = [`nodes/${eui64}/points/${point}`, useRefills(eui64, point)];
  useEffect(() => {
    const start = new Date(Date.parse(last) - hours * 3600e3).toISOString();
    const known = history?.hours === hours && history.refills === refills ? history.values : [];
    const since = known.at(-1)?.time ?? start;
    const step = hours > FINE.hours ? `&step=${900 * Math.ceil((4 * hours) / FINE.steps)}` : "";
    let isWanted = true;
    attempt(
      call<ValueView[]>("GET", `${path}/readings?since=${since}&limit=${MAX_VALUES}${step}`).then((fresh) => {
        const kept = known.filter(({ time }) => time >= start && time < since);
        if (isWanted) setHistory({ hours, refills, values: [...kept, ...fresh].slice(-MAX_VALUES) });
      }),
    );
    return () => void (isWanted = false);
  }, [last, hours, refills]);
  return history?.values;
}

/** Rises soon after a late value of this point has come. */
function useRefills(eui64: string, point: string): number {
  const [refills, setRefills] = useState(0);
  useEffect(() => {
    let timer: ReturnType<typeof setTimeout> | undefined;
    const unfollow = lateValue.follow(() => {
      if (lateValue.value?.eui64 !== eui64 || lateValue.value.point !== point) return;
      timer ??= setTimeout(() => {
        timer = undefined;
        setRefills((count) => count + 1);
      }, REFILL_MS);
    });
    return () => {
      unfollow();
      clearTimeout(timer);
    };
  }, [eui64, point]);
  return refills;
}
