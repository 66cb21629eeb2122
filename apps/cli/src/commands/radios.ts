import { describeLine, RCP_LINE_SETTINGS } from "@rum-mesh/host";
import { addSettings, readSettings } from "@rum-mesh/command-line";
import { formatEui64 } from "@rum-mesh/ieee802154";
import {
  type Finding,
  listUsbDevices,
  openRcp,
  parseRcpAddress,
  type Rcp,
  type RcpOptions,
  testRadios,
  type UsbDevice,
} from "@rum-mesh/transport-rcp";
import { Command } from "commander";
import { version } from "../../package.json";
import { attempt, UsageError } from "../errors";
import { formatTable } from "../views/table";
import { printJson } from "../web/client";

const NOT_ASKED = "Not asked, since it is no known dongle. If it is one, name it: rum radios DEVICE";
const NONE_FOUND =
  "No dongle was found on USB. Plug one in, or name it: rum radios DEVICE, or rum radios tcp://HOST:PORT";

/** A device, and its answer or why there is none. */
type Entry = Pick<UsbDevice, "device"> &
  Partial<UsbDevice> & { readonly rcp?: Rcp; readonly problem?: string };

export function radiosCommand(): Command {
  const command = new Command("radios")
    .description("list the dongles on USB or those named, or test two against each other")
    .argument("[devices...]", "serial devices, or tcp://HOST:PORT (default: the known dongles on USB)")
    .option("--test", "test two dongles that are in range of each other, and print a report")
    .option("--json", "print JSON");
  return addSettings(command, RCP_LINE_SETTINGS, { file: false }).action(
    async (names: string[], { test = false, json = false }: { test?: boolean; json?: boolean }) => {
      const { rcpBaud: baudRate, rcpFlow: flow } = await readSettings(command, RCP_LINE_SETTINGS);
      if (test && names.length !== 0 && names.length !== 2) throw new UsageError("--test takes two dongles");
      const entries = await ask(names, { baudRate, flow, onNotice: (message) => console.error(message) });
      try {
        const passed = test ? await testPair(entries, json) : list(entries, json, names.length > 0);
        if (!passed) process.exitCode = 1;
      } finally {
        for (const { rcp } of entries) await rcp?.close();
      }
    },
  );
}

/** Writes only to the devices that are named or, if none is, to those that USB shows to be dongles. */
async function ask(names: readonly string[], options: Omit<RcpOptions, "device">): Promise<Entry[]> {
  attempt(() => names.forEach(parseRcpAddress));
  if (new Set(names).size < names.length) throw new UsageError("A dongle is named twice");
  const open = (entry: Entry): Promise<Entry> =>
    openRcp({ ...options, device: entry.device }).then(
      (rcp) => ({ ...entry, device: rcp.device, rcp }),
      (error: unknown) => ({ ...entry, problem: (error as Error).message }),
    );
  if (names.length > 0) return Promise.all(names.map((device) => open({ device })));
  const devices = await listUsbDevices();
  return Promise.all(
    devices.map(async (entry) =>
      entry.model === undefined ? { ...entry, problem: NOT_ASKED } : open(entry),
    ),
  );
}

function list(entries: readonly Entry[], json: boolean, named: boolean): boolean {
  if (json) printJson(entries.map(view));
  else for (const entry of entries) console.log(describe(entry.device, entry));
  if (!named && entries.every(({ model }) => model === undefined)) console.error(NONE_FOUND);
  return !named || entries.every(({ rcp }) => rcp);
}

async function testPair(entries: readonly Entry[], json: boolean): Promise<boolean> {
  const [a, b, ...more] = entries.flatMap(({ rcp }) => rcp ?? []);
  if (!a || !b || more.length > 0) {
    for (const entry of entries) console.error(describe(entry.device, entry));
    throw new Error(`The test needs two dongles that answer${more.length > 0 ? ": name the two" : ""}`);
  }
  const pair = [
    { ...a, name: "A" },
    { ...b, name: "B" },
  ] as const;
  const host = `rum ${version}, Node.js ${process.versions.node}, ${process.platform} ${process.arch}`;
  const say = (text: string) => json || console.log(text);
  say(
    `${host}\n\n${pair.map((rcp) => describe(`${rcp.name}: ${rcp.device}`, { device: rcp.device, rcp })).join("\n")}`,
  );

  const findings: Finding[] = [];
  const record = (finding: Finding): void => {
    findings.push(finding);
    say(`${finding.passed ? "ok    " : "FAILED"}  ${finding.check.padEnd(20)}${finding.detail}`);
  };
  for await (const finding of testRadios(...pair)) record(finding);
  const faults = pair.flatMap(({ name, radio }) =>
    Object.entries(radio.faults).flatMap(([fault, count]) =>
      count > 0 ? `${name} had ${count} × ${fault}` : [],
    ),
  );
  record({
    check: "link to the host",
    passed: faults.length === 0,
    detail: faults.join(", ") || "no faults",
  });

  const failed = findings.filter(({ passed }) => !passed).length;
  say(failed === 0 ? "\nBoth dongles work." : `\n${failed} of ${findings.length} checks failed.`);
  if (json)
    printJson({
      host,
      radios: [a, b].map((rcp) => view({ device: rcp.device, rcp })),
      findings,
      passed: failed === 0,
    });
  return failed === 0;
}

function view({ rcp, ...entry }: Entry) {
  if (!rcp) return entry;
  const { firmware, apiVersion, eui64, line } = rcp;
  return { ...entry, firmware, apiVersion, eui64: formatEui64(eui64), ...line };
}

function describe(heading: string, { description, rcp, problem }: Entry): string {
  const rows = Object.entries({
    USB: description,
    firmware: rcp && `${rcp.firmware} (RCP API ${rcp.apiVersion})`,
    "EUI-64": rcp && formatEui64(rcp.eui64),
    line: rcp?.line && describeLine(rcp.line),
    problem,
  }).flatMap(([name, value]) => (value === undefined ? [] : [[name, value]]));
  return `${heading}\n${formatTable(rows, "  ")}\n`;
}
