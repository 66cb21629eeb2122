// Reads histories of any length, a page at a time.
import type { HistoryQuery, OverviewQuery, PointReading } from "./history";
import { overview } from "./overview";

/** More at once would hold up the radio. */
const PAGE = 2000;

/** Of one point. */
type Reader = (query: HistoryQuery) => Promise<PointReading[]>;
/** Oldest first. No page is empty, and the readings of one time are on one page. */
type Pages = AsyncGenerator<PointReading[], undefined, undefined>;

/** Answers a query for several points together. */
export async function* pages(readers: readonly Reader[], query: OverviewQuery): Pages {
  const { limit = Infinity, step } = query;
  const sources = await Promise.all(
    readers.map(async (read) => {
      const since = await startOf(read, query);
      const values = () => walk(read, since, query.until);
      return step === undefined ? values : () => inSteps(values(), step, since);
    }),
  );
  const all = () => merged(sources.map((open) => open()));
  if (limit === Infinity) return yield* all();
  let count = 0;
  for await (const page of all()) count += page.length;
  let position = 0;
  for await (const page of all()) {
    const wanted = page.slice(Math.max(0, count - limit - position), Math.max(0, count - position));
    position += page.length;
    if (wanted.length > 0) yield wanted;
  }
}

/** A time before which nothing is wanted. */
async function startOf(read: Reader, { since, until, limit = Infinity, step }: OverviewQuery) {
  if (limit === Infinity || step !== undefined) return since;
  for (let count = 0; count < limit; count += PAGE) {
    const page = await read({ since, until, limit: PAGE });
    if (page.length < PAGE) return since;
    until = page[0]?.time;
  }
  return until;
}

async function* walk(read: Reader, since: number | undefined, until: number | undefined): Pages {
  for (let first = PAGE; ;) {
    const page = await read({ since, until, first });
    if (page.length === 0) return;
    if (page.length < first) return yield page;
    // The last time may have further readings.
    since = endOf(page);
    const whole = before(since, page);
    first = whole.length > 0 ? PAGE : 2 * first;
    if (whole.length > 0) yield whole;
  }
}

async function* inSteps(values: Pages, step: number, since: number | undefined): Pages {
  let spans: PointReading[] = [];
  for await (const page of values) {
    spans = overview([...spans, ...page], { since, step });
    const whole = spans.splice(0, before(endOf(spans), spans).length);
    if (whole.length > 0) yield whole;
  }
  if (spans.length > 0) yield spans;
}

async function* merged(sources: readonly Pages[]): Pages {
  let heads = sources.map((source) => ({ source, page: [] as PointReading[] }));
  for (;;) {
    for (const head of heads) if (head.page.length === 0) head.page = (await head.source.next()).value ?? [];
    heads = heads.filter(({ page }) => page.length > 0);
    if (heads.length === 0) return;
    const end = Math.min(...heads.map(({ page }) => endOf(page)));
    yield heads
      .flatMap(({ page }) => page.splice(0, page.findLastIndex(({ time }) => time <= end) + 1))
      .sort((a, b) => a.time - b.time);
  }
}

const endOf = (page: readonly PointReading[]): number => page.at(-1)?.time ?? 0;
const before = (end: number, page: readonly PointReading[]) => page.filter(({ time }) => time < end);
