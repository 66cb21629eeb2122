import { once } from "node:events";
import { connect } from "node:net";
import fc from "fast-check";
import { expect, onTestFinished, test, vi } from "vitest";
import { serveTelnet } from "./index";
import { escape, TelnetDecoder } from "./protocol";

const eventually = (check) => vi.waitFor(check, { timeout: 20_000 });

/** A server whose console echoes. */
async function echoing() {
  const server = await serveTelnet({ port: 0 });
  onTestFinished(() => server.close());
  const seen = { typed: "", ended: 0, terminals: [] };
  server.terminals.open((terminal) => {
    seen.terminals.push(terminal);
    terminal.read(
      (bytes) => ((seen.typed += Buffer.from(bytes).toString("latin1")), terminal.write(bytes)),
      () => seen.ended++,
    );
  });
  function client(text = "") {
    const socket = connect(server.port, "127.0.0.1").setEncoding("latin1");
    const self = { socket, got: "", closed: new Promise((resolve) => socket.on("close", resolve)) };
    socket.on("error", () => {}).on("data", (more) => (self.got += more));
    socket.write(text, "latin1");
    return self;
  }
  return { server, seen, client };
}

test.each([
  ["Enter in each of its forms", "a\r\nb\r\0c\nd\r\r", "a\rb\rc\nd\r\r", ""],
  ["a doubled 255", "\xff\xff", "\xff", ""],
  ["agreement to our options", "\xff\xfd\x01\xff\xfd\x03a", "a", ""],
  ["other options", "\xff\xfd\x18\xff\xfb\x1f", "", "\xff\xfc\x18\xff\xfe\x1f"],
  ["refusals", "\xff\xfc\x18\xff\xfe\x01", "", ""],
  ["an interrupt, with its timing mark", "\xff\xf4\xff\xfd\x06", "\x03", "\xff\xfb\x06"],
  [
    "echo turned off, twice, and on",
    "\xff\xfd\x01\xff\xfe\x01\xff\xfe\x01\xff\xfd\x01",
    "",
    "\xff\xfc\x01\xff\xfb\x01",
  ],
  ["a subnegotiation", "a\xff\xfa\x1fT\xff\xffT\xff\xf0b", "ab", ""],
])("decodes %s", (_, input, data, reply) => {
  const latin1 = (text) => new Uint8Array(Buffer.from(text, "latin1"));
  expect(new TelnetDecoder().decode(latin1(input))).toEqual({ data: latin1(data), reply: latin1(reply) });
});

test("any input decodes alike wherever it is split, and escaped bytes come back whole", () => {
  const byte = fc.oneof(fc.nat(255), fc.constantFrom(255, 250, 240, 251, 253, 13, 10, 0));
  fc.assert(
    fc.property(fc.array(byte, { size: "medium" }), (list) => {
      const decoder = new TelnetDecoder();
      const singly = list.flatMap((each) => [...decoder.decode(Uint8Array.of(each)).data]);
      expect(singly).toEqual([...new TelnetDecoder().decode(Uint8Array.from(list)).data]);
      const plain = Uint8Array.from(list.filter((each) => each !== 13));
      expect(new TelnetDecoder().decode(escape(plain)).data).toEqual(plain);
    }),
  );
});

test("all 256 byte values pass both ways, and the console learns when the client has gone", async () => {
  const { seen, client } = await echoing();
  const all = String.fromCharCode(...Array(256).keys());
  const user = client(`${all}\xff`);
  await eventually(() => expect(user.got).toBe(`\xff\xfb\x01\xff\xfb\x03${all}\xff`));
  expect(seen.typed).toBe(all);
  user.socket.destroy();
  await eventually(() => expect(seen.ended).toBe(1));
});

test("a browser's request presses no keys", async () => {
  const { seen, client } = await echoing();
  await client("POST / HTTP/1.1\r\nHost: localhost\r\n\r\nC11\r").closed;
  expect(seen.typed).toBe("");
});

test("a client that does not read is disconnected", async () => {
  const { seen, client } = await echoing();
  client().socket.pause();
  await eventually(() => expect(seen.terminals).toHaveLength(1));
  const megabyte = new Uint8Array(2 ** 20);
  for (let i = 0; i < 64; i++) seen.terminals[0].write(megabyte);
  await eventually(() => expect(seen.ended).toBe(1));
});

test("the 33rd client is turned away", async () => {
  const { seen, client } = await echoing();
  await Promise.all(Array.from({ length: 32 }, () => once(client().socket, "data")));
  await client().closed;
  expect(seen.terminals).toHaveLength(32);
});

test("while the console is closed, clients are told so", async () => {
  const { server, client } = await echoing();
  const before = client();
  await once(before.socket, "data");
  server.terminals.close();
  const after = client();
  await Promise.all([before.closed, after.closed]);
  expect(after.got).toContain("The node is off.");
});

test("a port in use is named", async () => {
  const { server } = await echoing();
  await expect(serveTelnet({ port: server.port })).rejects.toThrow(`port ${server.port}: the port is in use`);
});
