import { milliseconds, seconds } from "@rum-mesh/hal";
import { encodeSpinel, spinelRadio, spinelReader } from "@rum-mesh/radio-spinel";
import { createSimulation } from "@rum-mesh/sim";
import { expect, test } from "vitest";
import { addDongle, frameTo, station } from "./support";
import { heapMiB, INPUTS, mutator, TIMEOUT } from "#support/mutation";

test(
  "an RCP that says anything never makes the driver throw, grow or leave a request open, and is set up afterwards",
  async () => {
    const sim = createSimulation();
    const { model } = addDongle(sim);
    const said = [];
    let [inputs, toHost] = [];
    /** With a good check sequence, or little would get past that. */
    const damaged = (id) => {
      const bytes = inputs.next();
      return encodeSpinel({ id, command: 6, property: bytes[0] ?? 0, value: bytes.slice(1) });
    };
    function connect() {
      const stream = model.connect();
      const onBytes = (bytes) => {
        const [{ id, property, value }] = spinelReader()(bytes);
        if (!inputs && said.length < 200) said.push(Uint8Array.of(property, ...value));
        toHost(inputs?.pick([true, ...Array(15).fill(false)]) ? damaged(id) : bytes);
      };
      return {
        write: (bytes) => stream.write(bytes),
        read: (onData, onEnd) => ((toHost = onData), stream.read(onBytes, onEnd)),
        close: () => stream.close(),
      };
    }
    const host = await station(sim, spinelRadio({ clock: sim.clock, connect }), { shortAddress: 1 });
    const peer = await station(sim, sim.addBoard({ at: [5, 0] }).radio, { shortAddress: 2 });
    const { radio } = host;
    await peer.send(frameTo(1, 2));
    await host.send(frameTo(2));
    await host.energy();

    let [open, completed, isOver] = [0, 0, false];
    const request = () => {
      const done = () => (open--, completed++, isOver || request());
      open++;
      if (completed % 4 === 0) radio.measureEnergy(done);
      else radio.transmit(frameTo(2), done);
    };
    inputs = mutator(said);
    request();
    const before = heapMiB();
    for (let i = 0; i < INPUTS / 200; i++) {
      for (let j = 0; j < 4; j++) toHost(damaged(inputs.pick([0, 0, 1 + (i % 15)])));
      toHost(inputs.pick([inputs.next(), ...Array(9).fill(new Uint8Array(0))]));
      radio.listen(i % 3 > 0);
      await sim.run(milliseconds(50));
      host.received.length = peer.received.length = 0;
    }
    [inputs, isOver] = [undefined, true];
    radio.listen(true);
    await sim.run(seconds(6));

    expect(heapMiB() - before).toBeLessThan(8);
    expect([open, completed > 20, radio.faults.garbage > 0]).toEqual([0, true, true]);
    expect([await host.send(frameTo(2)), await peer.send(frameTo(1, 2))]).toEqual(["sent", "sent"]);
  },
  TIMEOUT,
);
