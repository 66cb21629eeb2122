import type { NodeBase } from "@rum-mesh/core";
import type { EdgeRouter } from "@rum-mesh/edge-router";
import type { Coordinator, Mac } from "@rum-mesh/mac";
import type { Alarms } from "@rum-mesh/monitor";
import type { Offers, PointRegistry } from "@rum-mesh/points";

/** A coordinator. Without `registry` it has no points to publish. */
export interface BridgedNode extends NodeBase {
  readonly mac: Mac;
  readonly coordinator: Coordinator;
  readonly registry?: PointRegistry;
  readonly offers?: Offers;
  readonly alarms?: Alarms;
  readonly edgeRouter?: EdgeRouter;
}

/** What {@link bridgeToMqtt} can be told. */
export interface MqttOptions {
  /** `mqtt://`, `mqtts://`, `ws://` or `wss://`, with `user@` or `user:password@` if the broker wants them. */
  readonly url: string;
  /** Used if the URL has a user and no password. */
  readonly password?: string;
  /** This network's part of each topic: letters, digits, `_` and `-`. Default: the coordinator's EUI-64. */
  readonly site?: string;
  /** A PEM file of the authorities to trust, in place of the usual ones. */
  readonly caFile?: string;
  /** A PEM file of the certificate to show to a broker that asks for one. It needs `keyFile`. */
  readonly certFile?: string;
  /** A PEM file of that certificate's private key, with no passphrase. */
  readonly keyFile?: string;
  /** With a backlog of more readings than this the present state goes first, and they follow as late. Default 100,000. */
  readonly maxWaiting?: number;
  /** Told when the broker comes and goes, and what it refuses. No text has the credentials. */
  readonly onNotice?: (text: string) => void;
}

/** The running bridge. */
export interface MqttBridge {
  readonly connected: boolean;
  /** How many stored readings the broker has yet to get. */
  readonly waiting: number;
  /** How many messages the broker has refused. */
  readonly refused: number;
  /** What is wrong just now, such as a broker that is down. */
  readonly warnings: readonly string[];
  /** Speaks for this coordinator in place of the last, and connects if it is the first. With none, the site is offline. */
  attach(node: BridgedNode | undefined): void;
  /** Gives what is waiting two seconds to be sent, and marks the site offline. */
  close(): Promise<void>;
}
