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
  ["0x1a", 26],
  ["CPU temp 48.3 C", 48.3],
  ["Humidity (%): 45 % RH", 45],
  ['{"temperature": -18.5}', -18.5],
  ["12 pulses", 12],
  ["1234567890123456", 1234567890123456],
  [w1("58 01 4b 46 7f ff 08 10 1c", "YES", 21500), 21.5],
  [w1("50 05 4b 46 7f ff 10 10 1c", "YES", 85000), 85],
])("a plain file with %j reads %d", async (content, value) =>
  expect(await open({ t: content }).read()).toBe(value),
);

test.each([
  ["", "it is empty"],
  ["warm", "must hold one number"],
  ["OSError: [Errno 121] Remote I/O error", "Errno 121. Remote I/O error"],
  ["Failed to read DHT-22", "Failed to read DHT-22"],
  [`Traceback (most recent call last):\n${"  File x\n".repeat(9)}OSError: 5`, 'holds "OSError: 5"'],
  ...["- 3.5", "Error: 5", "errno=121", "ERR -1", "exit status 1", "404 Not Found", "3 retries", "DHT22"]
    .concat(["Retrying in 5 s", "sensor 2 is offline", "12:30", "1a", "5k", "<0.5", "21.5 (stale)", "nan"])
    .map((text) => [text, "must hold one number"]),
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
  [{ "power_supply/BAT0/capacity": "87" }, 87, "%"],
  [{ "power_supply/BAT0/voltage_now": "3912000" }, 3.912, "V"],
  [{ "power_supply/BAT0/temp": "215" }, 21.5, "°C"],
  [{ "in_voltage0-voltage1_raw": "2048", "in_voltage-voltage_scale": "0.805664062" }, 1.64999999898, "V"],
  [{ temp2_input: "21500", temp2_fault: "0" }, 21.5, "°C"],
  [{ "shed/temperature": "21500" }, 21500, undefined],
])("the kernel's %j is %d %s", async (files, value, unit) => {
  const sensor = open(files);
  expect([await sensor.read(), sensor.unit]).toEqual([value, unit]);
});

test.each([
  [{ "thermal_zone0/temp": "-650000000" }, "-650000 °C cannot be true"],
  [{ temp1_input: "-273150" }, "-273.15 °C cannot be true"],
  [{ in_humidityrelative_input: "3276800" }, "3276.8 % cannot be true"],
  [{ "power_supply/BAT0/capacity": "255" }, "255 % cannot be true"],
  [{ temp2_input: "0", temp2_fault: "1" }, "reports a fault"],
  [{ in_temp_raw: "100", in_temp_scale: "" }, "it is empty"],
  [{ "28-0000075d1c2a/w1_slave": "" }, "check the wires and the pull-up"],
])("the kernel's %j is no reading: %s", (files, reason) =>
  expect(open(files).read()).rejects.toThrow(reason),
);

test.each([
  ["bme680", "humidityrelative", ["43.215000000"], 43.215, "%"],
  ["bme680", "humidityrelative", ["43215"], 43.215, "%"],
  ["bme680", "humidityrelative", [43215, 0.001], 43.215, "%"],
  ["bme680", "pressure", ["1013.25"], 101.325, "kPa"],
  ["bme680", "pressure", ["101.325"], 101.325, "kPa"],
  ["hts221", "temp", [100, 0.01909375, 1052.2], 22, "°C"],
  ["hts221", "temp", [100, 19.09375, 1052.2], 22, "°C"],
  ["hts221", "humidityrelative", [2000, 0.004, 9000], 44, "%"],
  ["1-0040", "humidityrelative", [32768, 1.525878906], 50, "%"],
  ["hdc3020", "temp", [25090, 0.002670288, -16852], 21.998, "°C"],
  ["hp206c", "temp", [2150, 0.01], 21.5, "°C"],
  ["mpl3115", "temp", [344, 0.0625], 21.5, "°C"],
  ["icp10100", "temp", [25091, 2.670288, -45000], 22, "°C"],
  ["icp10100", "temp", [25091, 2.670288, -16852.114], 22, "°C"],
  ["dlhl60d", "temp", [8388608, 0.00745058, -40000], 22.5, "°C"],
  ["dlhl60d", "pressure", [8388608, 0.000002227, -18.68175], 0, "kPa"],
  ["tmp117", "temp", [2816, 7.008125], 22, "°C"],
  ["max1027", "temp", [172, 0.125], 21.5, "°C"],
  ["ad7192", "temp", [9219033, 0.000355239, -9157103], 22, "°C"],
  ["ltr390", "illuminance", [1600, 0.002], 320, "lx"],
  ["ltr390", "illuminance", [1600, 0.2], 320, "lx"],
  ["adc084s021", "voltage0", [128, 3300], 1.65, "V"],
  ["max31865", "temp", [8192, 31.25], 8192, undefined],
  ["bm1390", "pressure", [2075136, 0.000488281], 101.325, "kPa"],
  ["mprls0025pa", "pressure", [9567000, 0.012842512, -1677722], 101.318, "kPa"],
  ["sdp500", "pressure", [59536, 0.016666666], -0.1, "kPa"],
  ["sgp30", "concentration_co2", ["0.000400"], 400, "ppm"],
  ["sgpc3", "concentration_voc", ["0.000000125"], 0.125, "ppm"],
  ["1-005a", "concentration_co2", ["0.000450"], 450, "ppm"],
  ["scd30", "concentration_co2", [61200, 0.000001], 612, "ppm"],
  ["sgp40", "concentration", ["100.5"], 100.5, undefined],
  ["atlas-ezo-sensor", "concentration_o2", [2095, 100], 209500, "ppm"],
  ["bh1780", "illuminance", [320], 320, "lx"],
  ["veml6030", "illuminance", [320, 0.125], 320, undefined],
  ["1-0068", "voltage0", [1650, 0.001], 1.65, "V"],
  ["1-0068", "voltage0", [1650, 1], 1.65, "V"],
  ["1-0040", "voltage", [-32000, 0.15625], -0.005, "V"],
  ["c440000.spmi:pmic@0:adc@3100", "voltage_vph_pwr", ["3912000"], 3.912, "V"],
])("%s's %s of %j is %d %s", async (name, channel, numbers, value, unit) => {
  const parts = typeof numbers[0] === "string" ? ["input"] : ["raw", "scale", "offset"];
  const files = numbers.map((number, i) => [`in_${channel}_${parts[i]}`, `${number}\n`]);
  const sensor = open({ ...Object.fromEntries(files), name: `${name}\n` });
  expect([await sensor.read(), sensor.unit]).toEqual([
    expect.closeTo(value, Math.abs(value) < 1 ? 3 : 2),
    unit,
  ]);
});

test("a number is converted to the unit that is asked for", async () => {
  expect(await open({ t: "70.7 °F" }, { unit: "°C" }).read()).toBe(21.5);
  expect(await open({ in_pressure_input: "101.325" }, { unit: "hPa" }).read()).toBe(1013.25);
});

test("a device that comes later is read by its own driver and its scale of the moment", async () => {
  const folder = folderWith({ other: "" });
  const sensor = sensorFile(`${folder}/in_temp_raw`);
  onTestFinished(() => sensor.close());
  await expect(sensor.read()).rejects.toThrow("no such file");
  for (const [file, text] of Object.entries({ name: "hp206c", in_temp_raw: "2150", in_temp_scale: "0.01" }))
    writeFileSync(`${folder}/${file}`, text);
  expect(await sensor.read()).toBe(21.5);
  writeFileSync(`${folder}/in_temp_scale`, "0.02");
  expect(await sensor.read()).toBe(43);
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
    "class/power_supply/BAT0/capacity": "",
    "class/power_supply/BAT0/type": "Battery",
    "class/power_supply/BAT0/voltage_now": "",
    "class/power_supply/hidpp_battery_0/capacity": "",
    "class/power_supply/hidpp_battery_0/scope": "Device",
    "bus/iio/devices/iio:device1/name": "pms7003",
    ...Object.fromEntries(
      ["pm1", "pm2p5", "pm10"].map((size) => [
        `bus/iio/devices/iio:device1/in_massconcentration_${size}_input`,
        "",
      ]),
    ),
    "class/thermal/cooling_device0/type": "fan",
  });
  expect(findSensors(sysfs).map(({ name }) => name)).toEqual([
    "w28-0000075d1c2a",
    "bme280-humidity",
    "bme280-temp",
    "pms7003-pm1",
    "pms7003-pm2p5",
    "pms7003-pm10",
    "lm75-temp1",
    "lm75-temp1-2",
    "cpu-thermal",
    "bat0-capacity",
  ]);
  expect(findSensors(`${sysfs}/none`)).toEqual([]);
});
