import { readFile } from "node:fs/promises";
import type { IClientOptions } from "mqtt";
import type { MqttOptions } from "./api";

const PORTS = { mqtt: 1883, mqtts: 8883, ws: 80, wss: 443 };

/** Where a broker is, and how to log in. */
export interface Broker {
  /** Its URL with no credentials: the only form that is ever shown. */
  readonly name: string;
  readonly options: IClientOptions;
}

/** No error from here repeats the URL, for a mistyped one may still hold a password. */
export async function readBroker({ url: text, password, caFile }: MqttOptions): Promise<Broker> {
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const protocol = Object.keys(PORTS).find((name) => `${name}:` === url?.protocol) as
    keyof typeof PORTS | undefined;
  if (!url?.hostname || !protocol || (url.pathname + url.search + url.hash).includes("@")) throw badUrl();
  if (caFile !== undefined && protocol !== "mqtts" && protocol !== "wss")
    throw new RangeError("A CA file is for TLS: start the MQTT URL with mqtts:// or wss://");

  const port = Number(url.port) || PORTS[protocol];
  const login = url.username && {
    username: decode(url.username),
    password: url.password ? decode(url.password) : password,
  };
  return {
    name: `${protocol}://${url.hostname}:${port}`,
    options: {
      protocol,
      hostname: url.hostname.replace(protocol.startsWith("ws") ? "" : /[[\]]/g, ""),
      port,
      path: protocol.startsWith("ws") ? url.pathname + url.search : undefined,
      ca: caFile === undefined ? undefined : await readAuthorities(caFile),
      ...login,
    },
  };
}

function badUrl(): RangeError {
  return new RangeError(
    "The MQTT URL must look like mqtt://user:password@host:1883, or start with mqtts, ws or wss. In a password write # as %23, / as %2F, ? as %3F and % as %25",
  );
}

function decode(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw badUrl();
  }
}

async function readAuthorities(path: string): Promise<string> {
  const pem = await readFile(path, "utf8").catch((error: unknown) => {
    throw new RangeError(`Cannot read the CA file: ${(error as Error).message}`);
  });
  if (!pem.includes("-----BEGIN CERTIFICATE-----"))
    throw new RangeError(`${path} holds no certificate in PEM`);
  return pem;
}
