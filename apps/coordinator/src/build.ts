import { assemble, coordinatorRole } from "@rum-mesh/assembly";
import {
  checkPort,
  eui64,
  listenOn,
  log,
  LOOPBACK,
  macOptions,
  NODE_SETTINGS,
  openBoard,
  prefix,
  radioOptions,
  startNode,
  usesZep,
  whole,
} from "@rum-mesh/host";
import {
  addSettings,
  type Lifetime,
  readSettings,
  runUntilStopped,
  type SettingsTable,
  type Values,
} from "@rum-mesh/command-line";
import { createNode, Emitter } from "@rum-mesh/core";
import { seededRandom } from "@rum-mesh/hal";
import { formatEui64 } from "@rum-mesh/ieee802154";
import { ZEP_PORT, type ZepAddress } from "@rum-mesh/radio-zep";
import { Command } from "commander";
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
  maxNodes: { value: "n", help: "take no more nodes than this", schema: whole(0, 0xfffd) },
  seed: {
    value: "n",
    help: "fixes the node's random choices, such as its PAN ID",
    schema: whole(0, 0xffffffff),
  },
  ...GATEWAY_SETTINGS,
} satisfies SettingsTable;

type Settings = Values<typeof SETTINGS>;

export function coordinatorBuild(): Command {
  const command = new Command("coordinator").description(
    "run the coordinator and edge router, on a real or a ZEP radio",
  );
  return addSettings(command, SETTINGS).action(async () => {
    const settings = await readSettings(command, SETTINGS);
    await runUntilStopped((lifetime) => start(settings, lifetime));
  });
}

async function start(settings: Settings, lifetime: Lifetime): Promise<void> {
  const { prefix, allow, maxNodes, seed } = settings;
  const radio = { ...settings, zep: [], zepHost: await zepHost(settings) };
  radioOptions(radio);
  const mac = await macOptions(settings);
  const gateway = await openGateway(settings, { prefix }, lifetime);

  const air = new Emitter<{ frame: Uint8Array }>();
  const board = openBoard(radio, lifetime, {
    storage: gateway.data?.storage("coordinator"),
    eui64: settings.eui64,
  });
  const node = createNode({
    board: {
      ...board,
      radio: tapped(board.radio, (frame) => air.emit("frame", frame)),
      random: seed === undefined ? board.random : seededRandom(seed),
    },
    plugins: assemble(
      coordinatorRole,
      { mac: { ...mac, allow, maxNodes }, edgeRouter: { ...gateway.edgeRouter, prefix } },
      gateway.plugins,
    ),
  });
  gateway.follow(node);
  node.coordinator.on("associated", (entry) =>
    log(`${formatEui64(entry.eui64)} joined as address ${entry.address}, under ${entry.parent}`),
  );
  node.coordinator.on("lost", ({ address }) => log(`address ${address} is lost`));
  logRefusals(node);

  await gateway.bridge(async (options) => {
    const bridge = await (await import("@rum-mesh/transport-mqtt")).bridgeToMqtt(options);
    bridge.attach(node);
    return bridge;
  });
  const web = await gateway.serve(async (options) => {
    const [{ serveHttp }, { page }] = await Promise.all([
      import("@rum-mesh/transport-http"),
      import("@rum-mesh/dashboard"),
    ]);
    return serveHttp({ ...options, page, key: mac.key });
  });
  web?.attach(node);
  const capture = gateway.capture();
  air.on("frame", (frame) => {
    web?.capture(frame);
    capture?.write(Date.now() * 1000, frame);
  });
  await startNode(node, settings, lifetime);
}

async function zepHost(settings: Settings): Promise<ZepAddress | undefined> {
  const { zep: given, listen: host = LOOPBACK } = settings;
  if (given === undefined && !usesZep(settings)) return undefined;
  return listenOn("--zep", { given, usual: ZEP_PORT }, async (port) => {
    await checkPort("--zep", "udp", host, port);
    return { host, port };
  });
}
