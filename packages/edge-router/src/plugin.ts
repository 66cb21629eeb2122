import { definePlugin, type Plugin, storedRecords } from "@rum-mesh/core";
import {
  formatAddress,
  formatPrefix,
  ipv6Service,
  tryParseAddress,
  parsePrefix,
  parseSubnet,
  udpService,
} from "@rum-mesh/ipv6";
import { coordinatorService, macService } from "@rum-mesh/mac";
import { checkCompression } from "@rum-mesh/sixlowpan";
import {
  DEFAULT_PREFIX,
  type EdgeRouter,
  type EdgeRouterOptions,
  edgeRouterService,
  type OwnAddress,
} from "./api";
import { Forwarder } from "./forwarding";

/**
 * Makes a coordinator the network's IPv6 router. It advertises the prefix, forwards between nodes and
 * to and from `link`, and gives the coordinator's own applications IPv6 and UDP.
 */
export function edgeRouter(
  options: EdgeRouterOptions = {},
): Plugin<
  typeof macService | typeof coordinatorService,
  typeof edgeRouterService | typeof udpService | typeof ipv6Service
> {
  const { prefix, link, compression, manageFrom, isManager } = options;
  const firstPrefix = parsePrefix(options.firstPrefix ?? DEFAULT_PREFIX);
  const wanted = prefix === undefined ? undefined : parsePrefix(prefix);
  const managers = manageFrom?.map(parseSubnet);
  checkCompression(compression);
  return definePlugin({
    name: "edgeRouter",
    needs: [macService, coordinatorService],
    provides: [edgeRouterService, udpService, ipv6Service],
    setup(context) {
      const overruled = storedRecords<string>(
        context.board.storage,
        "edge-router/overruled",
        1,
        context.warn,
      );
      const isOverruled = wanted !== undefined && overruled.get() === formatPrefix(wanted);
      const forwarder = new Forwarder(
        context,
        { prefix: isOverruled ? undefined : wanted, firstPrefix, compression },
        link,
      );
      const { host, pan, uplink } = forwarder;
      forwarder.managers = managers;
      forwarder.isManager = isManager;

      function adopt(newPrefix: bigint): void {
        pan.adopt(newPrefix);
        uplink?.onPanChanged?.();
        if (host.address !== undefined) host.emit("address", host.address);
      }
      /** While the same prefix is given, one that was set in its place holds over a restart. */
      function keep(newPrefix: bigint): void {
        if (wanted !== undefined && newPrefix !== wanted) overruled.set(formatPrefix(wanted));
        else if (overruled.get() !== undefined) overruled.delete();
        adopt(newPrefix);
      }
      context.mac.on("joined", () => keep(pan.prefix));
      pan.on("speaker", () => uplink?.onPanChanged?.());
      context.coordinator.on("removed", () => uplink?.onPanChanged?.());

      const service: EdgeRouter = {
        get prefix() {
          return formatPrefix(pan.prefix);
        },
        setPrefix: (text) => keep(parsePrefix(text)),
        addressOf(shortAddress) {
          const address = pan.lowpan.addressOf(shortAddress, pan.prefix);
          return address === undefined ? undefined : formatAddress(address);
        },
        shortAddressOf: (text) => pan.shortAddressOf(tryParseAddress(text) ?? 0n),
        speaksIpv6: (shortAddress) => pan.compressionOf(shortAddress) !== undefined,
        onSpeaker: (listener) => pan.on("speaker", listener),
        compressionOf: (shortAddress) => pan.compressionOf(shortAddress),
        addresses: () => [
          ...describe("pan", [forwarder.linkLocal, forwarder.global]),
          ...describe("ethernet", uplink?.addresses() ?? []),
        ],
        wakeFor: (rule) => void pan.sleepers.rules.set(rule.port, rule),
        setManageFrom: (sources) => void (forwarder.managers = sources?.map(parseSubnet)),
      };
      return {
        edgeRouter: service,
        udp: host.udp,
        ipv6: host,
        start() {
          if (isOverruled)
            context.warn(
              `The prefix stays ${service.prefix}, which was set in place of ${formatPrefix(wanted)}. Name it from now on, or set that again.`,
            );
          return uplink?.open((packet) => forwarder.fromLink(packet));
        },
        stop() {
          pan.lowpan.stop();
          host.stop();
          return uplink?.close();
        },
      };
    },
  });
}

function describe(side: OwnAddress["side"], addresses: (bigint | undefined)[]): OwnAddress[] {
  return addresses.flatMap((address) =>
    address === undefined ? [] : { side, address: formatAddress(address) },
  );
}
