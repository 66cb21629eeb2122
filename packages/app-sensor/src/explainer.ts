import type { Explainer } from "@rum-mesh/points";
import { decodeSensorMessage, SENSOR_PORT, type SensorMessage } from "./codec";

/** Has a decoder of frames read the sensor application's messages. */
export const sensorExplainer: Explainer = {
  protocol: "sensor",
  port: SENSOR_PORT,
  onlyInRum: true,
  inFrames: true,
  explain(payload) {
    const message = decodeSensorMessage(payload);
    if (!message || message.kind === "malformed") return undefined;
    return { summary: message.kind.replaceAll("-", " ") + details(message), fields: message };
  },
};

function details(message: SensorMessage): string {
  switch (message.kind) {
    case "reading":
      return ` ${message.value} ${message.units} from ${JSON.stringify(message.name)}`;
    case "set-name":
      return ` ${JSON.stringify(message.name)}`;
    case "reading-request":
      return message.tenths === 0 ? ", once" : `, every ${message.tenths / 10} s`;
    case "calibration-info":
      return `, ${message.points}-point, in ${message.units}`;
    case "raw-value":
      return ` ${message.raw}`;
    case "calibration-point":
      return ` ${message.index} is ${message.value}`;
    case "calibration-request":
    case "raw-request":
      return "";
  }
}
