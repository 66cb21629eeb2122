import { useEffect, useRef, useState } from "preact/hooks";
import { call } from "../api";
import { useCell } from "../cell";
import { connection } from "../connection";
import { network } from "../model";

/** In a burst of entries the server is asked only this often. */
const PAUSE_MS = 700;

interface Followed<Answer> {
  readonly answer?: Answer;
  readonly failure?: string;
}

/** The answer to a GET, which is fetched anew whenever the log has grown. Undefined while it is not known. */
export function useFollowed<Answer>(path: string): Followed<Answer> {
  const [revision, state] = [useCell(network)?.log ?? null, useCell(connection)];
  const [known, setKnown] = useState<Followed<Answer> & { path: string }>();
  const last = useRef({ path: "", time: 0, count: 0 });
  const shown = useRef(0);
  useEffect(() => {
    if (revision === null || state !== "live") return;
    const wait = last.current.path === path ? last.current.time + PAUSE_MS - performance.now() : 0;
    const timer = setTimeout(() => {
      const asked = (last.current = { path, time: performance.now(), count: last.current.count + 1 });
      call<Answer>("GET", path).then(
        (answer) => {
          if (asked.count < shown.current) return;
          shown.current = asked.count;
          setKnown({ path, answer });
        },
        (error: unknown) => asked === last.current && setKnown({ path, failure: (error as Error).message }),
      );
    }, wait);
    return () => clearTimeout(timer);
  }, [path, revision, state]);
  return revision !== null && known?.path === path ? known : {};
}
