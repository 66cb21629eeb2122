import { fromLatin1, toLatin1 } from "@rum-mesh/bytes";
import { definePlugin, type Plugin } from "@rum-mesh/core";
import { milliseconds } from "@rum-mesh/hal";
import { ipv6Service, tryParseAddress, prefixOf, type UdpMessage, udpService } from "@rum-mesh/ipv6";
import { macService } from "@rum-mesh/mac";
import { pointsService } from "@rum-mesh/points";
import { administer } from "./admin";
import { type IpsoOptions, ipsoService } from "./api";
import { Application, checkPollsPerReport, checkServer } from "./application";
import { pack, runCommands } from "./commands";
import { declareLed } from "./led";
import { Port } from "./ports";

const BLINK = milliseconds(50);

/**
 * Answers `T`, `H`, `L` and `A` on UDP port 61616 and the administrative commands on 61618, keeps what
 * comes to 61617, and reports to a server once it has one. `A0` and `A1` set the board's first LED, and a
 * ping blinks its second. The first, if the board has one, is also the control `led`.
 *
 * @throws RangeError for a bad server or count.
 */
export function ipso(
  options: IpsoOptions = {},
): Plugin<
  typeof macService | typeof udpService | typeof ipv6Service | typeof pointsService,
  typeof ipsoService
> {
  if (options.server !== undefined) checkServer(options.server);
  if (options.pollsPerReport !== undefined) checkPollsPerReport(options.pollsPerReport);
  return definePlugin({
    name: "ipso",
    needs: [macService, udpService, ipv6Service, pointsService],
    provides: [ipsoService],
    setup(context) {
      const { board, clock, udp, ipv6 } = context;
      const sensors = { ...board.sensors, ...options.sensors };
      const [first, activity = { on: false }] = board.leds ?? [];
      let led = first;
      const application = new Application(context, options, sensors);

      function serve(port: number, run: (text: string) => string[]): void {
        udp.bind(port, (message) => {
          if (isNeighboursAnswer(message, ipv6.address)) return context.drop("answer-to-an-answer");
          const answers = run(toLatin1(message.payload));
          for (const text of pack(answers, udp.maxPayload(message.address))) message.reply(fromLatin1(text));
        });
      }
      serve(Port.commands, (text) => runCommands(text, sensors, led));
      serve(Port.admin, (text) => [administer(text, application)]);

      const blink = clock.timer(() => (activity.on = false));
      ipv6.on("echo", () => {
        activity.on = true;
        blink.start(BLINK);
      });

      let releaseButton: (() => void) | undefined;
      return {
        ipso: application,
        start() {
          // Only now, when the node's other plugins have set it up.
          led = first && declareLed(context.points, clock, first);
          releaseButton = board.button?.onPress(() => application.press());
          application.scheduleReport();
        },
        stop: () => releaseButton?.(),
      };
    },
  });
}

/** Nodes only answer from these two ports. After one forged datagram, two would answer each other for ever. */
function isNeighboursAnswer({ address, port }: UdpMessage, own = "::"): boolean {
  if (port !== Port.commands && port !== Port.admin) return false;
  return prefixOf(tryParseAddress(address) ?? 0n) === prefixOf(tryParseAddress(own) ?? 0n);
}
