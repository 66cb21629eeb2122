// What goes wrong between CoAP's endpoints, and what a hostile one can try.
import { fromHex } from "@rum-mesh/bytes";
import { decodeCoap, encodeCoap } from "@rum-mesh/coap";
import { seconds } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { heapMiB, INPUTS, mutator, TIMEOUT } from "#support/mutation";
import { HOST } from "#support/internet";
import { bodyOf, held, site, textOf } from "#support/coap";

async function counting(options) {
  const s = await site(options);
  let count = 0;
  s.server.serve("/count", {
    POST: () => ({ payload: String(++count) }),
    PUT: () => s.after(10, { payload: String(++count) }),
  });
  return Object.assign(s, {
    post: async (id, how, type = "CON") =>
      (await s.send({ path: "/count", code: "POST", id, type }, how)).map(textOf),
  });
}

test("a repeated request gets the same answer and acts once, for each peer, until its ID may be used again", async () => {
  const s = await counting();
  const others = [{ port: 40_001 }, { source: "2001:db8:1e1::2" }];
  expect([
    await s.post(5),
    await s.post(6),
    await s.post(5),
    await s.post(5, others[0]),
    await s.post(5, others[1]),
  ]).toEqual([["1"], ["2"], ["1"], ["3"], ["4"]]);
  expect([await s.post(7, {}, "NON"), await s.post(7, {}, "NON")]).toEqual([["5"], []]);
  await s.hear(250);
  expect(await s.post(5)).toEqual(["6"]);
});

test("a flood from one address does not make the server forget another's request", async () => {
  const s = await counting();
  await s.post(5);
  for (let id = 0; id < 600; id++) await s.post(id, { source: "2001:db8:1e1::2", wait: 0.1 });
  expect(await s.post(5)).toEqual(["1"]);
});

test("every duplicate of a slow request is acknowledged", async () => {
  const s = await counting();
  const put = () => s.send({ path: "/count", code: "PUT", id: 5 }, { wait: 0.2 });
  expect([await put(), await put(), await put()]).toMatchObject([
    [],
    [{ type: "ACK", code: "0.00" }],
    [{ type: "ACK", code: "0.00" }],
  ]);
  expect((await s.hear(10)).map(textOf)).toEqual(["1"]);
});

test.each([
  ["a token of 9 bytes", "49010001 000000000000000000", "RST 0.00"],
  ["a marker with no payload", "40010001 ff", "RST 0.00"],
  ["an option that is cut off", "40010001 b5 61", "RST 0.00"],
  ["a reserved length", "40010001 bf", "RST 0.00"],
  ["an empty message with a token", "41000001 00", "RST 0.00"],
  ["a reserved class", "40e10001", "RST 0.00"],
  ["a response that nobody asked for", "40450001", "RST 0.00"],
  ["another version", "80010001", ""],
  ["an unknown ACK", "60450001", ""],
  ["an unknown critical option", "40010001 90 2161", "ACK 4.02"],
  ["the same, not confirmable", "50010001 90 2161", ""],
  ["an unknown elective option", "40010001 a0 1161", "ACK 2.05"],
  ["Accept twice", "40010001 b161 60 00", "ACK 4.02"],
  ["an unknown method", "40090001 b161", "ACK 4.05"],
  ["a method that the resource lacks", "40020001 b161", "ACK 4.05"],
  ["an unknown path", "40010001 b162", "ACK 4.04"],
  ["a proxy request", "40010001 d116 61", "ACK 5.05"],
  ["a block of 2,048 bytes", "40010001 b161 c107", "ACK 4.00"],
  ["a block past the end", "40010001 b161 c152", "ACK 4.02"],
  ["a block whose forerunners are missing", "40030001 b161 d10312 ff00", "ACK 4.08"],
  ["a body that is too large", "40030001 b161 d10308 d3140f0000 ff00", "ACK 4.13"],
])("%s gets: %s → %s", async (_, hex, wanted) => {
  const s = await site();
  held(s.server, "/a", "hello");
  expect((await s.send(fromHex(hex))).map(({ type, code }) => `${type} ${code}`).join()).toBe(wanted);
});

test("a handler that throws or answers nonsense gives 5.00, in a few bytes", async () => {
  const s = await site();
  s.server.serve("/a", {
    GET: () => Promise.reject(new Error("ü".repeat(500))),
    PUT: () => ({ code: 204 }),
    POST: () => undefined,
  });
  const [get, ...others] = [
    await s.ask("/a"),
    await s.ask("/a", { method: "PUT" }),
    await s.ask("/a", { method: "POST" }),
  ];
  expect([get.code, textOf(get), ...others.map(({ code }) => code)]).toEqual([
    "5.00",
    "ü".repeat(32),
    "5.00",
    "5.00",
  ]);
});

test("a forged registration draws one small answer and one notification's retries, however much changes", async () => {
  const s = await site();
  const state = held(s.server, "/a", bodyOf(5000), { observable: true });
  await s.send({ path: "/a", options: { observe: 0, block2: { index: 0, more: false, size: 1024 } } });
  for (let i = 0; i < 300; i++) {
    state.set(`${i} ${bodyOf(5000)}`);
    await s.hear(1);
  }
  expect(s.sent.map(({ payload }) => payload.length)).toEqual(Array(6).fill(64));
});

test("observers are bounded, and one address cannot take all the places", async () => {
  const s = await site();
  held(s.server, "/a", "0", { observable: true });
  const register = async (i, source) => {
    const answers = await s.send(
      { path: "/a", token: Uint8Array.of(i), options: { observe: 0 } },
      { source, wait: 0.1 },
    );
    return answers.find(({ type }) => type === "ACK").options.observe !== undefined;
  };
  let taken = 0;
  for (let i = 0; i < 140; i++) taken += Number(await register(i, HOST));
  expect([taken, await register(0, "2001:db8:1e1::2")]).toEqual([128, true]);
});

test("all the blocks of a body are of one state, however fast it changes", async () => {
  const s = await site();
  let version = 0;
  s.server.serve("/a", { GET: () => ({ payload: String(version++ % 10).repeat(500) }) });
  expect(textOf(await s.ask("/a"))).toBe("0".repeat(500));
});

test("a request with no answer fails within 93 s, and one under way when the node stops at once", async () => {
  const s = await site();
  s.lose = () => true;
  const began = s.sim.clock.now();
  await expect(s.ask("/a")).rejects.toThrow("it did not answer");
  expect([s.sent.length, s.sim.clock.now() - began <= seconds(93)]).toEqual([5, true]);
  await expect(s.client.request("coap://example.org/a")).rejects.toThrow("not a URI such as");
  const failure = expect(s.client.request(s.uri("/a"))).rejects.toThrow("has stopped");
  await s.nodes[0].stop();
  await failure;
});

test("in Atmel's dialect, where a datagram is one frame, blocks are smaller", async () => {
  const s = await site({ compression: () => "hc01" });
  const state = held(s.server, "/a", "");
  await s.ask("/a", { method: "PUT", payload: bodyOf(400) });
  expect([state.text, textOf(await s.ask("/a"))]).toEqual([bodyOf(400), bodyOf(400)]);
});

test("with manageFrom, other hosts can read and observe but not write", async () => {
  const s = await site({ edge: { manageFrom: [HOST] } });
  const state = held(s.server, "/a", "0");
  const stranger = { source: "2001:db8:1e1::2" };
  for (const code of ["PUT", "POST", "DELETE", "0.07"])
    expect(await s.send({ path: "/a", code, payload: "1" }, stranger)).toMatchObject([
      { error: "prohibited" },
    ]);
  expect((await s.send("/a", stranger)).map(textOf)).toEqual(["0"]);
  await s.send({ path: "/a", code: "PUT", payload: "2" });
  expect(state.text).toBe("2");
});

test(
  "mutated messages never make the parser throw, nor a server grow or stop",
  async () => {
    const s = await site();
    const state = held(s.server, "/a", bodyOf(200), { observable: true, DELETE: undefined });
    s.client.observe(s.uri("/a"), () => {}, { options: { accept: 0 } });
    await s.ask("/a", { method: "PUT", payload: bodyOf(200), options: { ifMatch: [new Uint8Array(0)] } });
    await s.ask("/.well-known/core?rt=a*");
    const inputs = mutator(s.sent.map(encodeCoap), { maxLength: 200 });
    let read = 0;
    for (let i = 0; i < INPUTS; i++) {
      const message = decodeCoap(inputs.next());
      if (
        message.kind !== "malformed" &&
        ++read &&
        message.options.unrecognised === undefined &&
        !/\ufffd/.test(JSON.stringify(message))
      )
        expect(decodeCoap(encodeCoap(message))).toEqual(message);
    }
    expect(read > 0 && read < INPUTS).toBe(true);

    const before = heapMiB();
    for (let i = 0; i < INPUTS / 20; i++) {
      await s.send(inputs.next(), { wait: 0.05, port: 1 + (i % 5000), node: inputs.pick([0, 2, 2]) });
      s.sent.length = s.host.received.length = s.air.length = 0;
    }
    expect(heapMiB() - before).toBeLessThan(8);
    state.set("well");
    expect(textOf(await s.ask("/a"))).toBe("well");
  },
  TIMEOUT,
);
