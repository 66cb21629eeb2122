import { type DebugText, debugText } from "@rum-mesh/app-console";
import { assemble, type NodeRole } from "@rum-mesh/assembly";
import { runUntilStopped, type SettingsTable, type Values } from "@rum-mesh/command-line";
import { flag, suggest } from "@rum-mesh/config-file";
import { createNode, type NodeBase } from "@rum-mesh/core";
import type { JoinOptions, Mac } from "@rum-mesh/mac";
import { openDataFolder } from "@rum-mesh/storage-sqlite";
import { APPLICATION_SETTINGS, applications, withSensorType } from "./applications";
import { gpioLine, openBoard, radioOptions, usesZep, ZEP_PEER_SETTINGS } from "./board";
import { CONSOLE_SETTINGS, openConsole } from "./console";
import { textAs, whole } from "./kinds";
import { macOptions, NODE_SETTINGS, startNode } from "./node";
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

/** Runs a router or an end node until it is stopped. */
export async function runMember<Options extends JoinOptions>(
  settings: Values<typeof MEMBER_SETTINGS>,
  role: NodeRole<Options>,
  options: Options,
): Promise<void> {
  const {
    data: folder,
    eui64,
    led: leds,
    button,
    roam = true,
    zepListen,
    listen: host = LOOPBACK,
  } = settings;
  await runUntilStopped(async (lifetime) => {
    const radio = { ...settings, zepHost: zepListen === undefined ? undefined : { host, port: zepListen } };
    radioOptions(radio);
    const mac = { ...(await macOptions(settings)), roam, ...options };
    const plugins = assemble(
      role,
      { ...applications(settings), mac },
      settings.otaDebug ? [debugText()] : [],
    );
    const updates = await bootNewestImage(settings);
    if (updates) plugins.push(updates.plugin);
    if (zepListen) await checkPort("--zep-listen", "udp", host, zepListen);
    const terminals = await openConsole(settings, { token: await readToken(settings.tokenFile) }, lifetime);

    const data = folder === undefined ? undefined : await openDataFolder(folder);
    lifetime.onStop(() => data?.close());
    const sensors = Object.fromEntries(settings.sensor ?? []);
    const board = openBoard(radio, lifetime, {
      storage: data?.storage("node"),
      flash: updates?.flash,
      eui64,
      leds,
      button,
      sensors,
    });
    // A node with no hardware at all makes its temperature up, as a simulated one does.
    const { sensorType = usesZep(settings) && !sensors.temperature ? "random-temperature" : "board" } =
      settings;
    const node = createNode({
      board: withSensorType(board, sensorType),
      plugins: [...plugins, ...terminals.plugins],
    }) as NodeBase & {
      mac: Mac;
      debug?: DebugText;
    };
    if (node.debug) node.on("warning", node.debug);
    if (updates) node.mac.on("joined", updates.confirm);
    if (terminals.telnet) console.error(`Console: ${terminals.telnet}`);
    lifetime.onStop(explainWaiting(node));
    await startNode(node, settings, lifetime);
  });
}

function parseSensor(given: string): [name: string, file: string] {
  const [, name = "", file = ""] = /^(\w+)\s*=\s*(.+)$/.exec(given) ?? [];
  if (!file) throw new RangeError(`"${given}" is not a sensor's name, = and a file`);
  if (!SENSOR_NAMES.includes(name.toLowerCase()))
    throw new RangeError(`no sensor is called "${name}": ${suggest(name, SENSOR_NAMES)}`);
  return [name.toLowerCase(), file];
}
