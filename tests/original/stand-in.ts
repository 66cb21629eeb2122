// A stand-in for Atmel's firmware, with just the habits that a mixed network must allow for. docs/firmware.md lists them.
import { milliseconds, seconds } from "@rum-mesh/hal";
import { decodeRumFrame, encodeRumFrame } from "@rum-mesh/mac";
import { PAN } from "#support/network";

const SEND_DELAY = milliseconds(7);
const [DATA, PING, PONG, SIXLOWPAN, WAKE] = [1, 2, 3, 5, 6];

/**
 * Runs on a simulated board from now on. An end node that `sleeps` polls every 2 s, and listens for 50 ms. It is
 * `busyFor` the first of those, as when it sends a reading too.
 */
export function standIn(board, role, { sleeps = false, busyFor = 0, onMessage = () => undefined } = {}) {
  const { clock, radio, eui64 } = board;
  const self = { board, address: undefined, sleeping: sleeps, send, restart: boot };
  let [sequence, parent, hops, offer, route, buffer] = [board.random.below(256)];
  /** A router's children, and the coordinator's whole table. */
  let children, parents, lastRoutes;
  const queue = [];

  function transmit(frame) {
    const bytes = encodeRumFrame({ ...PAN, sequence: sequence++ & 0xff, source: self.address, ...frame });
    const next = () => radio.transmit(queue[0], () => queue.shift() && queue.length > 0 && next());
    if (queue.push(bytes) === 1) next();
  }

  // It has one buffer, so a frame that is written within the delay takes the place of the last, and goes twice.
  function send(finalDestination, type, payload, destination = parent) {
    buffer = { kind: "data", destination, finalDestination, origin: self.address, type, payload };
    radio.listen(true);
    clock.timer(() => transmit({ ...buffer, sleepy: self.sleeping })).start(SEND_DELAY);
    doze.start(milliseconds(50));
  }
  const doze = clock.timer(() => self.sleeping && radio.listen(false));
  const poll = clock.timer(() => {
    if (self.sleeping) send(0, SIXLOWPAN, Uint8Array.of(1));
    if (self.sleeping && busyFor > 0) {
      radio.listen(false);
      clock.timer(() => radio.listen(true)).start(busyFor);
    }
    poll.start(seconds(2));
  });

  const join = clock.timer(() => {
    if (offer)
      transmit({ kind: "association-request", destination: offer.source, parent: offer.source, eui64, role });
    else transmit({ kind: "beacon-request", panId: 0xffff });
    join.start(offer || scans++ % 2 ? seconds(1) : milliseconds(30));
    hops = offer && offer.hops + 1;
    offer = undefined;
  });
  let scans = 0;

  function boot() {
    [children, parents, lastRoutes, scans] = [new Map(), new Map(), new Map(), 0];
    [self.address, hops, route] = role === "coordinator" ? [0, 0] : [];
    radio.configure({ ...PAN, eui64, shortAddress: self.address ?? 0xffff });
    if (role !== "coordinator") join.start(board.random.below(milliseconds(20)));
  }

  /** The coordinator's way down: the top router, and whether a routing frame had to go first. */
  function open(target) {
    const path = [];
    for (let at = target; at; at = parents.get(at)?.parent) path.push(at);
    const [top, between] = [path.at(-1), path.slice(1, -1)];
    const isNew = between.length > 0 && lastRoutes.get(top) !== between[0];
    if (isNew) transmit({ kind: "routing", destination: top, route: between });
    if (isNew) lastRoutes.set(top, between[0]);
    return { top, isNew };
  }

  function onRequest(request) {
    const { eui64: applicant, parent: wanted } = request;
    if (role !== "coordinator")
      return transmit({
        ...request,
        kind: "indirect-association-request",
        source: self.address,
        destination: parent,
      });
    const address = [...parents].find(([, node]) => node.eui64 === applicant)?.[0] ?? parents.size + 1;
    parents.set(address, { eui64: applicant, parent: wanted });
    const response = { kind: "indirect-association-response", parent: wanted, eui64: applicant, address };
    if (wanted === 0) return onResponse(response);
    const { top } = open(wanted);
    clock.timer(() => transmit({ ...response, destination: top })).start(milliseconds(5));
  }

  function onResponse({ parent: wanted, eui64: applicant, address }) {
    const response = { eui64: applicant, address, parent: wanted };
    if (wanted !== self.address)
      return transmit({
        ...response,
        kind: "indirect-association-response",
        destination: children.has(wanted) ? wanted : route,
      });
    children.set(address, {});
    transmit({ ...response, kind: "association-response" });
  }

  function onData(frame) {
    const { source, origin, finalDestination, type, payload } = frame;
    const sender = children.get(origin);
    if (sender) sender.sleeps = frame.sleepy;
    if (sender?.toWake && type !== WAKE) send(origin, WAKE, new Uint8Array(2), origin);
    if (sender && type === WAKE) sender.toWake = false;

    const onward = (destination) =>
      destination !== undefined &&
      transmit({ ...frame, sequence: sequence++ & 0xff, source: self.address, destination, sleepy: false });
    if (finalDestination === self.address) {
      if (type === PING) send(origin, PONG, payload, role === "coordinator" ? open(origin).top : parent);
      if (type === WAKE && role === "end") self.sleeping = false;
      if (type === WAKE && role === "end") send(parent, WAKE, Uint8Array.of(self.address, 0));
      if (type === WAKE && source === parent) Object.assign(children.get(payload[0]) ?? {}, { toWake: true });
      if (type === DATA || type === SIXLOWPAN) onMessage(frame, self);
    } else if (children.has(finalDestination)) {
      // It holds nothing for a child that sleeps.
      if (!children.get(finalDestination).sleeps) onward(finalDestination);
    } else if (role === "coordinator") {
      // It loses the frame that needed a routing frame.
      const { top, isNew } = open(finalDestination);
      if (!isNew && parents.has(finalDestination)) onward(top);
    } else {
      onward(source === parent ? route : parent);
    }
  }

  radio.open((bytes) => {
    const frame = decodeRumFrame(bytes);
    if (frame.kind === "beacon") offer ??= frame;
    if (frame.kind === "association-response") {
      [self.address, parent] = [frame.address, frame.source];
      radio.configure({ shortAddress: frame.address });
      join.stop();
      if (sleeps) poll.start(seconds(2));
    }
    if (self.address === undefined) return;
    if (frame.kind === "data") onData(frame);
    if (role === "end") return;
    // It sends a beacon only when it is asked.
    if (frame.kind === "beacon-request") transmit({ kind: "beacon", superframe: 0xff, networkId: 6, hops });
    if (frame.kind.endsWith("association-request")) onRequest(frame);
    if (frame.kind === "indirect-association-response") onResponse(frame);
    if (frame.kind === "routing") route = frame.route.at(-1);
    if (frame.kind === "routing" && frame.route.length > 1)
      transmit({ kind: "routing", destination: route, route: frame.route.slice(0, -1) });
  });
  boot();
  return self;
}
