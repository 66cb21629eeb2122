import { readFileSync, statSync, writeFileSync } from "node:fs";
import process from "node:process";
import { tftp, tftpClient } from "@rum-mesh/app-tftp";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { memoryFlash, seconds } from "@rum-mesh/hal";
import { expect, test } from "vitest";
import { RUM, run, scratch } from "#support/command";
import { firmware, line } from "#support/applications";

async function folderWithKeys() {
  const cwd = scratch();
  const sign = (args, env) =>
    run([...RUM, "sign", ...args.split(" ")], { cwd, env: { ...process.env, ...env } });
  writeFileSync(`${cwd}/a.bin`, firmware(1000));
  expect((await sign("--new-key k")).status).toBe(0);
  return { cwd, sign, read: (name) => readFileSync(`${cwd}/${name}`) };
}

test("a node that has the new public key installs what rum sign signed, with the key from a file or the environment", async () => {
  const { cwd, sign, read } = await folderWithKeys();
  expect(statSync(`${cwd}/k`).mode & 0o077).toBe(0);
  await sign("a.bin --key k --image-version 7");
  await sign("a.bin --image-version 7 -o b", { RUM_SIGNING_KEY: String(read("k")) });
  expect(read("b")).toEqual(read("a.bin.signed"));

  const flash = memoryFlash(1000);
  const publicKey = String(read("k.pub")).replaceAll("\n", "\r\n");
  const { sim, hub } = await line({
    hub: () => [tftpClient()],
    node: () => [tftp({ publicKey })],
    equip: { flash, crypto: nodeCrypto() },
  });
  await sim.settle(hub.tftp.upload(1, read("b")), seconds(60));
  expect(flash.image).toEqual(firmware(1000));
  expect(() => tftp({ publicKey: String(read("k")) })).toThrow("That is the secret key");
});

test("mistakes end with status 2 and their cause, and cost no file", async () => {
  const { sign, read } = await folderWithKeys();
  const key = read("k");
  const mistakes = {
    "--new-key k": "k exists already",
    "a.bin --key k": "--image-version N",
    "a.bin --image-version 1": "RUM_SIGNING_KEY",
    "a.bin --key k.pub --image-version 1": "k.pub does not hold a secret Ed25519 key",
    "a.bin --key k --image-version 1 -o k": "would replace k",
    "b.bin --key k --image-version 1": "Cannot read b.bin: no such file",
  };
  for (const [args, cause] of Object.entries(mistakes))
    expect(await sign(args), args).toMatchObject({ status: 2, stderr: expect.stringContaining(cause) });
  expect(read("k")).toEqual(key);
});
