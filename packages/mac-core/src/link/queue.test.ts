import { expect, test } from "vitest";
import { Kind, Packet } from "./packet";
import { isUpkeep, PacketQueue } from "./queue";

const packet = (name, kind = Kind.own) => new Packet(Uint8Array.of(name), kind, 0);
const names = (packets) => packets.map(({ bytes }) => bytes[0]);

function queueOf(...packets) {
  const queue = new PacketQueue();
  for (const each of packets) queue.add(each);
  return queue;
}

test("packets leave in the order in which they came, also after the queue was empty", () => {
  const queue = queueOf(packet(1), packet(2));
  expect(names([queue.shift(), queue.shift()])).toEqual([1, 2]);
  expect([queue.shift(), queue.length]).toEqual([undefined, 0]);
  queue.add(packet(3));
  expect([names([queue.first]), queue.length]).toEqual([[3], 1]);
});

test("a packet can go behind just the leading ones that pass a test", () => {
  const queue = queueOf(packet(1), packet(2, Kind.upkeep));
  queue.add(packet(3, Kind.upkeep), isUpkeep);
  queue.add(packet(4, Kind.upkeep), isUpkeep);
  queue.add(packet(5), () => true);
  queue.add(packet(6));
  expect(names(queue.take())).toEqual([3, 4, 1, 2, 5, 6]);
});

test("taking some out keeps the order of both parts, and each kind is counted by itself", () => {
  const queue = queueOf(packet(1), packet(2, Kind.upkeep), packet(3, Kind.passing), packet(4, Kind.upkeep));
  expect(
    [Kind.upkeep, Kind.own, Kind.passing].map((kind) => queue.count((each) => each.kind === kind)),
  ).toEqual([2, 1, 1]);
  expect(names(queue.take(isUpkeep))).toEqual([2, 4]);
  queue.add(packet(5));
  expect([queue.length, names(queue.take()), queue.length]).toEqual([3, [1, 3, 5], 0]);
});
