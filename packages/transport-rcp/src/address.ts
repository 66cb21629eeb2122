/** Where a dongle is. */
export type RcpAddress =
  { readonly kind: "tcp"; readonly host: string; readonly port: number } | { readonly kind: "serial" };

/**
 * Reads the name of a dongle: a serial device, `usb:SERIAL` or `tcp://HOST:PORT`.
 *
 * @throws RangeError for one that is none of these.
 * @hidden
 */
export function parseRcpAddress(device: string): RcpAddress {
  const [, bracketed, name, digits] = /^tcp:\/\/(?:\[(.+)\]|([^:/\s]+)):(\d+)\/?$/i.exec(device) ?? [];
  const [host, port] = [bracketed ?? name, Number(digits)];
  if (host !== undefined && port >= 1 && port <= 0xffff) return { kind: "tcp", host, port };
  if (/^(?!usb:)[\w.-]+:\d+$/i.test(device))
    throw new RangeError(`for a dongle on the network write tcp://${device}`);
  if (/^tcp:|:\/\/|^\s*$/i.test(device))
    throw new RangeError(
      `"${device}" is neither a serial device, such as /dev/ttyUSB0 or COM3, nor like tcp://192.168.1.9:6638`,
    );
  return { kind: "serial" };
}
