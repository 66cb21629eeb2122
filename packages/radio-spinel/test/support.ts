import { seconds, seededRandom } from "@rum-mesh/hal";
import { spinelRadio } from "@rum-mesh/radio-spinel";
import { createSimulation } from "@rum-mesh/sim";
import { createRcpModel } from "@rum-mesh/sim-rcp";

/** A board on the simulation whose radio is the real driver on a model RCP. */
export function addDongle(sim, { at = [0, 0], driver = {}, ...options } = {}) {
  const plain = sim.addBoard({ at });
  const { clock } = plain;
  const random = seededRandom(sim.seed, 99, Number(plain.eui64 & 0xffffn));
  const model = createRcpModel({ antenna: sim.antennaOf(plain), clock, random, ...options });
  const events = [];
  const radio = spinelRadio({
    clock,
    connect: model.connect,
    onEvent: (event) => events.push(event),
    ...driver,
  });
  return { model, radio, events, board: { ...plain, radio } };
}

export const PAN = { channel: 20, panId: 0xbaad };

/** A data frame in the PAN, from address 1 unless given. */
export const frameTo = (to, from = 1) => Uint8Array.of(0x61, 0x88, 7, 0xad, 0xba, to, to >> 8, from, 0, 0x2a);

/** Opens a radio in the PAN, and gives it what a test needs: what it has received, and requests that can be awaited. */
export async function station(sim, radio, settings) {
  const received = [];
  await sim.settle(Promise.resolve(radio.open((frame, rssi, lqi) => received.push({ frame, rssi, lqi }))));
  radio.configure({ ...PAN, ...settings });
  await sim.run(seconds(0.3));
  return {
    radio,
    received,
    send: (frame) => sim.settle(new Promise((done) => radio.transmit(frame, done)), seconds(5)),
    energy: () => sim.settle(new Promise((done) => radio.measureEnergy(done)), seconds(10)),
  };
}

/** The driver at address 1 beside a plain radio at address 2, and all that goes on the air. */
export async function pair(options) {
  const sim = createSimulation();
  const dongle = addDongle(sim, options);
  const air = [];
  sim.on("frame", ({ frame }) => air.push(frame));
  const host = await station(sim, dongle.radio, { shortAddress: 1 });
  const peer = await station(sim, sim.addBoard({ at: [5, 0] }).radio, { shortAddress: 2 });
  return { sim, air, host, peer, ...dongle };
}
