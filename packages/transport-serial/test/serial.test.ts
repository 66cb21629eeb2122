import { writeFileSync } from "node:fs";
import { openSerial } from "@rum-mesh/transport-serial";
import { expect, onTestFinished, test } from "vitest";
import { scratch } from "#support/command";
import { needs } from "#support/needs";
import { eventually, pseudoTerminal } from "#support/serving";

async function echoOn(path, onNotice) {
  const device = await openSerial({ path, onNotice });
  onTestFinished(() => device.close());
  device.terminals.open((terminal) => terminal.read(terminal.write, () => {}));
}

test("all 256 byte values pass both ways, on a terminal that was set up for lines", async (context) => {
  needs(context, "socat");
  const wire = await pseudoTerminal(`${scratch()}/tty`);
  await echoOn(wire.path);
  const all = String.fromCharCode(...Array(256).keys());
  wire.type(all);
  await eventually(() => expect(wire.shown).toBe(all));
});

test("a device that is unplugged works again when it returns", async (context) => {
  needs(context, "socat");
  const first = await pseudoTerminal(`${scratch()}/tty`);
  const notices = [];
  await echoOn(first.path, (notice) => notices.push(notice));
  first.unplug();
  await eventually(() => expect(notices).toEqual([expect.stringContaining("has gone")]));
  const second = await pseudoTerminal(first.path);
  await eventually(() => expect(notices.at(-1)).toContain("is back"));
  second.type("T");
  await eventually(() => expect(second.shown).toBe("T"));
});

test("a device that is missing, in use or a plain file is refused with the cause", async (context) => {
  needs(context, "socat");
  const folder = scratch();
  const { path } = await pseudoTerminal(`${folder}/tty`);
  await echoOn(path);
  writeFileSync(`${folder}/file`, "");
  await expect(openSerial({ path })).rejects.toThrow("another program is using it");
  await expect(openSerial({ path: `${folder}/absent` })).rejects.toThrow("no such device");
  await expect(openSerial({ path: `${folder}/file` })).rejects.toThrow("not a serial port");
});
