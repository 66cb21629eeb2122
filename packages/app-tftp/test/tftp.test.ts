import { generateKeyPairSync, sign } from "node:crypto";
import { Buffer } from "node:buffer";
import { decodeTftp, encodeTftp, signImage, tftp, tftpClient } from "@rum-mesh/app-tftp";
import { toHex } from "@rum-mesh/bytes";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { memoryFlash, seconds } from "@rum-mesh/hal";
import { describe, expect, test, vi } from "vitest";
import { firmware, line } from "#support/applications";

const OLD = firmware(10);
const HC01 = { compression: "hc01" };

async function rig({ options, capacity = 128 * 1024, flash: extra, ...rest } = {}) {
  const restarted = vi.fn();
  const flash = memoryFlash(capacity, restarted);
  flash.append(OLD);
  flash.commit();
  Object.assign(flash, extra);
  const network = await line({
    hub: () => [tftpClient()],
    node: () => [tftp(options)],
    equip: { flash, crypto: nodeCrypto() },
    ...rest,
  });
  const send = async (packet, how) =>
    (await network.exchange(69, encodeTftp(packet), how)).map(decodeTftp)[0];
  return Object.assign(network, {
    flash,
    restarted,
    request: (options = {}, how = {}) =>
      send(
        {
          kind: "write-request",
          file: "a",
          mode: how.mode ?? "octet",
          options: new Map(Object.entries(options)),
        },
        how,
      ),
    data: (block, bytes, how) => send({ kind: "data", block, bytes }, how),
    send,
    upload: (image, how) =>
      network.sim.settle(network.hub.tftp.upload(rest.hops ?? 1, image, how), seconds(3600)),
  });
}

describe("a node", () => {
  test("takes options in any order and case, and cuts blksize down to what fits", async () => {
    const { request, node } = await rig({ ipv6: HC01 });
    const { options } = await request({ timeout: "6", TSIZE: "100", BlkSize: "512" });
    const blksize = String(node.udp.maxPayload("2001:db8:1e1::1") - 4);
    expect(Object.fromEntries(options)).toEqual({ blksize, tsize: "100" });
  });

  test.each([
    [{ blksize: "7" }, {}, "Bad blksize"],
    [{ blksize: "64", tsize: "-1" }, {}, "Bad blksize or tsize"],
    [{ blksize: "64", tsize: "999999" }, {}, "131072 bytes fit"],
    [{ blksize: "64" }, { mode: "netascii" }, "octet"],
    [{}, {}, "Ask for a blksize of"],
  ])("refuses %j %j with the cause", async (options, how, cause) => {
    const { request } = await rig({ ipv6: HC01 });
    expect(await request(options, how)).toMatchObject({
      kind: "error",
      message: expect.stringContaining(cause),
    });
  });

  test("answers a repeated block without writing it again, also the last, and only then restarts", async () => {
    const { request, data, flash, restarted, sim } = await rig();
    const image = firmware(130);
    await request({ blksize: "64" });
    for (const block of [1, 1, 2, 2, 3, 3]) {
      expect(await data(block, image.slice(64 * block - 64, 64 * block))).toEqual({ kind: "ack", block });
      expect(flash.image).toEqual(block < 3 ? OLD : image);
    }
    await sim.run(seconds(6));
    expect([await data(3, image.slice(128)), restarted.mock.calls.length]).toEqual([
      { kind: "ack", block: 3 },
      0,
    ]);
    await sim.run(seconds(2));
    expect(restarted).toHaveBeenCalledOnce();
  });

  test("keeps its old image through a power cut at any block, and takes the new one afterwards", async () => {
    const network = await rig();
    const image = firmware(256);
    for (let cut = 0; cut <= 4; cut++) {
      await network.request({ blksize: "64" });
      for (let block = 1; block <= cut; block++)
        await network.data(block, image.slice(64 * block - 64, 64 * block));
      await network.restart();
      expect(await network.data(cut + 1, new Uint8Array(0))).toMatchObject({ kind: "error", code: 5 });
      expect(network.flash.image).toEqual(OLD);
    }
    await network.upload(image);
    expect(network.flash.image).toEqual(image);
  });

  test("installs nothing that is cut short, empty, or larger than it said", async () => {
    const { request, data, flash } = await rig({ capacity: 100 });
    await request({ blksize: "64", tsize: "50" });
    expect((await data(1, firmware(40))).message).toBe("Image is not the size announced");
    await request({ blksize: "64" });
    expect((await data(1, new Uint8Array(0))).message).toBe("Image is empty");
    await request({ blksize: "64" });
    await data(1, firmware(64));
    expect(await data(2, firmware(64))).toMatchObject({ code: 3 });
    expect(await data(3, firmware(1))).toMatchObject({ code: 3 });
    expect(flash.image).toEqual(OLD);
  });

  test("lets no second sender in, until the first has fallen silent", async () => {
    const { request, data, sim } = await rig();
    await request({ blksize: "64" });
    await data(1, firmware(64));
    expect((await request({ blksize: "64" }, { from: 7 })).message).toBe("Another update is under way");
    expect((await data(2, firmware(1), { from: 7 })).code).toBe(5);
    expect(await request({ blksize: "64" })).toBeUndefined();
    expect(await data(2, firmware(64))).toEqual({ kind: "ack", block: 2 });
    await sim.run(seconds(5));
    expect((await request({ blksize: "64" }, { from: 7 })).kind).toBe("option-ack");
  });

  test.each([
    ["stays awake", false, 0.03],
    ["with very low power polls every 200 ms", true, 0.3],
  ])("that sleeps %s for a transfer, until that falls silent", async (_, veryLowPower, within) => {
    const { request, data, sim, air } = await rig({ hops: 2, sleep: { period: seconds(10), veryLowPower } });
    await request({ blksize: "8" }, { wait: seconds(11) });
    for (const block of [1, 2, 3]) {
      expect(await data(block, firmware(8), { wait: seconds(within) })).toEqual({ kind: "ack", block });
      await sim.run(seconds(1));
    }
    await sim.run(seconds(20));
    air.length = 0;
    await sim.run(seconds(30));
    const sent = air.filter(({ source }) => source === 2);
    expect(sent.length).toBeLessThan(8);
    expect(sent.at(-1).sleepy).toBe(true);
  });

  test("survives a flash that fails", async () => {
    const append = () => {
      throw new Error("no space left");
    };
    const { upload, flash } = await rig({ flash: { append } });
    await expect(upload(firmware(200))).rejects.toThrow("Writing the flash failed");
    expect(flash.image).toEqual(OLD);
  });
});

describe("the coordinator's client", () => {
  test.each([1, 2, 3])(
    "writes 100 KB over five hops when one frame in ten is lost (seed %i)",
    async (seed) => {
      const { upload, flash } = await rig({ hops: 5, seed, medium: { frameLoss: 0.1 } });
      const image = firmware(100 * 1024);
      const progress = [];
      await upload(image, { onProgress: ({ sent }) => progress.push(sent) });
      expect(toHex(flash.image) === toHex(image)).toBe(true);
      expect(progress).toEqual([...Array.from({ length: 5 }, (_, i) => 20 * 1228 * i), image.length]);
    },
  );

  test("waits for a node that sleeps longer than the usual timeout", async () => {
    const { upload, flash } = await rig({ hops: 2, sleep: { period: seconds(100) } });
    await upload(firmware(2000));
    expect(flash.image).toEqual(firmware(2000));
  });

  test("can be cancelled, which frees the node at once", async () => {
    const { upload, flash, sim } = await rig();
    const stop = new AbortController();
    const onProgress = ({ sent }) => sent > 600 && stop.abort();
    await expect(upload(firmware(2000), { signal: stop.signal, onProgress })).rejects.toThrow("cancelled");
    await sim.run(seconds(0.1));
    expect(flash.image).toEqual(OLD);
    await upload(firmware(100));
    expect(flash.image).toEqual(firmware(100));
  });

  test("says why it cannot update a node", async () => {
    const { upload, hub, node } = await rig({ capacity: 1000 });
    await expect(hub.tftp.upload(7, OLD)).rejects.toThrow("no node 7");
    await expect(upload(new Uint8Array(0))).rejects.toThrow("empty");
    await expect(upload(firmware(5000))).rejects.toThrow("Image too large: 1000 bytes fit");
    await node.stop();
    await expect(upload(OLD)).rejects.toThrow("did not answer for 30 s");
  });

  describe("with a node that answers as Atmel's does", () => {
    async function original({ onData } = {}) {
      const network = await rig({ node: () => [], ipv6: HC01 });
      const blocks = [];
      network.node.udp.bind(69, ({ payload, reply }) => {
        const packet = decodeTftp(payload);
        if (packet.kind === "write-request" && String([...packet.options][0]) === "blksize,64")
          reply(encodeTftp({ kind: "option-ack", options: new Map([["blksize", "64"]]) }));
        if (packet.kind !== "data") return;
        blocks.push(packet.block);
        for (const block of onData?.(packet.block, blocks) ?? [packet.block])
          reply(encodeTftp({ kind: "ack", block }));
      });
      return { ...network, blocks };
    }

    test("sends no block of an image that the node would install wrongly", async () => {
      const { upload, blocks } = await original();
      await expect(upload(firmware(65_025))).rejects.toThrow("takes 65024");
      await expect(upload(signed(OLD, 1))).rejects.toThrow("no signed images");
      await expect(upload(Buffer.from(":100000000C943400"))).rejects.toThrow("Intel HEX");
      expect(blocks).toEqual([]);
    });

    test("ends a whole number of blocks with an empty one, and repeats nothing for a repeated ACK", async () => {
      const { upload, blocks } = await original({ onData: (block) => [block, block] });
      await upload(firmware(128));
      expect(blocks).toEqual([1, 2, 3]);
    });

    test("repeats a block that gets only old ACKs", async () => {
      const { upload, blocks } = await original({ onData: (block, all) => [all.length === 2 ? 1 : block] });
      await upload(firmware(100));
      expect(blocks).toEqual([1, 2, 2]);
    });
  });
});

const keys = generateKeyPairSync("ed25519");
const publicKey = Buffer.from(keys.publicKey.export({ format: "jwk" }).x, "base64url");
const signed = (bytes, version, key = keys.privateKey) =>
  signImage(bytes, { version, crypto: nodeCrypto(), sign: (message) => sign(null, message, key) });
const changed = (image, at) => image.map((byte, i) => (i === at ? byte ^ 1 : byte));

describe("a node with a public key", () => {
  const NEW = firmware(300);

  test("installs the firmware of a signed image, and refuses older ones even after a restart", async () => {
    const network = await rig({ options: { publicKey } });
    await network.upload(signed(NEW, 5));
    expect(network.flash.image).toEqual(NEW);
    await network.restart();
    await expect(network.upload(signed(OLD, 4))).rejects.toThrow("older than version 5");
    await network.upload(signed(OLD, 5));
    expect(network.flash.image).toEqual(OLD);
  });

  test.each([
    ["an unsigned image", NEW, "not signed"],
    ["a short unsigned image", firmware(5), "not signed"],
    ["another key's image", signed(NEW, 9, generateKeyPairSync("ed25519").privateKey), "node's key"],
    ["a changed version", changed(signed(NEW, 8), 8), "node's key"],
    ["a later format", changed(signed(NEW, 9), 7), "unknown format"],
    ["one older than it was built with", signed(NEW, 2), "older than version 3"],
  ])("refuses %s before it touches its flash", async (_, image, cause) => {
    const erase = vi.fn();
    const { upload } = await rig({ options: { publicKey, version: 3 }, flash: { erase } });
    await expect(upload(image)).rejects.toThrow(cause);
    expect(erase).not.toHaveBeenCalled();
  });

  test.each([
    ["changed", changed(signed(NEW, 9), 200)],
    ["cut short", signed(NEW, 9).slice(0, -1)],
    ["added to", Uint8Array.of(...signed(NEW, 9), 0)],
  ])("refuses firmware that was %s, and does not count its version", async (_, image) => {
    const { upload, flash } = await rig({ options: { publicKey } });
    await expect(upload(image)).rejects.toThrow("differs from what was signed");
    expect(flash.image).toEqual(OLD);
    await upload(signed(NEW, 1));
  });
});

test("a node with no key takes a signed image's firmware, unless its flash is for signed images only", async () => {
  const open = await rig();
  await open.upload(signed(firmware(50), 1));
  expect(open.flash.image).toEqual(firmware(50));
  await expect(rig({ flash: { signedOnly: true } })).rejects.toThrow("needs a public key");
});

describe("with a window", () => {
  const image = firmware(9 * 512 - 1);
  const blockOf = (number) => image.slice((number - 1) * 512, number * 512);

  test("a node acknowledges its last block, a gap once, a window that comes again once, and the end", async () => {
    const { request, data, flash } = await rig();
    expect((await request({ windowsize: "4" })).options.get("windowsize")).toBe("4");
    const answers = [];
    for (const block of [1, 2, 3, 4, 1, 2, 3, 4, 5, 7, 8, 6, 7, 8, 9])
      answers.push((await data(block, blockOf(block)))?.block ?? "-");
    expect(answers.join("")).toBe("---4---4-5----9");
    expect(flash.image).toEqual(image);
  });

  test.each([
    [{ windowsize: "64", blksize: "1024" }, {}, "5"],
    [{ windowsize: "8" }, { sleep: { period: seconds(0.2), veryLowPower: true } }, "1"],
  ])("a node cuts %o down to what is held for it", async (options, node, agreed) => {
    expect((await (await rig(node)).request(options)).options.get("windowsize")).toBe(agreed);
  });

  const AT_868 = { hops: 5, phy: "bpsk-20", pan: { channel: 0, panId: 0xbaad } };

  test.each([0, 0.1])(
    "the client takes hours at 20 kb/s, within the duty cycle, at a loss of %d",
    async (frameLoss) => {
      const { hub, sim, flash } = await rig({ ...AT_868, medium: { frameLoss } });
      await sim.run(seconds(60));
      await sim.settle(hub.tftp.upload(5, firmware(120 * 1024)), seconds(6 * 3600));
      expect(flash.image).toEqual(firmware(120 * 1024));
      expect(sim.clock.now()).toBeGreaterThan(seconds(3 * 3600));
    },
  );

  test("under the duty cycle the client still gives up on a node that has gone", async () => {
    const { hub, node, sim } = await rig(AT_868);
    const outcome = hub.tftp.upload(5, firmware(16 * 1024)).catch(({ message }) => message);
    await sim.run(seconds(300));
    await node.stop();
    expect(await sim.settle(outcome, seconds(3 * 3600))).toContain("keeps its old image");
  });

  test("the client carries 5 kB a second over five hops", async () => {
    const { upload, sim, flash } = await rig({ hops: 5 });
    const [large, start] = [firmware(64 * 1024), sim.clock.now()];
    await upload(large);
    expect(flash.image).toEqual(large);
    expect(large.length / ((sim.clock.now() - start) / 1e6)).toBeGreaterThan(5000);
  });
});
