import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { dsk001 } from "@rum-mesh/board-dsk001";
import { raven, ravenUsb } from "@rum-mesh/board-raven";
import { rcb212, rcb231 } from "@rum-mesh/board-rcb";
import { describeBoard } from "@rum-mesh/board-spec";
import { zigbit24 } from "@rum-mesh/board-zigbit";
import { createNetwork, parseScenario } from "@rum-mesh/sim";
import { equip } from "@rum-mesh/sim-boards";
import { describe, expect, test } from "vitest";
import { bothWays, k7 } from "#support/scenarios";
import { scratch } from "#support/command";
import { build } from "#support/firmware";

const own = (radio) => ({ mcu: "atmega1284p", radio, sel: "PB4", rst: "PB1", slpTr: "PB3", irq: "PB2" });

async function run(scenario) {
  const parsed = parseScenario(JSON.stringify(scenario));
  const network = createNetwork(parsed, { equip });
  const [lines, air] = [[], []];
  network.on("console", ({ line }) => lines.push(line));
  network.simulation.on("frame", (frame) => air.push(frame));
  await network.simulation.run(parsed.duration);
  return { network, report: network.report(), lines, air };
}

/** A coordinator, routers and an end node in a row, with these boards, and messages both ways between the ends. */
function chain(phy, boards, more = {}) {
  const names = boards.map((_, i) => `n${i}`);
  const roleOf = (i) => (i === 0 ? "coordinator" : i === boards.length - 1 ? "end" : "router");
  const flow = { every: "2s", bytes: 100, start: "30s", until: "50s" };
  return {
    duration: "55s",
    network: { phy },
    nodes: boards.map((board, i) => ({ name: names[i], role: roleOf(i), at: [i, 0], board, ...more[i] })),
    links: names.slice(1).map((name, i) => [names[i], name]),
    traffic: [
      { ...flow, from: names.at(-1), to: "n0" },
      { ...flow, from: "n0", to: names.at(-1) },
    ],
  };
}

/** A violation of the datasheet would be a line on a console. */
async function expectToCarry(scenario) {
  const { network, report, lines } = await run(scenario);
  const count = scenario.nodes.length;
  expect(report).toMatchObject({ joined: count, maxHops: count - 1, originated: 20, delivered: 20 });
  expect(lines).toEqual([]);
  return network;
}

describe("the stack, through the real drivers", () => {
  test("mixes the three 2.4 GHz chips and the ideal radio", async () => {
    const boards = ["rcb230", "rcb231", own("at86rf233"), undefined, "rcb230"];
    const { nodes } = await expectToCarry(chain("oqpsk-2450", boards));
    expect(nodes.map(({ board }) => String(board.radio.inspect().chip).toLowerCase())).toEqual([
      "at86rf230",
      "at86rf231",
      "at86rf233",
      "simulated",
      "at86rf230",
    ]);
  });

  test.each(["bpsk-20", "oqpsk-100", "bpsk-40", "oqpsk-250", "oqpsk-780"])("runs the RF212 on %s", (phy) =>
    expectToCarry(chain(phy, ["rcb212", undefined, "zigbit9", "sam7x-ek"])),
  );

  test.each([
    ["raven", "oqpsk-2450", 1, true, ["temperature"], 64],
    ["raven-usb", "oqpsk-2450", 4, false, [], 64],
    ["zigbit24", "oqpsk-2450", 3, true, [], 64],
    ["zigbit9", "bpsk-40", 3, true, [], 64],
    ["rcb230", "oqpsk-2450", 3, true, ["adc"], 64],
    ["rcb231", "oqpsk-2450", 3, true, ["adc"], 64],
    ["rcb212", "bpsk-40", 3, true, ["adc"], 64],
    ["dsk001", "oqpsk-2450", 1, false, ["temperature", "adc"], 16],
    ["sam7x-ek", "oqpsk-2450", 4, false, [], 128],
    [{ ...own("at86rf212"), leds: ["PD4", "PD3"] }, "bpsk-40", 2, false, [], 64],
  ])("takes every role on %j, with its parts", async (name, phy, leds, button, sensors, kib) => {
    const { board } = (await expectToCarry(chain(phy, [name, name, name]))).coordinator;
    expect([board.leds.length, !!board.button, Object.keys(board.sensors), board.flash.capacity]).toEqual([
      ...[leds, button, sensors, kib * 1024],
    ]);
  });

  test("sleeps, and comes back after a power cut", async () => {
    const scenario = chain("oqpsk-2450", ["raven-usb", "rcb231", "dsk001"], { 2: { sleep: "1s" } });
    const events = [
      { at: "10s", powerOff: ["n0", "n2"] },
      { at: "12s", powerOn: ["n0", "n2"] },
    ];
    const network = await expectToCarry({ ...scenario, events });
    const { on } = network.simulation.antennaOf(network.node("n2").board).time;
    expect(on / network.simulation.clock.now()).toBeLessThan(0.15);
  });
});

describe("firmware", () => {
  const capture = ["TIMER1_CAPT_vect", "TCCR1B=_BV(ICES1)|1,TIMSK1=_BV(ICIE1)"];
  const external = (n, control) => [`INT${n}_vect`, `${control}=3<<ISC${n}0,EIMSK=_BV(INT${n})`];

  function joining(context, board, description, [IRQ_VECTOR, IRQ_SETUP]) {
    const firmware = build(context, "radio", description, { IRQ_VECTOR, IRQ_SETUP });
    const band = description.radio === "at86rf212" ? { phy: "bpsk-40", channel: 5 } : { channel: 20 };
    return {
      duration: "6s",
      network: { ...band, panId: 0xbaad },
      nodes: [
        { name: "C", role: "coordinator", at: [0, 0] },
        { name: "E", role: "end", at: [10, 0], start: "2s", board, firmware },
      ],
      traffic: [{ from: "C", to: "E", every: "1s", bytes: 100, start: "3s", until: "5s" }],
    };
  }

  test("joins and gets its messages over measured links", async (context) => {
    const file = join(scratch(), "site.k7");
    writeFileSync(file, k7(bothWays(0, 1, 0.95)));
    const { report } = await run({
      ...joining(context, "raven", raven, capture),
      medium: { trace: { file } },
    });
    expect(report).toMatchObject({ joined: 2, delivered: 2, unreachable: 0 });
  });

  test.for([
    ["raven", raven, capture, 2],
    ["raven-usb", ravenUsb, capture, 2],
    ["zigbit24", zigbit24, external(5, "EICRB"), 2],
    ["rcb231", rcb231, external(0, "EICRA"), 3],
    ["rcb212", rcb212, external(0, "EICRA"), 7],
    ["dsk001", dsk001, ["PCINT0_vect", "PCMSK0=_BV(PCINT1),PCICR=_BV(PCIE0)"], 3],
    [own("at86rf233"), describeBoard(own("at86rf233")), external(2, "EICRA"), 11],
  ])("joins and receives on %j, and the report counts it", async ([board, wiring, irq, part], context) => {
    const { report, lines } = await run(joining(context, board, wiring, irq));
    expect(lines).toEqual([`part ${part} joined as 1`, "100 bytes", "100 bytes"]);
    expect(report).toMatchObject({ joined: 2, originated: 2, delivered: 2 });
  });

  test("runs the same way each time", async (context) => {
    const scenario = joining(context, "raven", raven, capture);
    const [first, second] = [await run(scenario), await run(scenario)];
    expect(first.air.length).toBeGreaterThan(6);
    expect(second.air).toEqual(first.air);
  });
});

describe("a mistake names its line and key", () => {
  function errorOf(keys) {
    const text = `network: { channel: 20 }\nnodes:\n  - name: C\n    role: coordinator\n    at: [0, 0]\n    ${keys}\n`;
    try {
      createNetwork(parseScenario(text, "net.yaml"), { equip });
    } catch (error) {
      return error.problems.map(({ line, key, message }) => `${line} ${key} ${message}`).join("\n");
    }
  }
  const pins = "sel: PB4, rst: PB1, slpTr: PB3";

  test.each([
    ["board: ravn", /^6 nodes\[0\]\.board cannot be "ravn": .*raven/],
    ["board: constructor", /^6 nodes\[0\]\.board cannot be "constructor"/],
    ["board: rcb212", /^6 nodes\[0\]\.board has an at86rf212, which cannot do oqpsk-2450: use one of raven,/],
    [
      `board: { mcu: atmega1284p, radio: at86rf231, ${pins},\n      irq: PZ9 }`,
      /^7 nodes\[0\]\.board\.irq cannot/,
    ],
    [
      `board: { mcu: atmega1284p, radio: at86rf212, ${pins}, irq: PB2 }`,
      /^6 nodes\[0\]\.board\.radio cannot/,
    ],
    ["board: raven\n    firmware: none.hex", /^7 nodes\[0\]\.firmware cannot be used: there is no file/],
    ["board: raven\n    firmware: .", /^7 nodes\[0\]\.firmware cannot be used: .* is not a file/],
  ])("%j", (keys, message) => expect(errorOf(keys)).toMatch(message));

  test("and the line of a bad image, or that the board is no AVR", () => {
    const file = join(scratch(), "bad.hex");
    writeFileSync(file, ":02000000FFCF30\n:02000200FFCF30\n:00000001FF\n");
    expect(errorOf(`board: raven\n    firmware: ${file}`)).toMatch(/^7 .*bad\.hex, line 2: the checksum/);
    expect(errorOf(`board: sam7x-ek\n    firmware: ${file}`)).toMatch(/^7 .*not on the at91sam7x256/);
  });
});
