import { defineService } from "@rum-mesh/core";

/** What other plugins can know of a node's sensor. */
export interface OwnSensor {
  /** Set over the air, else from its options, else empty. */
  readonly name: string;
}

/** The need for an {@link OwnSensor}, as `sensorNode`. */
export const sensorService = defineService<"sensorNode", OwnSensor>(
  "sensorNode",
  "sensor() from @rum-mesh/app-sensor",
);
