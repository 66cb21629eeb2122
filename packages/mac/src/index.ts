/**
 * Route Under MAC. Give a node one of {@link coordinator}, {@link router} and {@link endNode}, and
 * it has a {@link Mac}. Each is the core with the usual extensions. The frame codec works alone, too.
 *
 * @module @rum-mesh/mac
 */
export type { Conflict } from "@rum-mesh/mac-conflicts";
export {
  type Admission,
  type Applicant,
  fewestTransmissions,
  forgetNetwork,
  type Home,
  type Mac,
  type MacEvents,
  type MacPort,
  macService,
  type Message,
  type Network,
  type ParentCandidate,
  type ParentOffer,
  type ParentPolicy,
  type PingResult,
  type Seams,
  seamsService,
  type SendOptions,
  type SendStatus,
  type Sleep,
  type SleepOptions,
} from "@rum-mesh/mac-core";
export { type DutyCycle, type DutyCycleLimit, dutyCycleOf, dutyCycleService } from "@rum-mesh/mac-duty-cycle";
export {
  type AssociationRequest,
  type AssociationResponse,
  type Beacon,
  type BeaconRequest,
  COORDINATOR,
  type DataFrame,
  DataType,
  decodeRumFrame,
  encodeRumFrame,
  type FrameBase,
  type HopFrame,
  type IndirectAssociationRequest,
  type IndirectAssociationResponse,
  MAX_PAYLOAD,
  type Role,
  type RoutingFrame,
  type RumFrame,
} from "@rum-mesh/mac-frames";
export {
  type KeyHolder,
  type Keys,
  type KeyStatus,
  makePairingCode,
  type Pairing,
  type PairingEvents,
  type PairingOptions,
  pairingService,
  parsePairingCode,
  type RekeyOptions,
  type WaitingNode,
} from "@rum-mesh/mac-keys";
export type { HeardParent, LinkQuality } from "@rum-mesh/mac-links";
export { MAX_KEYED_PAYLOAD, type OpenedFrame, openRumFrame, storedKeyState } from "@rum-mesh/mac-security";
export {
  type Coordinator,
  coordinator,
  type CoordinatorEvents,
  type CoordinatorOptions,
  coordinatorService,
  type NodeEntry,
} from "./coordinator";
export { endNode, type EndNodeOptions, type JoinOptions, router, type RouterOptions } from "./members";
export type { RadioOptions } from "./options";
