import { definePlugin, type Plugin } from "@rum-mesh/core";
import {
  formatAddress,
  formatPrefix,
  ipv6Service,
  parseAddress,
  parsePrefix,
  udpService,
} from "@rum-mesh/ipv6";
import { coordinatorService, macService } from "@rum-mesh/mac";
import { type EdgeRouter, type EdgeRouterOptions, edgeRouterService } from "./api";
import { Forwarder } from "./forwarding";

/**
 * Makes a coordinator the network's IPv6 router. It advertises the prefix, forwards between nodes and
 * to and from `link`, and gives the coordinator's own applications IPv6 and UDP.
 */
export function edgeRouter({ prefix, link }: EdgeRouterOptions = {}): Plugin<
  typeof macService | typeof coordinatorService,
  typeof edgeRouterService | typeof udpService | typeof ipv6Service
> {
  const wanted = prefix === undefined ? undefined : parsePrefix(prefix);
  return definePlugin({
    name: "edgeRouter",
    needs: [macService, coordinatorService],
    provides: [edgeRouterService, udpService, ipv6Service],
    setup(context) {
      const forwarder = new Forwarder(context, wanted, link);
      const { host, pan } = forwarder;

      function adopt(newPrefix: bigint): void {
        pan.adopt(newPrefix);
        if (host.address !== undefined) host.emit("address", host.address);
      }
      context.mac.on("joined", () => adopt(pan.prefix));

      const service: EdgeRouter = {
        get prefix() {
          return formatPrefix(pan.prefix);
        },
        setPrefix: (text) => adopt(parsePrefix(text)),
        addressOf(shortAddress) {
          const address = pan.lowpan.addressOf(shortAddress, pan.prefix);
          return address === undefined ? undefined : formatAddress(address);
        },
        shortAddressOf: (text) => pan.shortAddressOf(parseAddress(text) ?? 0n),
        speaksIpv6: (shortAddress) => pan.speaksIpv6(shortAddress),
      };
      return {
        edgeRouter: service,
        udp: host.udp,
        ipv6: host,
        start: () => link?.open((packet) => forwarder.fromLink(packet)),
        stop() {
          host.stop();
          return link?.close();
        },
      };
    },
  });
}
