import { assemble, coordinatorRole } from "@rum-mesh/assembly";
import type { SettingsTable, Values } from "@rum-mesh/command-line";
import { keyword } from "@rum-mesh/config-file";
import { createNode } from "@rum-mesh/core";
import { seededRandom } from "@rum-mesh/hal";
import {
  type BuildOptions,
  checkPort,
  checkRadio,
  defineBuild,
  eui64,
  type Launch,
  listenOn,
  log,
  LOOPBACK,
  macOptions,
  NODE_SETTINGS,
  openBoard,
  prefix,
  radioKind,
  startNode,
  whole,
} from "@rum-mesh/host";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { ZEP_PORT, type ZepAddress } from "@rum-mesh/radio-zep";
import type { Command } from "commander";
import { openGateway } from "./gateway";
import { logRefusals } from "./refusals";
import { GATEWAY_SETTINGS } from "./settings";
import { tapped } from "./tap";

const SETTINGS = {
  ...NODE_SETTINGS,
  zep: { value: "port", help: `where ZEP radios attach (default: ${ZEP_PORT})`, schema: whole(0, 0xffff) },
  prefix: {
    value: "prefix",
    help: "the network's /64 (default: the stored one, else 2001:db8:1e1:1::/64)",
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
} satisfies SettingsTable;

type Settings = Values<typeof SETTINGS>;

/** The command that runs a coordinator and its gateway: `rum coordinator`, or with `options` a program of your own. */
export function coordinatorBuild<Own extends SettingsTable>(options: BuildOptions<Own> = {}): Command {
  const description = "run the coordinator and edge router, on a real or a ZEP radio";
  return defineBuild(options, { name: "coordinator", description, settings: SETTINGS, start });
}

async function start(settings: Settings, launch: Launch): Promise<void> {
  const { prefix, allow, maxNodes, seed } = settings;
  const own = await launch.ownPlugins();
  const radio = { ...settings, zep: [], zepHost: await zepHost(settings) };
  checkRadio(radio);
  const mac = { ...(await macOptions(settings)), allow, maxNodes };
  const gateway = await openGateway(
    settings,
    { prefix, key: mac.key === "auto" ? undefined : mac.key, kind: { isSimulated: false } },
    launch,
  );

  const storage = gateway.data?.storage("coordinator");
  const board = await openBoard(radio, launch, { storage, eui64: settings.eui64 });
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
  node.coordinator.on("associated", (entry) =>
    log(`${formatEui64(entry.eui64)} joined as address ${entry.address}, under ${entry.parent}`),
  );
  node.coordinator.on("lost", ({ address }) => log(`address ${address} is lost`));
  logRefusals(node);
  gateway.attach(node);
  await gateway.serve();
  await startNode(node, settings, launch);
}

async function zepHost(settings: Settings): Promise<ZepAddress | undefined> {
  const { zep: given, listen: host = LOOPBACK } = settings;
  if (given === undefined && radioKind(settings) !== "zep") return undefined;
  return listenOn("--zep", { given, usual: ZEP_PORT }, async (port) => {
    await checkPort("--zep", "udp", host, port);
    return { host, port };
  });
}
