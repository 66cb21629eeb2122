import type { IClientOptions } from "mqtt";

/** As the client gives it: with the code of the system, of OpenSSL, or of the broker's CONNACK. */
export type Failure = Error & { readonly code?: string | number };

/** By the pattern of the code. A CONNACK's are those of MQTT 3.1.1 and of 5. */
const REMEDIES: readonly (readonly [code: RegExp, remedy: string, cause?: string])[] = [
  [/^(4|5|134|135)$/, "Check the user and the password, and what the broker allows"],
  [/^154$/, "Let the broker retain messages"],
  [/^ECONNREFUSED$/, "Check that the broker runs, and listens there", "nothing listens on that port"],
  [/^(ENOTFOUND|EAI_AGAIN)$/, "Check the URL", "that name is not known"],
  [
    /ALERT_(CERTIFICATE_REQUIRED|HANDSHAKE_FAILURE)/,
    "Give one with --mqtt-cert and --mqtt-key",
    "the broker wants a client certificate",
  ],
  [
    /ALERT_.*(UNKNOWN_CA|CERTIFICATE|DECRYPT_ERROR)/,
    "--mqtt-cert must be in date, and signed by an authority that the broker trusts",
    "the broker does not accept the client certificate",
  ],
  [
    /WRONG_VERSION_NUMBER|PACKET_LENGTH_TOO_LONG|^EPROTO$/,
    "Start the URL with mqtt:// or ws://, or give the port for TLS",
    "that port does not speak TLS",
  ],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY|GET_ISSUER)/,
    "Give the certificate of the broker's authority with --mqtt-ca",
  ],
  [/ALTNAME/, "Put a name that the broker's certificate has in the URL"],
  [
    /CERT_(HAS_EXPIRED|NOT_YET_VALID)/,
    "Check this computer's clock, and the dates of the broker's certificate",
  ],
];

/** Whether the other side just hung up, as some brokers do at a version of MQTT that they do not know. */
export function isUnexplained(failure: Failure | undefined): boolean {
  return failure?.code === undefined || failure.code === "ECONNRESET" || failure.code === "EPIPE";
}

/** Why an attempt to connect has failed, and what to do about it. */
export function explain(failure: Failure | undefined, { protocol, cert }: IClientOptions): string {
  const message = failure?.message.trim() ?? "";
  const [, remedy, cause = message] = REMEDIES.find(([code]) => code.test(String(failure?.code))) ?? [];
  if (remedy) return `${cause}. ${remedy}`;
  if (message.includes("timeout")) return "no answer. Check the address, the port and any firewall";
  if (!isUnexplained(failure)) return message;
  const guesses = {
    mqtt: "If that port takes TLS or WebSockets, start the URL with mqtts://, ws:// or wss://",
    ws: "If that port takes TLS or plain MQTT, start the URL with wss://, mqtt:// or mqtts://",
  };
  const guess =
    protocol === "mqtt" || protocol === "ws"
      ? guesses[protocol]
      : `If that port has no TLS, start the URL with mqtt:// or ws://. If it has, check whether the broker ${cert ? "accepts --mqtt-cert" : "wants --mqtt-cert and --mqtt-key"}`;
  return `it was closed with no answer in MQTT. ${guess}. A broker that retains no messages does this too`;
}
