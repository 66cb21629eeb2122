import { type DebugText, debugText } from "@rum-mesh/app-console";
import { assemble, type NodeRole } from "@rum-mesh/assembly";
import type { SettingsTable, Values } from "@rum-mesh/command-line";
import { flag, suggest } from "@rum-mesh/config-file";
import { createNode } from "@rum-mesh/core";
import type { JoinOptions } from "@rum-mesh/mac";
import { APPLICATION_SETTINGS, applications, withSensorType } from "./applications";
import { checkRadio, gpioLine, openBoard, radioKind, ZEP_PEER_SETTINGS } from "./board";
import type { Launch } from "./build";
import { CONSOLE_SETTINGS, openConsole } from "./console";
import { textAs, whole } from "./kinds";
import { macOptions, NODE_SETTINGS, openData, startNode } from "./node";
import { checkPort, LOOPBACK } from "./ports";
import { readToken } from "./secrets";
import { bootNewestImage, UPDATE_SETTINGS } from "./updates";
import { explainWaiting } from "./waiting";

const SENSOR_NAMES = ["temperature", "humidity", "light", "adc"];

/** What routers and end nodes can be told. */
export const MEMBER_SETTINGS = {
  ...NODE_SETTINGS,
  roam: {
    help: "stay on --channel even if the network seems to have left it",
    schema: flag,
    onByDefault: true,
  },
  ...ZEP_PEER_SETTINGS,
  zepListen: { value: "port", help: "let other ZEP radios attach here", schema: whole(0, 0xffff) },
  ...APPLICATION_SETTINGS,
  led: {
    value: "line|name",
    help: "an LED: its GPIO line, or its name in /sys/class/leds",
    schema: textAs("ACT", (given) => (/^\d+$/.test(given) ? Number(given) : given)),
    many: true,
  },
  button: { value: "line", help: "the GPIO line of a button to ground", schema: gpioLine },
  sensor: {
    value: "name=file",
    help: `read ${SENSOR_NAMES.join(", ")} from a file that holds one number`,
    schema: textAs("temperature=/sys/class/thermal/thermal_zone0/temp", parseSensor),
    many: true,
  },
  ...UPDATE_SETTINGS,
  ...CONSOLE_SETTINGS,
} satisfies SettingsTable;

/** Starts a router or an end node, with these further options for its MAC. */
export async function startMember<Options extends JoinOptions>(
  role: NodeRole<Options>,
  options: Options,
  settings: Values<typeof MEMBER_SETTINGS>,
  launch: Launch,
): Promise<void> {
  const { eui64, led: leds, button, roam = true, zepListen, listen: host = LOOPBACK } = settings;
  const radio = { ...settings, zepHost: zepListen === undefined ? undefined : { host, port: zepListen } };
  checkRadio(radio);
  const stack = { ...applications(settings), mac: { ...(await macOptions(settings)), roam, ...options } };
  // Options that a plugin refuses must not cost a new image its one start.
  assemble(role, stack);
  const updates = await bootNewestImage(settings);
  const own = await launch.ownPlugins();
  if (zepListen) await checkPort("--zep-listen", "udp", host, zepListen);
  const terminals = await openConsole(settings, { token: await readToken(settings.tokenFile) }, launch);
  const hosts = [
    ...terminals.plugins,
    ...(updates ? [updates.plugin] : []),
    ...(settings.otaDebug ? [debugText()] : []),
  ];
  const plugins = assemble(role, stack, hosts, own);

  const storage = (await openData(settings, launch))?.storage("node");
  const sensors = Object.fromEntries(settings.sensor ?? []);
  const board = await openBoard(radio, launch, {
    storage,
    flash: updates?.flash,
    eui64,
    leds,
    button,
    sensors,
  });
  // A node that is just a computer makes its temperature up, as a simulated one does.
  const {
    sensorType = radioKind(settings) !== "chip" && !sensors.temperature ? "random-temperature" : "board",
  } = settings;
  const node = createNode({ board: withSensorType(board, sensorType), plugins });
  if (settings.otaDebug && "debug" in node) node.on("warning", node.debug as DebugText);
  if (updates) node.mac.on("joined", updates.confirm);
  if (terminals.telnet) console.error(`Console: ${terminals.telnet}`);
  launch.onStop(explainWaiting(node));
  await startNode(node, settings, launch);
}

function parseSensor(given: string): [name: string, file: string] {
  const [, name = "", file = ""] = /^(\w+)\s*=\s*(.+)$/.exec(given) ?? [];
  if (!file) throw new RangeError(`"${given}" is not a sensor's name, = and a file`);
  if (!SENSOR_NAMES.includes(name.toLowerCase()))
    throw new RangeError(`no sensor is called "${name}": ${suggest(name, SENSOR_NAMES)}`);
  return [name.toLowerCase(), file];
}
