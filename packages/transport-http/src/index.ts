/**
 * The HTTP API of a running network, which the dashboard and the `rum` command use. Start at
 * {@link serveHttp}. The types that end in `View` are its answers, for clients.
 *
 * @module @rum-mesh/transport-http
 */
export type {
  Building,
  HttpOptions,
  HttpServer,
  NewNode,
  ServedNode,
  SimulationControl,
  Updater,
} from "./api";
export { createApi } from "./app";
export type { AlarmView, LimitView, LogEntryView } from "./log-views";
export { serveHttp } from "./server";
export type {
  ActionView,
  AdmissionView,
  Changes,
  ImageView,
  KeyView,
  NetworkView,
  NodeView,
  PacketView,
  PairingCodeView,
  PairingView,
  PingView,
  PlanView,
  PointView,
  ReadingView,
  SimulatedNodeView,
  StreamEvents,
  SurveyView,
  UdpView,
  ValueView,
  WriteView,
} from "./views";
