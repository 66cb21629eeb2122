/**
 * The HTTP API of a running network, which the dashboard and the `rum` command use. Start at
 * {@link serveHttp}. The types that end in `View` are its answers, for clients.
 *
 * @module @rum-mesh/transport-http
 */
export type { HttpOptions, HttpServer, NewNode, ServedNode, SimulationControl } from "./api";
export { serveHttp } from "./server";
export type {
  AdmissionView,
  Changes,
  KeyView,
  NetworkView,
  NodeView,
  PacketView,
  PingView,
  PointView,
  ReadingView,
  SimulatedNodeView,
  StreamEvents,
  UdpView,
  ValueView,
  WriteView,
} from "./views";
