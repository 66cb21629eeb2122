import { seconds } from "@rum-mesh/hal";
import { encodeDatagram, forHop, Offset } from "@rum-mesh/mac-frames";
import { describe, expect, test } from "vitest";
import { HopHistory, NUMBERS, readSequence, RepeatFilter } from "./delivery";
import { Kind, Packet } from "./packet";

function message({ origin = 5, value = 0, number = 0, isRepeat = false } = {}) {
  const packet = new Packet(encodeDatagram(origin, 0, 1, Uint8Array.of(value)), Kind.passing, 0);
  return Object.assign(packet, { number, isRepeat });
}

describe("the repeat filter", () => {
  /** Which of these are let through, if they come so far apart. */
  function passes(messages, gap = 1) {
    const filter = new RepeatFilter();
    return messages.map((each, i) => !filter.isDelivered(message(each), i * gap));
  }
  const REPEAT = { isRepeat: true };

  test("drops whichever of a message and its repeat comes second", () => {
    expect(passes([{}, REPEAT, REPEAT])).toEqual([true, false, false]);
    expect(passes([REPEAT, {}])).toEqual([true, false]);
  });

  test("drops nothing while no copy is marked as a repeat", () => {
    expect(passes([{}, {}])).toEqual([true, true]);
  });

  test.each([{ origin: 6 }, { value: 1 }, { number: 1 }])(
    "takes a repeat with %j for another message",
    (other) => {
      expect(passes([{}, { ...REPEAT, ...other }])).toEqual([true, true]);
    },
  );

  test("takes a number that has come round for a new message, although all say the same", () => {
    const round = Array.from({ length: NUMBERS }, (_, number) => ({ number }));
    expect(passes([...round, REPEAT]).at(-1)).toBe(true);
  });

  test("remembers the last few messages for any time, and all for a minute", () => {
    const others = (length) => Array.from({ length }, (_, i) => ({ value: i + 1 }));
    expect(passes([{}, ...others(3), REPEAT], seconds(86_400)).at(-1)).toBe(false);
    expect(passes([{}, ...others(58), REPEAT], seconds(1)).at(-1)).toBe(false);
    expect(passes([{}, ...others(200), REPEAT], seconds(1)).at(-1)).toBe(true);
  });
});

describe("the history of a hop", () => {
  function stamped(history, packet, { source = 2, now = 0 } = {}) {
    const frame = forHop(packet.bytes, 1, 0, source);
    history.stamp(frame, packet, now);
    return frame;
  }

  /** Frames that the sender takes for acknowledged, at these times. */
  function send(history, times) {
    return times.map((now, number) => {
      const frame = stamped(history, message({ number }), { now });
      history.onAcknowledged();
      return frame;
    });
  }

  test.each([
    [2, false],
    [2, true],
    [3, false],
    [3, true],
  ])(
    "node %i's sequence number carries a message's number, and that it is a repeat: %s",
    (source, isRepeat) => {
      const frame = stamped(new HopHistory(), message({ number: 21, isRepeat }), { source });
      const received = new Packet(frame, Kind.passing, 0);
      readSequence(received, true);
      expect(received).toMatchObject({ number: 21, isRepeat });
      // Atmel's firmware just counts.
      readSequence(received, false);
      expect(received.isRepeat).toBe(false);
    },
  );

  test("a frame is a duplicate only of the last one, and only for a while", () => {
    const history = new HopHistory();
    const [a, b] = send(new HopHistory(), [0, 0]);
    const arrivals = [
      [a, 0],
      [a, 9],
      [b, 10],
      [a, 11],
      [a, 21],
    ];
    expect(arrivals.map(([frame, now]) => history.isDuplicate(frame, now, 10))).toEqual([
      false,
      true,
      false,
      false,
      false,
    ]);
  });

  test.each([0, 1, 2])("the receiver notices %i missed frames, and the sender still has them", (count) => {
    const [sender, receiver] = [new HopHistory(), new HopHistory()];
    const frames = send(sender, Array(count + 2).fill(0));
    const [first, last] = [frames[0][Offset.sequence], frames.at(-1)[Offset.sequence]];
    expect([receiver.missedBefore(first), receiver.missedBefore(last)]).toEqual([0, count]);
    expect(sender.sentBefore(last, count)).toEqual(frames.slice(1, -1));
  });

  test("a frame that the sender gave up although it had arrived is no miss", () => {
    const [sender, receiver] = [new HopHistory(), new HopHistory()];
    const frames = [0, 1].map((number) => stamped(sender, message({ number })));
    expect(frames.map((frame) => receiver.missedBefore(frame[Offset.sequence]))).toEqual([0, 0]);
  });

  test("a miss is not mended after a long silence", () => {
    const sender = new HopHistory();
    const [, late] = send(sender, [0, seconds(121)]);
    expect(sender.sentBefore(late[Offset.sequence], 1)).toEqual([]);
  });
});
