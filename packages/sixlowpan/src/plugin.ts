import { definePlugin, type NodeContext, type Plugin } from "@rum-mesh/core";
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
import { Adaptation, type Recipient } from "./adaptation";
import { checkCompression, type Compression, linkAddressOption } from "./identifiers";
import { Solicitor } from "./soliciting";

/** What a node's IPv6 can be told. */
export interface SixlowpanOptions {
  /** The only dialect to speak. Default: RFC 6282, and HC01 if the edge router does not answer that. */
  readonly compression?: Compression;
}

/**
 * Gives a router or an end node IPv6 and UDP. It learns the prefix from the edge router each time it
 * joins, and sends every packet there, also those for other nodes.
 */
export function sixlowpan({ compression }: SixlowpanOptions = {}): Plugin<
  typeof macService,
  typeof udpService | typeof ipv6Service
> {
  checkCompression(compression);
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
      const attachment = new NodeAttachment(context, context.mac, compression);
      return { udp: attachment.host.udp, ipv6: attachment.host, stop: () => attachment.stop() };
    },
  });
}

class NodeAttachment implements Attachment {
  readonly isRouter = false;
  readonly host: IpHost;

  readonly #lowpan: Adaptation;
  readonly #solicitor: Solicitor;
  /** That of the last advertisement. */
  #compression: Compression;
  /** That of the packet which the host is reading. */
  #incoming: Compression;
  #announced: string | undefined;

  constructor(
    private readonly context: NodeContext,
    private readonly mac: Mac,
    fixed: Compression | undefined,
  ) {
    this.#compression = this.#incoming = fixed ?? "rfc6282";
    this.host = new IpHost(context, this);
    this.#solicitor = new Solicitor(context, fixed, mac.sleep, (compression) => this.#solicit(compression));
    this.#lowpan = new Adaptation(context, mac, {
      compression: fixed,
      onPacket: (packet, _, compression) => {
        this.#incoming = compression;
        if (this.host.accepts(packet.destination)) this.host.receive(packet);
        else context.drop("not-for-this-node");
      },
      onUnknownContext: (compression) => {
        if (this.#lowpan.prefix === undefined) this.#solicitor.ask(compression);
      },
    });
    mac.on("joined", () => this.#solicitor.begin());
    mac.sleep?.pollWith(() => this.#lowpan.poll());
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
    return this.#lowpan.mtu(this.#compression);
  }

  output(packet: Ipv6Packet, done?: (status: IpSendStatus) => void): void {
    this.#lowpan.send(packet, this.#edgeRouter(this.#compression), done);
  }

  onRouterDiscovery(message: RouterSolicitation | RouterAdvertisement): void {
    if (message.kind === "router-solicitation") return this.context.drop("not-a-router");
    const offer = message.prefixes.find(
      ({ prefix, length, autonomous, validLifetime }) =>
        autonomous && length === 64 && validLifetime > 0 && !isLinkLocal(prefix) && !isMulticast(prefix),
    );
    if (!offer) return this.context.drop("no-usable-prefix");
    this.#compression = this.#incoming;
    this.#solicitor.onAdvertisement(this.#compression);
    this.#lowpan.prefix = prefixOf(offer.prefix);
    const { address } = this.host;
    if (address !== undefined && address !== this.#announced)
      this.host.emit("address", (this.#announced = address));
  }

  stop(): void {
    this.#lowpan.stop();
    this.host.stop();
  }

  #solicit(compression: Compression): void {
    const { linkLocal: source, linkAddress } = this;
    if (source === undefined) return;
    const packet = icmpPacket(
      { source, destination: ALL_ROUTERS },
      { kind: "router-solicitation", linkAddress },
    );
    this.#lowpan.send(packet, { ...this.#edgeRouter(compression), urgent: true });
  }

  #edgeRouter(compression: Compression): Recipient {
    return { address: COORDINATOR, hops: this.mac.network?.hops ?? 1, compression };
  }
}
