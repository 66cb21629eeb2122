export const pluck = (results, key) => results.map((result) => result[key]);
export const sum = (values) => values.reduce((a, b) => a + b, 0);
export const median = (values) => values.toSorted((a, b) => a - b)[Math.floor(values.length / 2)];
/** A report says null for "never". */
export const worst = (times) => Math.max(...times.map((time) => time ?? Infinity));
/** Rounded down, so that a miss never reads as a hit. */
export const percent = (share, digits = 3) => `${Math.floor(share * 10 ** (digits + 2)) / 10 ** digits}%`;
export const lowestShare = (results, part, whole) =>
  Math.min(...results.map((result) => part(result) / whole(result)));
/** Of the messages that had a path, over all these counts of a report. */
export const deliveredShare = (counts) =>
  sum(counts.map((each) => each.delivered - each.deliveredUnreachable)) /
  sum(counts.map((each) => each.originated - each.unreachable));
