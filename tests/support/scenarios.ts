import { writeFileSync } from "node:fs";
import { seconds } from "@rum-mesh/hal";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { scratch } from "./command";

export const COLUMNS = "datetime,src,dst,channel,mean_rssi,pdr,tx_count";

/** A K7 file's text. A row is `[second, src, dst, pdr]`, and may add its other values. */
export function k7(rows, header = { tx_length: 100 }) {
  const lines = rows.map(([second, src, dst, pdr, { channel = 20, rssi = -70, count = 100 } = {}]) =>
    [new Date(1000 * second).toISOString(), src, dst, channel, rssi, pdr, count].join(),
  );
  return [JSON.stringify(header), COLUMNS, ...lines, ""].join("\n");
}

export const bothWays = (a, b, pdr = 1, more = {}) => [
  [0, a, b, pdr, more],
  [0, b, a, pdr, more],
];

/** A scenario on a trace with this content, which lies beside it. */
export function onTrace(content, { trace, medium, ...rest } = {}) {
  const folder = scratch();
  writeFileSync(`${folder}/site.k7`, content);
  const scenario = {
    network: { channel: 20 },
    medium: { ...medium, trace: { file: "site.k7", ...trace } },
    ...rest,
  };
  return parseScenario(JSON.stringify(scenario), `${folder}/site.yaml`);
}

export async function reportOf(scenario, duration, options) {
  const network = createNetwork(scenario, options);
  await network.simulation.run(seconds(duration));
  return network.report();
}

/** The scenario's medium with bare radios on it: no node is ever switched on. */
export function bareRadios(scenario) {
  const nodes = scenario.nodes.map((node) => ({ ...node, start: seconds(1e6) }));
  const network = createNetwork({ ...scenario, nodes });
  const { simulation } = network;
  const received = nodes.map(() => []);
  const radios = network.nodes.map(({ board: { radio } }, i) => {
    radio.open((frame, rssi, lqi) => received[i].push({ rssi, lqi }));
    radio.configure({ channel: 20, panId: 1 });
    return radio;
  });
  const broadcast = (from, length) => {
    const frame = new Uint8Array(length);
    frame.set([0x41, 0x88, 0, 1, 0, 0xff, 0xff, from, 0]);
    return new Promise((resolve) => radios[from].transmit(frame, resolve));
  };
  return {
    radios,
    received,
    at: (second) => simulation.run(seconds(second) - simulation.clock.now()),
    /** Of the broadcasts that these senders begin together, the share that `to` gets. 98 bytes are a test frame's. */
    async share(senders, to, { count = 20, length = 98 } = {}) {
      const before = received[to].length;
      const from = [senders].flat();
      for (let i = 0; i < count; i++)
        await simulation.settle(Promise.all(from.map((one) => broadcast(one, length))));
      return (received[to].length - before) / (count * from.length);
    },
  };
}
