/**
 * IPv6, ICMPv6, UDP and neighbour discovery: the codecs, and the {@link Udp} and {@link Ipv6} services that
 * applications need.
 *
 * @module @rum-mesh/ipv6
 */
export {
  ALL_NODES,
  ALL_ROUTERS,
  formatAddress,
  formatPrefix,
  type Ipv6Address,
  isLinkLocal,
  isMulticast,
  joinAddress,
  LINK_LOCAL,
  parseAddress,
  parsePrefix,
  type Prefix,
  prefixOf,
  solicitedNode,
  tryParseAddress,
} from "./address";
export {
  type EchoResult,
  type IpSendStatus,
  type Ipv6,
  type Ipv6Events,
  ipv6Service,
  type Udp,
  type UdpMessage,
  udpService,
  type UdpSocket,
} from "./api";
export type {
  DiscoveryMessage,
  NeighbourAdvertisement,
  NeighbourSolicitation,
  PrefixInformation,
  RouteInformation,
  RouterAdvertisement,
  RouterSolicitation,
} from "./codec/discovery-types";
export { chainOf, withRouterAlert } from "./codec/extensions";
export { decodeIcmp, type IcmpErrorName, icmpPacket, type IcmpMessage, type OtherIcmp } from "./codec/icmp";
export {
  decodePacket,
  encodePacket,
  type Endpoints,
  type Ipv6Packet,
  MINIMUM_MTU,
  NextHeader,
} from "./codec/packet";
export { decodeUdp, type UdpDatagram, udpPacket } from "./codec/udp";
export type { EthernetLink } from "./ethernet";
export { type Attachment, IpHost } from "./host";
export { formatSubnet, inSubnet, parseSubnet, type Subnet, subnetOf } from "./subnet";
