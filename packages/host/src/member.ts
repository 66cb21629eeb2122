import { type DebugText, debugText } from "@rum-mesh/app-console";
import { assemble, type NodeRole } from "@rum-mesh/assembly";
import type { SettingsTable, Values } from "@rum-mesh/command-line";
import { flag } from "@rum-mesh/config-file";
import { createNode } from "@rum-mesh/core";
import type { JoinOptions } from "@rum-mesh/mac";
import {
  APPLICATION_SETTINGS,
  applications,
  reportedSensor,
  sensorTypeOf,
  withSensorType,
} from "./applications";
import { checkRadio, gpioLine, openBoard, ZEP_PEER_SETTINGS } from "./board";
import type { Launch } from "./build";
import { CONSOLE_SETTINGS, openConsole } from "./console";
import { openIo } from "./io/open";
import { IO_SETTINGS } from "./io/settings";
import { textAs, whole } from "./kinds";
import { macOptions, NODE_SETTINGS, openData, startNode } from "./node";
import { checkPort, LOOPBACK } from "./ports";
import { readToken } from "./secrets";
import { bootNewestImage, UPDATE_SETTINGS } from "./updates";
import { explainWaiting } from "./waiting";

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
  ...IO_SETTINGS,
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
  assemble(role, stack, hosts, own);

  const storage = (await openData(settings, { secret: stack.mac.key !== undefined }, launch))?.storage(
    "node",
  );
  const board = await openBoard(radio, launch, { storage, flash: updates?.flash, eui64, leds, button });
  const { sensors, plugins: io } = await openIo(settings, reportedSensor(settings), board, launch);
  const node = createNode({
    board: withSensorType({ ...board, sensors }, sensorTypeOf(settings)),
    plugins: assemble(role, stack, hosts, io, own),
  });
  if (settings.otaDebug && "debug" in node) node.on("warning", node.debug as DebugText);
  if (updates) node.mac.on("joined", updates.confirm);
  if (terminals.telnet) console.error(`Console: ${terminals.telnet}`);
  launch.onStop(explainWaiting(node));
  await startNode(node, settings, launch);
}
