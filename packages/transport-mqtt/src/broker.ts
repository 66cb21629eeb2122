import { readFile } from "node:fs/promises";
import { createSecureContext } from "node:tls";
import { causeOf } from "@rum-mesh/core";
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
export async function readBroker(options: MqttOptions): Promise<Broker> {
  const { url: text, password, caFile, certFile, keyFile } = options;
  const url = URL.canParse(text) ? new URL(text) : undefined;
  const protocol = Object.keys(PORTS).find((name) => `${name}:` === url?.protocol) as
    keyof typeof PORTS | undefined;
  if (!url?.hostname || !protocol || (url.pathname + url.search + url.hash).includes("@")) throw badUrl();
  if ((caFile ?? certFile ?? keyFile) !== undefined && protocol !== "mqtts" && protocol !== "wss")
    throw new RangeError("Certificates and keys are for TLS: start the MQTT URL with mqtts:// or wss://");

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
      ca: caFile === undefined ? undefined : await readPem(caFile, "CA", "certificate"),
      ...(await readIdentity(options)),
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

async function readIdentity({ certFile, keyFile }: MqttOptions): Promise<IClientOptions> {
  if (certFile === undefined && keyFile === undefined) return {};
  if (certFile === undefined || keyFile === undefined)
    throw new RangeError(
      "A client certificate and its key go together: give both --mqtt-cert and --mqtt-key",
    );
  const cert = await readPem(certFile, "certificate", "certificate");
  const key = await readPem(keyFile, "key", "private key");
  if (/^(-----BEGIN |Proc-Type: 4,)ENCRYPTED/m.test(key))
    throw new RangeError(
      `${keyFile} has a passphrase. Make a copy without one: openssl pkey -in KEY -out COPY`,
    );
  try {
    createSecureContext({ cert, key });
  } catch (cause) {
    throw new RangeError(
      `The key ${keyFile} and the certificate ${certFile} make no pair: ${causeOf(cause)}`,
      { cause },
    );
  }
  return { cert, key };
}

async function readPem(path: string, role: string, content: string): Promise<string> {
  const pem = await readFile(path, "utf8").catch((error: unknown) => {
    throw new RangeError(`Cannot read the ${role} file: ${causeOf(error)}`);
  });
  if (!pem.includes(`${content.toUpperCase()}-----`))
    throw new RangeError(`${path} holds no ${content} in PEM`);
  return pem;
}
