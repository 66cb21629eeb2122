// The commands run in a mount namespace, whose /dev and /sys/class/tty are laid out as Linux lays out USB serial ports.
import { mkdirSync, rmSync, symlinkSync, writeFileSync } from "node:fs";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { expect, test } from "vitest";
import { RUM, run, scratch, start } from "#support/command";
import { needs } from "#support/needs";
import { modelAir, terminalTo } from "./support";

const CP210X = { idVendor: "10c4", idProduct: "ea60" };
const SKYCONNECT = {
  ...CP210X,
  manufacturer: "Nabu Casa",
  product: "SkyConnect v1.0",
  serial: "3abe54797c91ed11",
};
const ZBT_2 = {
  idVendor: "303a",
  idProduct: "831a",
  manufacturer: "Nabu Casa",
  product: "ZBT-2",
  serial: "B81F3FD18AD8",
};
const BRIDGE = {
  ...CP210X,
  manufacturer: "Silicon Labs",
  product: "CP2102 USB to UART Bridge Controller",
  serial: "0001",
};

function computer(context) {
  needs(context, "root", "socat", "unshare");
  const root = scratch();
  for (const folder of ["dev/pts", "dev/serial/by-id", "tty/ttyS0"])
    mkdirSync(`${root}/${folder}`, { recursive: true });
  writeFileSync(`${root}/dev/null`, "");
  const mounts = `mount --bind /dev/pts ${root}/dev/pts && mount --bind /dev/null ${root}/dev/null && mount --rbind ${root}/dev /dev && mount --bind ${root}/tty /sys/class/tty`;

  /** With no `serve` it is a device that only keeps what it is sent. */
  async function plug(name, socket, attributes, { serve, link } = {}) {
    const self = { written: 0 };
    const wire = await terminalTo(
      serve ?? ((far) => far.on("data", (bytes) => (self.written += bytes.length))),
    );
    const usb = `${root}/devices/${socket}`;
    const device = `${usb}/${socket}:1.0${name.includes("USB") ? `/${name}` : ""}`;
    for (const folder of [device, `${root}/tty/${name}`]) mkdirSync(folder, { recursive: true });
    for (const [file, text] of Object.entries(attributes)) writeFileSync(`${usb}/${file}`, `${text}\n`);
    symlinkSync(wire.terminal, `${root}/dev/${name}`);
    symlinkSync(device, `${root}/tty/${name}/device`);
    if (link) symlinkSync(`../../${name}`, `${root}/dev/serial/by-id/${link}`);
    self.unplug = () => {
      for (const path of [`${root}/tty/${name}`, `${root}/dev/${name}`, usb])
        rmSync(path, { recursive: true });
      return wire.unplug();
    };
    return self;
  }
  return {
    plug,
    rum: (...args) => ["unshare", "--mount", "sh", "-c", `${mounts} && exec "$@"`, "sh", ...RUM, ...args],
  };
}

test("`rum radios` lists dongles by lasting names, and writes to nothing else", async (context) => {
  const { plug, rum } = computer(context);
  expect(await run(rum("radios"))).toMatchObject({
    status: 0,
    stdout: "",
    stderr: expect.stringContaining("No dongle"),
  });

  const add = modelAir();
  const [a, b] = [add(), add()];
  await plug("ttyACM0", "1-1", ZBT_2, a);
  await plug("ttyUSB0", "1-2", SKYCONNECT, { ...b, link: "usb-Nabu_Casa_SkyConnect" });
  const others = [
    await plug("ttyACM1", "1-3", {
      idVendor: "1915",
      idProduct: "521f",
      product: "Open DFU Bootloader",
      serial: "8388F563A730",
    }),
    await plug("ttyACM2", "1-4", { ...ZBT_2, idProduct: "4001", product: "ZWA-2" }),
    await plug("ttyUSB1", "1-5", BRIDGE),
    await plug("ttyUSB2", "1-6", { idVendor: "1a86", idProduct: "7523", product: "USB Serial" }),
  ];
  const notAsked = { problem: expect.stringContaining("Not asked") };
  expect(JSON.parse((await run(rum("radios", "--json"))).stdout)).toMatchObject([
    {
      device: "usb:B81F3FD18AD8",
      model: "ZBT-2",
      eui64: formatEui64(a.eui64),
      firmware: expect.stringMatching(/OPENTHREAD/),
    },
    { problem: expect.stringContaining("in its bootloader") },
    notAsked,
    {
      device: "/dev/serial/by-id/usb-Nabu_Casa_SkyConnect",
      eui64: formatEui64(b.eui64),
      baudRate: 460800,
      flow: "rtscts",
    },
    { device: "/dev/ttyUSB1", ...notAsked },
    notAsked,
  ]);
  expect((await run(rum("radios", "usb:b81f3fd18ad8"))).stdout).toContain(formatEui64(a.eui64));
  expect((await run(rum("radios", "usb:000000"))).stdout).toContain("no such device");
  expect(await run(rum("radios", "--test"))).toMatchObject({
    status: 0,
    stdout: expect.stringContaining("Both dongles work"),
  });
  expect(others.map(({ written }) => written)).toEqual([0, 0, 0, 0]);
});

test.for([
  ["by its serial number, in another socket", SKYCONNECT, { ...SKYCONNECT, serial: "another one" }, "2-1"],
  ["by its socket, if it has no serial number of its own", BRIDGE, BRIDGE, "1-1"],
])("a dongle that returns under another name is found %s", async ([, own, other, socket], context) => {
  const { plug, rum } = computer(context);
  const rcp = modelAir()();
  const first = await plug("ttyUSB0", "1-1", own, rcp);
  const sniff = start(rum("sniff", "--channel", "11", "--rcp", "/dev/ttyUSB0"));
  await sniff.until(/Listening/);
  await first.unplug();
  const usurper = await plug("ttyUSB0", "1-2", other);
  await sniff.until(/waiting for the radio.*no such device/);
  await plug("ttyUSB1", socket, own, rcp);
  await sniff.until(/the radio is back/);
  expect(usurper.written).toBe(0);
});
