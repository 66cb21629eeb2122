import { assemble, coordinatorRole } from "@rum-mesh/assembly";
import type { SettingsTable, Values } from "@rum-mesh/command-line";
import { keyword } from "@rum-mesh/config-file";
import { createNode } from "@rum-mesh/core";
import { seededRandom } from "@rum-mesh/hal";
import {
  buildFolder,
  type BuildOptions,
  checkPort,
  checkRadio,
  defineBuild,
  eui64,
  type Launch,
  listenOn,
  LOOPBACK,
  macOptions,
  needsFolder,
  NODE_SETTINGS,
  openBoard,
  openDongle,
  prefix,
  radioKind,
  reachesOut,
  secure,
  securityOf,
  startNode,
  whole,
} from "@rum-mesh/host";
import { ZEP_PORT, type ZepAddress } from "@rum-mesh/radio-zep";
import type { Command } from "commander";
import { usualFolder } from "./folder";
import { openGateway } from "./gateway";
import { extendedPanIdAt } from "./identifiers";
import { narrateLog } from "./monitoring";
import { logRefusals } from "./refusals";
import { GATEWAY_SETTINGS } from "./settings";
import { tapped } from "./tap";

const SETTINGS = {
  ...NODE_SETTINGS,
  zep: { value: "port", help: `where ZEP radios attach (default: ${ZEP_PORT})`, schema: whole(0, 0xffff) },
  prefix: {
    value: "prefix",
    help: "the network's /64 (default: the stored one, else a unique local one, or on loopback 2001:db8:1e1:1::/64)",
    schema: prefix,
  },
  allow: {
    value: "eui64",
    help: "let only these nodes join, besides those that are known",
    schema: eui64,
    many: true,
  },
  app: {
    value: "name",
    help: "coap: also serve every node's last values on UDP port 5683",
    schema: keyword(["coap"]),
    many: true,
  },
  maxNodes: { value: "n", help: "take no more nodes than this", schema: whole(0, 0xfffd) },
  seed: {
    value: "n",
    help: "fixes the node's random choices, such as its PAN ID",
    schema: whole(0, 0xffffffff),
  },
  ...GATEWAY_SETTINGS,
  data: NODE_SETTINGS.data,
} satisfies SettingsTable;

type Settings = Values<typeof SETTINGS>;

/** The command that runs a coordinator and its gateway: `rum coordinator`, or with `options` a program of your own. */
export function coordinatorBuild<Own extends SettingsTable>(options: BuildOptions<Own> = {}): Command {
  const description = "run the coordinator and edge router, on a real or a ZEP radio";
  return defineBuild(options, { name: "coordinator", description, settings: SETTINGS, start });
}

async function start(given: Settings, launch: Launch): Promise<void> {
  const { prefix, allow, maxNodes, seed } = given;
  const own = await launch.ownPlugins();
  const radio = { ...given, zep: [], zepHost: await zepHost(given) };
  checkRadio(radio);
  const security = await securityOf(given, reachesOut(radio));
  const takesUsual = given.data === undefined && needsFolder(security);
  const dongle = takesUsual && radioKind(given) === "spinel" ? await openDongle(given, launch) : undefined;
  const settings = takesUsual ? { ...given, data: await usualFolder(dongle?.eui64) } : given;
  const site = { ...security, prefix, kind: { isSimulated: false }, folder: buildFolder("coordinator") };
  const gateway = await openGateway(settings, site, launch);

  const { storage, key } = secure(security, "coordinator", settings.data, gateway.data);
  const name = storage ? {} : { extendedPanId: extendedPanIdAt(radio.zepHost?.port ?? ZEP_PORT) };
  const mac = { ...macOptions(settings), ...name, key, allow, maxNodes };
  const board = await openBoard({ ...radio, dongle }, launch, { storage, eui64: settings.eui64 });
  const node = createNode({
    board: {
      ...board,
      radio: tapped(board.radio, (frame) => gateway.capture(frame)),
      random: seed === undefined ? board.random : seededRandom(seed),
    },
    plugins: assemble(
      coordinatorRole,
      { mac, apps: settings.app, edgeRouter: gateway.edgeRouter },
      gateway.plugins,
      own,
    ),
  });
  narrateLog(node);
  logRefusals(node);
  gateway.attach(node);
  await gateway.serve();
  await startNode(node, settings, launch);
}

async function zepHost(settings: Settings): Promise<ZepAddress | undefined> {
  const { zep: given, listen: host = LOOPBACK } = settings;
  if (given === undefined && radioKind(settings) !== "zep") return undefined;
  return listenOn("--zep", { given, usual: ZEP_PORT }, async (port) => {
    const free = await checkPort("--zep", "udp", host, port);
    // With no folder the port names the network, so it must be known before the radio is opened.
    return { host, port: settings.data === undefined ? free : port };
  });
}
