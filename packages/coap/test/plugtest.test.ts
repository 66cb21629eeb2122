// The cases of ETSI's fourth CoAP plugtest, by their numbers. Our client asks our server, and the messages are checked.
import { describe, expect, test } from "vitest";
import { bodyOf, held, site, textOf } from "#support/coap";

const TEXT = { contentFormat: 0 };
const kinds = ({ sent }) => sent.map(({ type, code }) => `${type} ${code}`);
/** Loses the first message that matches. */
const once = (matches) => {
  let left = 1;
  return (message) => matches(message) && left-- > 0;
};

describe("core", () => {
  const METHODS = [
    ["GET", "2.05"],
    ["DELETE", "2.02"],
    ["PUT", "2.04"],
    ["POST", "2.01"],
  ];
  test.each(
    [true, false].flatMap((confirmable, i) =>
      METHODS.map((pair, j) => [1 + 4 * i + j, confirmable, ...pair]),
    ),
  )("0%i, and 10: confirmable %s, %s", async (_, confirmable, method, code) => {
    const s = await site();
    held(s.server, "/test", "hello", { POST: () => ({ code: "2.01" }) });
    const response = await s.ask("/test", {
      method,
      confirmable,
      payload: /^P/.test(method) ? "x" : "",
      options: TEXT,
    });
    expect([response.code, textOf(response)]).toEqual([code, method === "GET" ? "hello" : ""]);
    const [request, answer] = s.sent;
    expect(kinds(s)).toEqual(
      confirmable ? [`CON ${method}`, `ACK ${code}`] : [`NON ${method}`, `NON ${code}`],
    );
    expect([answer.token, request.token.length, answer.id === request.id]).toEqual([
      request.token,
      4,
      confirmable,
    ]);
  });

  test.each([
    ["09 and 11", true, () => false, ["CON GET", "ACK 0.00", "CON 2.05", "ACK 0.00"]],
    [
      "16: the request is lost",
      true,
      once(({ code }) => code === "GET"),
      ["CON GET", "CON GET", "ACK 0.00", "CON 2.05", "ACK 0.00"],
    ],
    [
      "16: its ACK is lost",
      true,
      once(({ type }) => type === "ACK"),
      ["CON GET", "ACK 0.00", "CON GET", "ACK 0.00", "CON 2.05", "ACK 0.00"],
    ],
    [
      "16: the response is lost",
      true,
      once(({ code }) => code === "2.05"),
      ["CON GET", "ACK 0.00", "CON 2.05", "CON 2.05", "ACK 0.00"],
    ],
    [
      "16: the last ACK is lost",
      true,
      once(({ type, from }) => type === "ACK" && from === "client"),
      ["CON GET", "ACK 0.00", "CON 2.05", "ACK 0.00", "CON 2.05", "ACK 0.00"],
    ],
    ["17", false, () => false, ["NON GET", "NON 2.05"]],
  ])("%s, with a separate response", async (_, confirmable, lose, messages) => {
    const s = await site();
    s.server.serve("/separate", { GET: () => s.after(5, { payload: "late" }) });
    s.lose = lose;
    expect(textOf(await s.ask("/separate", { confirmable }))).toBe("late");
    await s.hear(100);
    expect(kinds(s)).toEqual(messages);
  });

  test("12: an empty token", async () => {
    const s = await site();
    held(s.server, "/test", "hello");
    expect(await s.send({ path: "/test", token: new Uint8Array(0) })).toMatchObject([
      { code: "2.05", token: new Uint8Array(0) },
    ]);
  });

  test("13 and 14: several segments and queries", async () => {
    const s = await site();
    s.server.serve("/seg1/seg2/seg3", {
      GET: ({ path, options }) => ({ payload: `${path} ${options.uriQuery}` }),
    });
    expect(textOf(await s.ask("/seg1/seg2/seg3?first=1&second=2&third=%26"))).toBe(
      "/seg1/seg2/seg3 first=1,second=2,third=&",
    );
  });

  test.each(["client", "server"])("15: a message of the %s is lost", async (side) => {
    const s = await site();
    held(s.server, "/test", "hello");
    s.lose = once(({ from }) => from === side);
    expect(textOf(await s.ask("/test"))).toBe("hello");
    expect([s.sent.length, new Set(s.sent.map(({ id }) => id)).size]).toEqual([side === "client" ? 3 : 4, 1]);
  });

  test("18 and 19: a location", async () => {
    const s = await site();
    const options = { locationPath: ["location1", "location2"], locationQuery: ["first=1", "second=2"] };
    s.server.serve("/test", { POST: () => ({ code: "2.01", options }) });
    expect(await s.ask("/test", { method: "POST" })).toMatchObject({ code: "2.01", options });
  });

  test("20: Accept", async () => {
    const s = await site();
    s.server.serve("/multi-format", {
      GET: ({ options }) => ({ options: { contentFormat: options.accept === 41 ? 41 : 0 } }),
    });
    const asked = async (accept) => s.ask("/multi-format", { options: { accept } });
    expect([await asked(0), await asked(41), await asked(50)]).toMatchObject([
      { options: TEXT },
      { options: { contentFormat: 41 } },
      { code: "4.06" },
    ]);
  });

  test("21 and 22: ETag and If-Match", async () => {
    const s = await site();
    const state = held(s.server, "/validate", "one");
    const { etag } = (await s.ask("/validate")).options;
    expect(await s.ask("/validate", { options: { etag } })).toEqual({
      code: "2.03",
      options: { etag },
      payload: new Uint8Array(0),
    });
    const put = async (payload) =>
      (await s.ask("/validate", { method: "PUT", payload, options: { ifMatch: etag } })).code;
    expect([await put("two"), await put("three"), state.text]).toEqual(["2.04", "4.12", "two"]);
    expect(textOf(await s.ask("/validate", { options: { etag } }))).toBe("two");
  });

  test("23: If-None-Match", async () => {
    const s = await site();
    held(s.server, "/create1", undefined);
    const put = async () =>
      (await s.ask("/create1", { method: "PUT", payload: "x", options: { ifNoneMatch: true } })).code;
    expect([await put(), await put()]).toEqual(["2.01", "4.12"]);
  });

  test("31: a ping", async () => {
    const s = await site();
    expect(await s.send({ code: "0.00", id: 9, token: new Uint8Array(0) })).toMatchObject([
      { type: "RST", code: "0.00", id: 9 },
    ]);
  });
});

describe("block", () => {
  const LARGE = bodyOf(1300);
  const blocks = ({ sent }, from, option) =>
    sent.filter((each) => each.from === from).map(({ options }) => options[option]);
  const series = (size, length = LARGE.length) =>
    Array.from({ length: Math.ceil(length / size) }, (_, index) => ({
      index,
      size,
      more: (index + 1) * size < length,
    }));

  test.each([
    ["01: the client asks for blocks", 64, 64],
    ["02: the server begins them", undefined, 64],
    ["06: of 16 bytes", 16, 16],
    ["01: of more than the server likes", 1024, 64],
  ])("%s", async (_, wanted, size) => {
    const s = await site();
    held(s.server, "/large", LARGE);
    expect(
      textOf(
        await s.ask("/large", { options: { block2: wanted && { index: 0, more: false, size: wanted } } }),
      ),
    ).toBe(LARGE);
    expect(blocks(s, "server", "block2")).toEqual(series(size));
  });

  test.each([64, 1024])("03: PUT in blocks of %i", async (size) => {
    const s = await site();
    const state = held(s.server, "/large-update", "");
    const response = await s.ask("/large-update", {
      method: "PUT",
      payload: LARGE,
      options: { block1: { size } },
    });
    expect([response.code, state.text, state.version]).toEqual(["2.04", LARGE, 2]);
    expect([blocks(s, "client", "block1"), blocks(s, "server", "block1")]).toEqual([
      series(size),
      series(size),
    ]);
    expect(s.sent[1].code).toBe("2.31");
  });

  test("04 and 05: POST in blocks, with an answer in blocks", async () => {
    const s = await site();
    let calls = 0;
    const POST = (request) => (
      calls++,
      { code: "2.01", options: { locationPath: ["new"] }, payload: textOf(request).toUpperCase() }
    );
    s.server.serve("/large-post", { POST });
    const response = await s.ask("/large-post", { method: "POST", payload: LARGE });
    expect([response.code, response.options.locationPath, textOf(response), calls]).toEqual([
      "2.01",
      ["new"],
      LARGE.toUpperCase(),
      1,
    ]);
  });
});

describe("link", () => {
  async function listing(path) {
    const s = await site();
    const links = {
      "/link1": { rt: "Type1 Type2", if: "If1", sz: 1300 },
      "/link2": { rt: "Type2 Type3", if: "If2" },
      "/link3": { rt: "Type1 Type3", if: "foo", title: 'a "b", c' },
      "/test": { rt: "" },
      "/path": { ct: 40 },
    };
    for (const [href, attributes] of Object.entries(links))
      s.server.serve(href, {
        attributes,
        subtree: true,
        GET: (got) => ({ payload: got.path === "/path" ? "</path/sub1>" : got.path }),
      });
    return s.ask(path);
  }

  test("01: discovery", async () => {
    const response = await listing("/.well-known/core");
    expect([response.options.contentFormat, textOf(response)]).toEqual([
      40,
      '</link1>;rt="Type1 Type2";if="If1";sz=1300,</link2>;rt="Type2 Type3";if="If2",' +
        '</link3>;rt="Type1 Type3";if="foo";title="a \\"b\\", c",</test>;rt="",</path>;ct=40',
    ]);
  });

  test.each([
    ["02", "rt=Type1", "link1 link3"],
    ["03", "rt=*", "link1 link2 link3 test"],
    ["04", "rt=Type2", "link1 link2"],
    ["05", "if=If*", "link1 link2"],
    ["06", "sz=*", "link1"],
    ["07", "href=/link1", "link1"],
    ["08", "href=/link*", "link1 link2 link3"],
    ["02", "rt=Type", ""],
    ["02", "constructor=*", ""],
  ])("%s: %s", async (_, filter, names) => {
    const found = textOf(await listing(`/.well-known/core?${filter}`)).match(/(?<=<\/)\w+/g) ?? [];
    expect(found.join(" ")).toBe(names);
  });

  test("09: links that lead to links", async () => {
    expect([textOf(await listing("/path")), textOf(await listing("/path/sub1"))]).toEqual([
      "</path/sub1>",
      "/path/sub1",
    ]);
  });
});

describe("observe", () => {
  async function observed({ observable = true, text = "0", maxAge, ...question } = {}) {
    const s = await site();
    const state = Object.assign(held(s.server, "/obs", text, { observable }), { maxAge });
    const seen = [];
    const cancel = s.client.observe(
      s.uri("/obs"),
      (response) => seen.push(response.code === "2.05" ? textOf(response) : response.code),
      question,
    );
    const change = async (...texts) => {
      s.sent.length = 0;
      for (const each of texts) {
        state.set(each);
        await s.hear(5);
      }
    };
    await s.hear(5);
    return Object.assign(s, { state, seen, cancel, change });
  }

  test("01: confirmable notifications, whose numbers rise", async () => {
    const s = await observed();
    await s.change("1", "2");
    expect([s.seen, kinds(s)]).toEqual([
      ["0", "1", "2"],
      ["CON 2.05", "ACK 0.00", "CON 2.05", "ACK 0.00"],
    ]);
    expect(s.sent[2].options.observe).toBeGreaterThan(s.sent[0].options.observe);
  });

  test("02: others", async () => {
    const s = await observed({ observable: "non-confirmable", confirmable: false });
    await s.change("1", "2", "3");
    expect([s.seen, kinds(s)]).toEqual([
      ["0", "1", "2", "3"],
      ["CON 2.05", "ACK 0.00", "NON 2.05", "NON 2.05"],
    ]);
  });

  test("04: after Max-Age the client registers again", async () => {
    const s = await observed({ maxAge: 10 });
    await s.ask("/obs", { method: "DELETE" });
    held(s.server, "/obs", "anew", { observable: true });
    await s.hear(80);
    expect(s.seen).toEqual(["0", "4.04", "anew"]);
    expect(s.sent.filter(({ options }) => options.observe === 0)).toHaveLength(2);
  });

  test("05: a client that is off is dropped, after retries that back off", async () => {
    const s = await observed();
    s.lose = ({ from }) => from === "client";
    await s.change("1");
    await s.hear(100);
    const times = s.sent.filter(({ from }) => from === "server").map(({ time }) => time);
    const waits = times.slice(1).map((time, i) => time - times[i]);
    expect(waits.map((wait) => wait / waits[0])).toEqual([1, 2, 4, 8]);
    expect(waits[0] >= 2e6 && waits[0] <= 3e6).toBe(true);
    await s.change("2");
    expect(kinds(s)).not.toContain("CON 2.05");
  });

  test.each([true, "non-confirmable"])("06: so is one that resets (%s)", async (observable) => {
    const s = await site();
    const state = held(s.server, "/obs", "0", { observable });
    const change = (text) => (state.set(text), s.hear(1));
    await s.send({ path: "/obs", options: { observe: 0 } });
    await s.answer((await change("1"))[0]);
    await s.answer((await change("2"))[0], "RST");
    await s.hear(5);
    expect(await change("3")).toEqual([]);
  });

  test.each([
    ["07: DELETE", { method: "DELETE" }, "4.04"],
    ["08: another format", { method: "PUT", payload: "x", options: { contentFormat: 41 } }, "4.06"],
  ])("%s ends it", async (_, question, code) => {
    const s = await observed();
    await s.ask("/obs", question);
    await s.hear(1);
    expect(s.sent.find((each) => each.code === code).options.observe).toBeUndefined();
    await s.change("1");
    expect([s.seen, s.sent]).toEqual([["0", code], []]);
  });

  test("09 and 10: a PUT is notified, and a GET ends nothing", async () => {
    const s = await observed();
    expect((await s.ask("/obs")).options.observe).toBeUndefined();
    await s.ask("/obs", { method: "PUT", payload: "put" });
    await s.hear(1);
    expect(s.seen).toEqual(["0", "put"]);
  });

  test("11: a lost notification is repeated, or replaced by a newer", async () => {
    const s = await observed();
    s.lose = once(({ type }) => type === "CON");
    await s.change("1");
    s.lose = once(({ type }) => type === "CON");
    s.state.set("2");
    await s.hear(1);
    await s.change("3");
    expect(s.seen).toEqual(["0", "1", "3"]);
  });

  test("12: Observe 1 ends it", async () => {
    const s = await observed();
    s.cancel();
    await s.hear(1);
    expect(s.sent.slice(-2).map(({ options }) => options.observe)).toEqual([1, undefined]);
    await s.change("1");
    expect([s.seen, s.sent]).toEqual([["0"], []]);
  });

  test("13 and 14: of a large resource, whose size changes", async () => {
    const s = await observed({ text: bodyOf(300) });
    const texts = [bodyOf(300).toUpperCase(), "small", bodyOf(700)];
    await s.change(...texts);
    expect(s.seen).toEqual([bodyOf(300), ...texts]);
  });
});
