import { fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import { definePlugin, type Plugin } from "@rum-mesh/core";
import { milliseconds, type Sensors } from "@rum-mesh/hal";
import { ipv6Service, udpService } from "@rum-mesh/ipv6";
import { pack, runCommands } from "./commands";

const COMMAND_PORT = 61616;
const BLINK = milliseconds(50);

/** What the IPSO application can be told. */
export interface IpsoOptions {
  /** Sensors to use in place of the board's. */
  readonly sensors?: Sensors;
}

/**
 * Answers `T`, `H`, `L` and `A` on UDP port 61616. `A0` and `A1` set the board's first LED, and a ping
 * blinks its second.
 */
export function ipso(options: IpsoOptions = {}): Plugin<typeof udpService | typeof ipv6Service> {
  return definePlugin({
    name: "ipso",
    needs: [udpService, ipv6Service],
    setup({ board, clock, udp, ipv6 }) {
      const sensors = { ...board.sensors, ...options.sensors };
      const [led = { on: false }, activity = { on: false }] = board.leds ?? [];

      udp.bind(COMMAND_PORT, (message) => {
        const answers = runCommands(toLatin1(message.payload), sensors, led);
        for (const text of pack(answers, udp.maxPayload(message.address))) message.reply(fromLatin1(text));
      });

      const blink = clock.timer(() => (activity.on = false));
      ipv6.on("echo", () => {
        activity.on = true;
        blink.start(BLINK);
      });
      return {};
    },
  });
}
