import { seededRandom } from "@rum-mesh/hal";
import { spinelRadio } from "@rum-mesh/radio-spinel";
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
