import type { Parts, Session } from "../session";

/** What a command may need, and what to say on a node that lacks it. */
export const LACKS = {
  coordinator: "Only the coordinator's console does that",
  sensors: "That needs a coordinator that runs the sensor application",
  registry: "That needs a coordinator that runs the sensor application, or another with points",
  log: "That needs a coordinator that runs the sensor application, or another with points, and has a folder for logs",
  ipv6: "This node does not run IPv6",
} as const;

type Need = keyof typeof LACKS;

/** What one key does. Whatever it throws is shown to the user. */
export interface Command {
  readonly summary: string;
  readonly needs?: Need;
  run(session: Session): void | Promise<void>;
}

/** A command that is given a part which not every node has. */
export function needing<N extends Need>(
  needs: N,
  summary: string,
  run: (session: Session, part: NonNullable<Parts[N]>) => void | Promise<void>,
): Command {
  return {
    summary,
    needs,
    run(session) {
      const part = session.parts[needs];
      if (!part) throw new Error(LACKS[needs]);
      return run(session, part);
    },
  };
}
