import { causeOf, definePlugin, type Plugin, storedRecords } from "@rum-mesh/core";
import { milliseconds, seconds, whenDurable } from "@rum-mesh/hal";
import { eventLogService } from "../log/plugin";
import type { Alarm } from "./api";
import { alarmsService } from "./plugin";

/** Past this the oldest is given up, which the log says. */
const MAX_WAITING = 1000;
const [FIRST_PAUSE, LONGEST_PAUSE] = [seconds(1), seconds(60)];
/** An alarm is stored before it is sent, so that a power cut cannot raise it twice. A slow disk does not hold it up. */
const DISK_PATIENCE = milliseconds(250);

/** The receiver will never take this notification, so the next one goes ahead. */
export class Undeliverable extends Error {}

/** What {@link notifier} is told. */
export interface NotifierOptions {
  /** Delivers an alarm, which has `cleared` if this tells of its end. After a rejection it is called again. */
  readonly send: (alarm: Alarm) => Promise<void>;
  /** Told why notifications are held up, and with nothing when they no longer are. */
  readonly onTrouble?: (text: string | undefined) => void;
}

/** Sends word of each alarm and of its end, in order and at least once. What waits outlasts a restart. */
export function notifier({
  send,
  onTrouble,
}: NotifierOptions): Plugin<typeof alarmsService | typeof eventLogService> {
  return definePlugin({
    name: "notifier",
    needs: [alarmsService, eventLogService],
    setup({ board, clock, alarms, eventLog }) {
      /** Format 1, by a number that counts up. */
      const stored = storedRecords<Alarm>(board.storage, "alarms/outbox", 1, () => undefined);
      const numbers = stored
        .ids()
        .map(Number)
        .sort((a, b) => a - b);
      const waiting = new Map(numbers.map((number) => [number, stored.get(String(number)) as Alarm]));
      let [last, pause] = [numbers.at(-1) ?? 0, FIRST_PAUSE];
      let state: "idle" | "saving" | "sending" | "pausing" | "stopped" = "idle";
      const timer = clock.timer(next);

      function remove(number: number, failure?: string): void {
        const alarm = waiting.get(number);
        waiting.delete(number);
        stored.delete(String(number));
        if (alarm && failure !== undefined)
          eventLog.add({
            kind: "warning",
            text: `A notification was given up, as ${failure}: ${(alarm.cleared ?? alarm).text}`,
          });
      }

      function next(): void {
        const [first] = waiting;
        timer.stop();
        state = first ? "sending" : "idle";
        if (!first) return;
        const done = (failure?: string): void => {
          if (state === "stopped") return;
          remove(first[0], failure);
          pause = FIRST_PAUSE;
          onTrouble?.(undefined);
          next();
        };
        send(first[1]).then(
          () => done(),
          (error: unknown) => {
            if (error instanceof Undeliverable || state === "stopped") return done(causeOf(error));
            onTrouble?.(`Alarms cannot be posted, and wait: ${causeOf(error)}`);
            state = "pausing";
            timer.start(pause);
            pause = Math.min(2 * pause, LONGEST_PAUSE);
          },
        );
      }

      function add(alarm: Alarm): void {
        waiting.set(++last, alarm);
        stored.set(alarm, String(last));
        const [oldest = last] = waiting.keys();
        if (waiting.size > MAX_WAITING) remove(oldest, `${MAX_WAITING} newer ones wait`);
        if (state !== "idle") return;
        state = "saving";
        timer.start(DISK_PATIENCE);
        whenDurable(board.storage, () => state === "saving" && next());
      }

      alarms.on("raised", add);
      alarms.on("cleared", add);
      return {
        start() {
          if (state === "idle") next();
        },
        stop: () => void (state = "stopped"),
      };
    },
  });
}
