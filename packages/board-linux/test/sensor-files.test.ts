import { Buffer } from "node:buffer";
import { execFileSync } from "node:child_process";
import { rmSync, symlinkSync, writeFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { findSensors, sensorFile } from "@rum-mesh/board-linux";
import { expect, onTestFinished, test, vi } from "vitest";
import { folderWith } from "#support/plugins";
import { needs } from "#support/needs";

function open(files, options) {
  const path = `${folderWith(files)}/${Object.keys(files)[0]}`;
  const sensor = sensorFile(path, options);
  onTestFinished(() => sensor.close());
  return Object.assign(sensor, { path });
}
const w1 = (bytes, crc, value) => `${bytes} : crc=1c ${crc}\n${bytes} t=${value}\n`;

test.each([
  ["21.5", 21.5],
  ["21,5\r\n", 21.5],
  ["21500", 21500],
  ["\uFEFF +21.5 °C", 21.5],
  [Buffer.from("\uFEFF−3,25\r\n", "utf16le"), -3.25],
  [Buffer.from("21.5 °C", "latin1"), 21.5],
  ["–3.5", -3.5],
  ["temp=48.3'C", 48.3],
  ["CO2: 612 ppm", 612],
  ["# since 2020\n1.5e3 m3", 1500],
  ["1,234.5", 1234.5],
  ["1.234,5", 1234.5],
  ["1,234,567", 1234567],
  ["0,125", 0.125],
  ["1.234", 1.234],
  ["-.5", -0.5],
  [w1("58 01 4b 46 7f ff 08 10 1c", "YES", 21500), 21.5],
  [w1("50 05 4b 46 7f ff 10 10 1c", "YES", 85000), 85],
])("a plain file with %j reads %d", async (content, value) =>
  expect(await open({ t: content }).read()).toBe(value),
);

test.each([
  ["", "it is empty"],
  ["warm", "must hold one number"],
  ["20 21", "must hold one number"],
  ["2026-12-24", "must hold one number"],
  ["1,234", "may or may not be a decimal"],
  [Buffer.from("\x963.5", "latin1"), "another encoding than UTF-8"],
  ["1.2.3", "not a number"],
  [w1("58 01 4b 46 7f ff 08 10 1c", "NO", 21500), "CRC is bad"],
  [w1("50 05 4b 46 7f ff 0c 10 1c", "YES", 85000), "power-on value"],
  [w1("00 00 00 00 00 00 00 00 00", "YES", 0), "only zeros"],
])("one with %j has no value: %s", async (content, reason) => {
  const sensor = open({ t: content });
  await expect(sensor.read()).rejects.toThrow(new RegExp(`^${sensor.path}: .*${reason}`));
});

test.each([
  [{ "thermal_zone0/temp": "48312" }, 48.312, "°C"],
  [{ temp1_input: "-1500" }, -1.5, "°C"],
  [{ in0_input: "3312" }, 3.312, "V"],
  [{ power1_average: "2500000" }, 2.5, "W"],
  [{ fan1_input: "900" }, 900, "rpm"],
  [{ in_humidityrelative_input: "60250" }, 60.25, "%"],
  [{ in_pressure_input: "101.325000000" }, 101.325, "kPa"],
  [{ in_temp_raw: "6400", in_temp_offset: "-4000", in_temp_scale: "10.07" }, 24.168, "°C"],
  [{ in_voltage1_raw: "1000", in_voltage_scale: "0.805664062" }, 0.805664062, "V"],
  [{ in_accel_z_raw: "100", in_accel_z_scale: "0.0981", in_accel_scale: "1" }, 9.81, "m/s²"],
  [{ in_concentration_co2_raw: "612", in_concentration_co2_scale: "0.0001" }, 612, "ppm"],
  [{ in_voltage0_raw: "512" }, 512, undefined],
  [{ "28-0000075d1c2a/temperature": "21500" }, 21.5, "°C"],
  [{ "shed/temperature": "21500" }, 21500, undefined],
])("the kernel's %j is %d %s", async (files, value, unit) => {
  const sensor = open(files);
  expect([await sensor.read(), sensor.unit]).toEqual([value, unit]);
});

test("a link to the kernel's file means the same, and the user's scale takes the place of the kernel's", async () => {
  const { path } = open({ temp1_input: "21500" });
  symlinkSync(path, `${path}.link`);
  const [linked, scaled] = [sensorFile(`${path}.link`), sensorFile(path, { scale: 0.0018, offset: 32 })];
  onTestFinished(() => [linked, scaled].forEach((each) => each.close()));
  expect([await linked.read(), await scaled.read()]).toEqual([21.5, 70.7]);
  await expect(open({ "28-0000075d1c2a/temperature": "85000" }).read()).rejects.toThrow("power-on");
});

test("a file that goes is named, and read again when it is back", async () => {
  const sensor = open({ "it's $t": "on" }, { type: "boolean" });
  expect(await sensor.read()).toBe(true);
  rmSync(sensor.path);
  await expect(sensor.read()).rejects.toThrow(`${sensor.path}: no such file or directory`);
  writeFileSync(sensor.path, "0");
  expect(await sensor.read()).toBe(false);
});

test("a file is read whatever the path of the process", async () => {
  vi.stubEnv("PATH", "/nowhere");
  onTestFinished(() => void vi.unstubAllEnvs());
  expect(await open({ t: "21.5" }).read()).toBe(21.5);
});

test("reads that hang hold up no other file, and end with a reason", async (context) => {
  needs(context, "mkfifo");
  const sensors = Array.from({ length: 6 }, () => open({ t: "1" }));
  for (const { path } of sensors) execFileSync("sh", ["-c", 'rm "$0"; mkfifo "$0"', path]);
  const hung = sensors.map((sensor) => sensor.read().catch(({ message }) => message));
  const well = open({ t: "2" });
  expect(await Promise.race([Promise.all([well.read(), readFile(well.path, "utf8")]), ...hung])).toEqual([
    2,
    "2",
  ]);
  expect(await hung[0]).toMatch(/did not answer in 8 s/);
  rmSync(sensors[0].path);
  writeFileSync(sensors[0].path, "3");
  expect(await sensors[0].read()).toBe(3);
});

test("each sensor of a computer is found once, by a name that a boot does not change", () => {
  const sysfs = folderWith({
    "bus/w1/devices/28-0000075d1c2a/w1_slave": "",
    "bus/w1/devices/28-0000075d1c2a/temperature": "",
    "bus/w1/devices/28-0000075d1c2a/name": "28-0000075d1c2a",
    "bus/w1/devices/w1_bus_master1/w1_master_name": "",
    ...Object.fromEntries(
      ["in_temp_input", "in_temp_raw", "in_humidityrelative_input", "in_temp_scale"].map((file) => [
        `bus/iio/devices/iio:device0/${file}`,
        "",
      ]),
    ),
    "bus/iio/devices/iio:device0/name": "bme280\n",
    ...Object.fromEntries(
      ["cpu_thermal", "w1_slave_temp", "lm75", "lm75"].flatMap((name, i) => [
        [`class/hwmon/hwmon${i}/name`, name],
        [`class/hwmon/hwmon${i}/temp1_input`, ""],
        [`class/hwmon/hwmon${i}/temp1_max`, ""],
      ]),
    ),
    "class/thermal/thermal_zone0/type": "cpu-thermal",
    "class/thermal/thermal_zone0/temp": "",
    "class/thermal/cooling_device0/type": "fan",
  });
  expect(findSensors(sysfs).map(({ name }) => name)).toEqual([
    "w28-0000075d1c2a",
    "bme280-humidity",
    "bme280-temp",
    "lm75-temp1",
    "lm75-temp1-2",
    "cpu-thermal",
  ]);
  expect(findSensors(`${sysfs}/none`)).toEqual([]);
});
