import { causeOf } from "@rum-mesh/core";
import { seconds } from "@rum-mesh/hal";
import type { Coordinator, PingResult } from "@rum-mesh/mac";
import { firstHop } from "../first-hop";
import { formatTime } from "../format";
import { Cancelled } from "../terminal";
import { label, type Parts, type Session } from "../session";
import { type Command, LACKS, needing } from "./command";
import { askInterval, changeInterval } from "./sensors";

/** For the way there and back, on top of a sleeping node's period. */
const TRAVEL_TIME = seconds(5);
/** How many nodes `T` waits for at once: a silent one must not hold up the rest, nor the rest crowd the air. */
const AT_ONCE = 4;

const FAILURES: Record<Exclude<PingResult["status"], "answered">, string> = {
  timeout: "no answer",
  "no-ack": "the first hop did not acknowledge",
  "channel-busy": "the channel is busy",
  "queue-full": "the queue is full",
  "not-joined": "this node is in no network",
  "no-route": "there is no route to it",
};

async function pingNode({ mac, coordinator }: Parts, address: number): Promise<string> {
  const period = coordinator?.node(address)?.sleepPeriod;
  const result = await mac.ping(address, period === undefined ? {} : { timeout: period + TRAVEL_TIME });
  if (result.status !== "answered") return FAILURES[result.status];
  const signal = result.remote ? `, RSSI ${result.remote.rssi}, LQI ${result.remote.lqi}` : "";
  return `answered in ${formatTime(result.roundTrip)}${signal}`;
}

export const ping: Command = {
  summary: "ping a node",
  async run(session) {
    const { parts, terminal } = session;
    const address = await session.askNode();
    terminal.print(`${label(parts, address)}: ${await terminal.wait(pingNode(parts, address))}`);
  },
};

export const touch = needing(
  "coordinator",
  "ping all, or set all intervals",
  async (session, coordinator) => {
    const { parts, terminal } = session;
    const choice = (await terminal.ask("Ping all (p) or set all report intervals (r): ")).toLowerCase();
    if (choice === "p")
      return forEachNode(session, coordinator, async (address) =>
        terminal.print(
          `${label(parts, address)}: ${await terminal.wait(pingNode(parts, address).catch(causeOf))}`,
        ),
      );
    if (choice !== "r") throw new RangeError(`Answer p or r, not "${choice}"`);
    const { sensors } = parts;
    if (!sensors) throw new Error(LACKS.sensors);
    const interval = await askInterval(session);
    return forEachNode(session, coordinator, (address) =>
      changeInterval(session, sensors, address, interval),
    );
  },
);

async function forEachNode(
  { terminal }: Session,
  coordinator: Coordinator,
  action: (address: number) => Promise<void>,
): Promise<void> {
  const nodes = coordinator.nodes();
  if (nodes.length === 0) {
    terminal.print("No node has joined yet.");
    return;
  }
  const waiting = nodes.values();
  async function work(): Promise<void> {
    for (const { address } of waiting) await action(address);
  }
  const outcomes = await Promise.allSettled(Array.from({ length: AT_ONCE }, work));
  if (outcomes.some(({ status }) => status === "rejected")) throw new Cancelled();
}

export const wake = needing("coordinator", "wake a node", async (session, coordinator) => {
  const { parts, terminal } = session;
  const address = await session.askNode();
  const status = await firstHop(terminal, coordinator.wake(address));
  const outcome =
    status === "sent" ? "stays awake from when it next sends, until r sets its interval" : FAILURES[status];
  terminal.print(`${label(parts, address)}: ${outcome}`);
});

export const channel = needing("coordinator", "change channel", async (session, coordinator) => {
  const wanted = await session.askNumber("Channel: ");
  await session.terminal.wait(coordinator.changeChannel(wanted));
  session.terminal.print(
    `The network is on channel ${wanted}. Nodes find it by scanning, unless their channel is fixed.`,
  );
});

export const fullPower: Command = {
  summary: "full transmit power",
  run({ parts, terminal }) {
    parts.board.radio.configure({ txPower: Infinity });
    terminal.print("The radio sends at full power until the next start.");
  },
};
