// The modem lines, which a pseudo-terminal lacks, on a stand-in for the port.
import { RcpError } from "@rum-mesh/radio-spinel";
import { expect, test, vi } from "vitest";
import { findSerial } from "./serial";

const bench = vi.hoisted(() => ({ dongle: undefined, ports: [], asked: [] }));

vi.mock("./usb/ports", () => ({ usbPorts: async () => bench.ports }));
vi.mock("@rum-mesh/transport-serial", () => ({
  connectSerial: async (options) => {
    const lines = [];
    const setLines = async (levels) => void lines.push(levels);
    return { ...options, lines, setLines, clearToSend: async () => bench.dongle.cts, close() {} };
  },
}));
vi.mock("@rum-mesh/radio-spinel", async (original) => ({
  ...(await original()),
  identifyRcp: async (port) => {
    bench.asked.push(port);
    if (!bench.dongle.answers(port)) throw new RcpError("no-answer");
  },
}));

function find(dongle, ports = []) {
  Object.assign(bench, { dongle, ports, asked: [] });
  return findSerial("/dev/ttyUSB9", {});
}

test("a dongle that asserts CTS gets flow control", async () => {
  expect((await find({ cts: true, answers: () => true })).line).toEqual({
    baudRate: 460_800,
    flow: "rtscts",
  });
});

test("nothing is written under flow control while CTS is low, where it would stick", async () => {
  const { line } = await find({ cts: false, answers: ({ baudRate }) => baudRate === 921_600 });
  expect([line, bench.asked.some(({ rtscts }) => rtscts)]).toEqual([
    { baudRate: 921_600, flow: "none" },
    false,
  ]);
});

test("a dongle that is known to have no flow control gets none, whatever its CTS says", async () => {
  const port = {
    path: "/dev/ttyUSB9",
    id: "1a86:55d4",
    description: "ITEAD SONOFF Zigbee 3.0 USB Dongle Plus V2",
  };
  expect((await find({ cts: true, answers: () => true }, [port])).line.flow).toBe("none");
});

test("a board that runs only after a pulse on its reset line gets one on each connection", async () => {
  const way = await find({ cts: false, answers: ({ lines }) => lines.length > 0 });
  const pulse = [
    { dtr: false, rts: true },
    { dtr: false, rts: false },
  ];
  expect([way.stream.lines, (await way.reconnect()).lines]).toEqual([pulse, pulse]);
});
