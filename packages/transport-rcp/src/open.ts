import { realClock } from "@rum-mesh/board-linux";
import type { ByteStream } from "@rum-mesh/hal";
import { type RcpEvent, spinelRadio } from "@rum-mesh/radio-spinel";
import { parseRcpAddress } from "./address";
import { advised } from "./advice";
import type { Rcp, RcpOptions } from "./api";
import { findSerial } from "./serial";
import { findTcp } from "./tcp";

/**
 * Opens a dongle, and asks what it is. That does not reset an RCP; opening its radio does.
 *
 * @throws RangeError for a wrong option, and Error, with what to do, for a dongle that cannot be used.
 */
export async function openRcp({ device: name, baudRate, flow, onNotice }: RcpOptions): Promise<Rcp> {
  const address = parseRcpAddress(name);
  const way = await (address.kind === "tcp" ? findTcp(name, address) : findSerial(name, { baudRate, flow }));
  const { device, line, identity } = way;

  // The radio takes this one over, so that no other program can get in between.
  let unused: ByteStream | undefined = way.stream;
  const radio = spinelRadio({
    clock: realClock(),
    connect() {
      const stream = unused ?? way.reconnect();
      unused = undefined;
      return stream;
    },
    onEvent(event) {
      const notice = describe(event, device, Object.values(radio.faults));
      if (notice !== undefined) onNotice?.(notice);
    },
  });
  return {
    ...identity,
    device,
    line,
    radio,
    close() {
      radio.close();
      unused?.close();
      return way.released();
    },
  };
}

function describe(event: RcpEvent, device: string, counts: readonly number[]): string | undefined {
  switch (event.kind) {
    case "fault":
      return `radio fault ${counts.reduce((sum, count) => sum + count)}, on ${device}: ${event.detail}`;
    case "retrying":
      return `waiting for the radio: ${advised(device, event.error).message}`;
    case "ready":
      return event.outage === undefined
        ? undefined
        : `the radio is back after ${(event.outage / 1e6).toFixed(1)} s`;
  }
}
