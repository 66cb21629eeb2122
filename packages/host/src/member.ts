import { basename } from "node:path";
import { type DebugText, debugText } from "@rum-mesh/app-console";
import { assemble, type NodeRole } from "@rum-mesh/assembly";
import { type SettingsTable, UsageError, type Values } from "@rum-mesh/command-line";
import { flag } from "@rum-mesh/config-file";
import { createNode } from "@rum-mesh/core";
import type { JoinOptions } from "@rum-mesh/mac";
import type { Rcp } from "@rum-mesh/transport-rcp";
import {
  APPLICATION_SETTINGS,
  applications,
  reportedSensor,
  sensorTypeOf,
  withSensorType,
} from "./applications";
import {
  checkRadio,
  DEFAULT_SPI,
  gpioLine,
  openBoard,
  radioKind,
  reachesOut,
  ZEP_PEER_SETTINGS,
} from "./board";
import type { Launch } from "./build";
import { CONSOLE_SETTINGS, openConsole } from "./console";
import { buildFolder, makeUsualFolder, openData, secure } from "./data";
import { eui64OfDongle, openDongle } from "./dongle";
import { memberFolder } from "./folders";
import { identity } from "./identity";
import { openIo } from "./io/open";
import { IO_SETTINGS } from "./io/settings";
import { path, textAs, whole } from "./kinds";
import { macOptions, NODE_SETTINGS, securityOf, startNode } from "./node";
import { showPairingCode } from "./pairing";
import { checkPort, LOOPBACK } from "./ports";
import { readPairingCode, readToken } from "./secrets";
import { needsFolder } from "./security";
import { bootNewestImage, UPDATE_SETTINGS } from "./updates";
import { explainWaiting } from "./waiting";

/** What routers and end nodes can be told. */
export const MEMBER_SETTINGS = {
  ...NODE_SETTINGS,
  pairingCodeFile: path(
    "file",
    "wait to be paired by the code in this file, from `rum pair --new` (default: $RUM_PAIRING_CODE, else its own)",
  ),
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
  const pairingCode = await readPairingCode(settings.pairingCodeFile);
  if (pairingCode && settings.open)
    throw new UsageError("An open network has no pairing: leave out --open or the pairing code");
  const security = await securityOf(pairingCode ? { ...settings, open: false } : settings, reachesOut(radio));
  const stackWith = (key: JoinOptions["key"]) => ({
    ...applications(settings),
    mac: { ...macOptions(settings), key, pairingCode, roam, ...options },
  });
  const folderWith = async (askDongle: () => Promise<bigint>) => {
    if (settings.data !== undefined || !needsFolder(security)) return settings.data;
    const kind = radioKind(settings);
    const other = kind === "chip" ? basename(settings.spi ?? DEFAULT_SPI) : launch.role;
    return makeUsualFolder(memberFolder(eui64 ?? (kind === "spinel" ? await askDongle() : other)));
  };
  // Options that a plugin refuses must not cost a new image its one start.
  const likely = stackWith(pairingCode ? "auto" : security.key);
  assemble(role, likely);
  const updates = await bootNewestImage(settings, () => folderWith(() => eui64OfDongle(settings)));
  const own = await launch.ownPlugins();
  if (zepListen) await checkPort("--zep-listen", "udp", host, zepListen);
  const token = await readToken(settings.tokenFile);
  let dongle: Rcp | undefined;
  const data = await folderWith(async () => (dongle = await openDongle(settings, launch)).eui64);
  const settled = { ...settings, data };
  const terminals = await openConsole(settled, { token }, launch);
  const hosts = [
    identity(launch.version, settings.imageVersion),
    ...terminals.plugins,
    ...(updates ? [updates.plugin] : []),
    ...(settings.otaDebug ? [debugText()] : []),
  ];
  assemble(role, likely, hosts, own);

  const folder = await openData(settled, buildFolder("node"), launch);
  const { storage, key } = secure(security, "node", data, folder);
  const parts = { storage, flash: updates?.flash, eui64, leds, button };
  const board = await openBoard({ ...radio, dongle }, launch, parts);
  const { sensors, plugins: io } = await openIo(settled, reportedSensor(settings), board, launch);
  const node = createNode({
    board: withSensorType({ ...board, sensors }, sensorTypeOf(settings)),
    plugins: assemble(role, stackWith(key), hosts, io, own),
  });
  if (settings.otaDebug && "debug" in node) node.on("warning", node.debug as DebugText);
  if (updates) node.mac.on("joined", updates.confirm);
  if (terminals.telnet) console.error(`Console: ${terminals.telnet}`);
  launch.onStop(explainWaiting(node));
  await startNode(node, settled, launch);
  launch.onStop(showPairingCode(node));
}
