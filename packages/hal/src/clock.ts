/** A time or a duration. Every one in the stack has this unit. */
export type Microseconds = number;

/** This many milliseconds, in the stack's unit. */
export function milliseconds(count: number): Microseconds {
  return Math.round(count * 1e3);
}

/** This many seconds, in the stack's unit. */
export function seconds(count: number): Microseconds {
  return Math.round(count * 1e6);
}

/** A one-shot timer that can be started any number of times. */
export interface Timer {
  /** Whether it is waiting to fire. False inside its own callback. */
  readonly running: boolean;
  /** Fires once after `delay`, in place of any earlier start, and never from within this call. */
  start(delay: Microseconds): this;
  stop(): void;
}

/** The only source of time in the stack. */
export interface Clock {
  /** Time since an arbitrary start. It never goes back. */
  now(): Microseconds;
  /** Makes a timer, not yet started. */
  timer(callback: () => void): Timer;
}
