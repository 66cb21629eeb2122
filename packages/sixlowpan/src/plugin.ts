import { definePlugin, type NodeContext, type Plugin } from "@rum-mesh/core";
import { seconds, type Timer } from "@rum-mesh/hal";
import {
  ALL_ROUTERS,
  type Attachment,
  icmpPacket,
  IpHost,
  type IpSendStatus,
  type Ipv6Address,
  type Ipv6Packet,
  ipv6Service,
  isLinkLocal,
  isMulticast,
  prefixOf,
  type RouterAdvertisement,
  type RouterSolicitation,
  udpService,
} from "@rum-mesh/ipv6";
import { COORDINATOR, type Mac, macService } from "@rum-mesh/mac";
import { Adaptation } from "./adaptation";
import { linkAddressOption } from "./identifiers";

/** The wait for an advertisement doubles from the first of these to the second (as in RFC 7559). */
const SOLICITATION_WAIT = { first: seconds(2), longest: seconds(120) };

/**
 * Gives a router or an end node IPv6 and UDP. It learns the prefix from the edge router each time it
 * joins, and sends every packet there, also those for other nodes.
 */
export function sixlowpan(): Plugin<typeof macService, typeof udpService | typeof ipv6Service> {
  return definePlugin({
    name: "sixlowpan",
    needs: [macService],
    provides: [udpService, ipv6Service],
    setup(context) {
      if (context.mac.role === "coordinator") {
        throw new Error(
          "A coordinator takes edgeRouter() from @rum-mesh/edge-router in place of sixlowpan()",
        );
      }
      const { host } = new NodeAttachment(context, context.mac);
      return { udp: host.udp, ipv6: host, stop: () => host.stop() };
    },
  });
}

class NodeAttachment implements Attachment {
  readonly isRouter = false;
  readonly host: IpHost;

  readonly #lowpan: Adaptation;
  readonly #solicitation: Timer;
  #wait = SOLICITATION_WAIT.first;
  #announced: string | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly mac: Mac,
  ) {
    this.host = new IpHost(context, this);
    this.#lowpan = new Adaptation(context, mac, {
      onPacket: (packet) =>
        this.host.accepts(packet.destination) ? this.host.receive(packet) : context.drop("not-for-this-node"),
      onUnknownContext: () => {
        if (this.#lowpan.prefix === undefined) this.#solicit();
      },
    });
    this.#solicitation = context.clock.timer(() => {
      this.#wait = Math.min(2 * this.#wait, SOLICITATION_WAIT.longest);
      this.#solicit();
    });
    mac.on("joined", () => {
      this.#wait = SOLICITATION_WAIT.first;
      this.#solicit();
    });
  }

  get linkLocal(): Ipv6Address | undefined {
    return this.#lowpan.linkLocal;
  }

  get global(): Ipv6Address | undefined {
    return this.#lowpan.global;
  }

  get gateway(): Ipv6Address | undefined {
    return this.#lowpan.addressOf(COORDINATOR, this.#lowpan.prefix);
  }

  get linkAddress(): Uint8Array {
    return linkAddressOption(this.mac.network?.address ?? 0);
  }

  mtu(): number {
    return Adaptation.MTU;
  }

  output(packet: Ipv6Packet, done?: (status: IpSendStatus) => void): void {
    this.#lowpan.send(packet, COORDINATOR, done);
  }

  onRouterDiscovery(message: RouterSolicitation | RouterAdvertisement): void {
    if (message.kind === "router-solicitation") return this.context.drop("not-a-router");
    const offer = message.prefixes.find(
      ({ prefix, length, autonomous, validLifetime }) =>
        autonomous && length === 64 && validLifetime > 0 && !isLinkLocal(prefix) && !isMulticast(prefix),
    );
    if (!offer) return this.context.drop("no-usable-prefix");
    this.#solicitation.stop();
    this.#lowpan.prefix = prefixOf(offer.prefix);
    const { address } = this.host;
    if (address !== undefined && address !== this.#announced)
      this.host.emit("address", (this.#announced = address));
  }

  #solicit(): void {
    const { linkLocal: source, linkAddress } = this;
    if (source === undefined) return;
    this.output(
      icmpPacket({ source, destination: ALL_ROUTERS }, { kind: "router-solicitation", linkAddress }),
    );
    this.#solicitation.start(this.#wait + this.context.board.random.below(this.#wait / 2));
  }
}
