import type { SettingsTable } from "@rum-mesh/command-line";
import { parsed, time } from "@rum-mesh/config-file";
import { compression, CONSOLE_SETTINGS, KEY_SETTINGS, path, port, text } from "@rum-mesh/host";
import { parseSubnet } from "@rum-mesh/ipv6";
import * as z from "zod";
import { ALARM_SETTINGS } from "./alarm-settings";

/** @hidden */
export const USUAL_PORTS = { web: 8154, telnet: 2323 };

/** The ways in and out of a network, which are the same whether it is real or simulated. */
export const GATEWAY_SETTINGS = {
  tun: {
    value: "name",
    help: "create this TUN device, and route the network's prefix to it (Linux, root)",
    schema: text("rum0"),
  },
  tap: {
    value: "name",
    help: "create this TAP device, on which the edge router is an Ethernet neighbour (Linux, root)",
    schema: text("rum0"),
  },
  manageFrom: {
    value: "prefix",
    help: "let these sources write controls, reconfigure and reflash over IPv6 (default: only this computer; in a simulation or on loopback, anyone)",
    schema: parsed("2001:db8:1e1::/64", (given) => (parseSubnet(given), given)),
    many: true,
  },
  compression,
  pcap: {
    ...path("file", "write every frame to a capture, a named pipe, or - for standard output"),
    output: true,
  },
  data: path("folder", "keep in this folder what should outlast a restart"),
  history: {
    value: "time",
    help: "thin older readings to each hour's minimum, mean and maximum, such as 7d (default: never)",
    schema: time({ positive: true, years: 100 }),
  },
  historyLimit: {
    value: "time",
    help: "remove all that is older, such as 3650d (default: never)",
    schema: time({ positive: true, years: 100 }),
  },
  ...KEY_SETTINGS,
  web: { value: "port", help: `serve the dashboard and the API (default: ${USUAL_PORTS.web})`, schema: port },
  ...CONSOLE_SETTINGS,
  telnet: {
    ...CONSOLE_SETTINGS.telnet,
    help: `${CONSOLE_SETTINGS.telnet.help} (default: ${USUAL_PORTS.telnet})`,
  },
  mdns: {
    value: "name",
    implied: "rum",
    help: "announce the dashboard as NAME.local, and each node as NAME-NODE.local",
    schema: z.preprocess((value) => (value === true ? "rum" : value), text("home")),
  },
  mqtt: {
    value: "url",
    help: "publish readings to this broker, and take its commands",
    schema: text("mqtt://localhost"),
  },
  mqttSite: {
    value: "name",
    help: "the network's name in topics (default: the coordinator's EUI-64)",
    schema: text("home"),
  },
  mqttCa: path("file", "trust this certificate for mqtts:// and wss://"),
  mqttCert: path("file", "show this certificate to a broker that asks for one"),
  mqttKey: path("file", "the private key of --mqtt-cert"),
  ...ALARM_SETTINGS,
} satisfies SettingsTable;
