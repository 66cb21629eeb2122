import { coap } from "@rum-mesh/app-coap";
import { ipso, type IpsoOptions } from "@rum-mesh/app-ipso";
import { sensor, sensorExplainer, type SensorOptions } from "@rum-mesh/app-sensor";
import { tftp, tftpExplainer, type TftpOptions } from "@rum-mesh/app-tftp";
import type { AnyPlugin } from "@rum-mesh/core";
import type { Explainer } from "@rum-mesh/points";

/** The applications that come with the project, in the order in which they start. */
export const APP_NAMES = ["ipso", "sensor", "tftp", "coap"] as const;

/** What a decoder of frames needs to read their payloads. */
export const EXPLAINERS: readonly Explainer[] = [sensorExplainer, tftpExplainer];

/** One of {@link APP_NAMES}. */
export type AppName = (typeof APP_NAMES)[number];

/** Which applications a node runs, and the options of each under its name. */
export interface AppSettings {
  /** What the node calls itself, if it has points, a sensor or CoAP. */
  readonly name?: string;
  /** Default: none. */
  readonly apps?: readonly AppName[];
  readonly ipso?: IpsoOptions;
  readonly sensor?: SensorOptions;
  readonly tftp?: TftpOptions;
}

const APPS: Record<AppName, (settings: AppSettings) => AnyPlugin> = {
  ipso: (settings) => ipso(settings.ipso),
  sensor: (settings) => sensor({ name: settings.name, ...settings.sensor }),
  tftp: (settings) => tftp(settings.tftp),
  coap: (settings) => coap({ name: settings.name }),
};

export function applications(settings: AppSettings): AnyPlugin[] {
  const { apps = [] } = settings;
  const unknown = apps.find((name) => !APP_NAMES.includes(name));
  if (unknown !== undefined)
    throw new RangeError(`No application is named "${unknown}": there are ${APP_NAMES.join(", ")}`);
  return APP_NAMES.filter((name) => apps.includes(name)).map((name) => APPS[name](settings));
}
