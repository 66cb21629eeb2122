/** One behaviour that an implementation must have. */
export interface ComplianceCheck<Rig> {
  readonly name: string;
  /** Rejects with what was wrong. Give each check a fresh rig. */
  run(rig: Rig): Promise<void>;
}

export function expectEqual(what: string, actual: unknown, expected: unknown): void {
  const [got, wanted] = [actual, expected].map((value) => JSON.stringify(value));
  if (got !== wanted) throw new Error(`${what}: expected ${String(wanted)}, got ${String(got)}`);
}

export function expectThat(what: string, holds: boolean): void {
  if (!holds) throw new Error(`expected that ${what}`);
}

export function expectThrow(what: string, action: () => void, type: ErrorConstructor = Error): void {
  try {
    action();
  } catch (error) {
    if (error instanceof type) return;
  }
  throw new Error(`expected ${what} to throw ${type.name}`);
}
