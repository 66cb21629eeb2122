import { createPrivateKey, generateKeyPairSync, type KeyObject, sign } from "node:crypto";
import { existsSync } from "node:fs";
import { readFile, writeFile } from "node:fs/promises";
import { describeImage, signImage } from "@rum-mesh/app-tftp";
import { checkOutputs } from "@rum-mesh/command-line";
import { readText } from "@rum-mesh/config-file";
import { nodeCrypto } from "@rum-mesh/crypto-node";
import { Command, Option } from "commander";
import { cannot, UsageError } from "../errors";
import { wholeNumber } from "../options";

const KEY_VARIABLE = "RUM_SIGNING_KEY";
const OWNER_ONLY = 0o600;

interface SignOptions {
  readonly key?: string;
  readonly imageVersion?: number;
  readonly output?: string;
  readonly newKey?: string;
}

export function signCommand(): Command {
  return new Command("sign")
    .description("sign a firmware image for nodes that have a public key, or make the key pair")
    .argument("[file]", "the firmware")
    .option("--key <file>", `the secret Ed25519 key, in PEM (default: the text of $${KEY_VARIABLE})`)
    .option(
      "--image-version <n>",
      "nodes refuse versions below the highest that they have had",
      wholeNumber(0, 0xffffffff),
    )
    .option("-o, --output <file>", "where the signed image goes (default: FILE.signed)")
    .addOption(
      new Option(
        "--new-key <file>",
        "write a new secret key to this file, and its public key to FILE.pub",
      ).conflicts(["key", "imageVersion", "output"]),
    )
    .addHelpText(
      "after",
      "\nExample:\n  rum sign --new-key release.key\n  rum sign node.bin --key release.key --image-version 2",
    )
    .action((file: string | undefined, options: SignOptions) => {
      if (file !== undefined && options.newKey === undefined) return signFile(file, options);
      if (file === undefined && options.newKey !== undefined) return makeKeys(options.newKey);
      throw new UsageError("Give either a file to sign, or --new-key FILE");
    });
}

async function makeKeys(secretFile: string): Promise<void> {
  const publicFile = `${secretFile}.pub`;
  const taken = [secretFile, publicFile].find((file) => existsSync(file));
  if (taken !== undefined)
    throw new UsageError(`${taken} exists already, and nodes may depend on that key: choose another name`);
  const { privateKey, publicKey } = generateKeyPairSync("ed25519");
  await writeFile(secretFile, privateKey.export({ type: "pkcs8", format: "pem" }), {
    flag: "wx",
    mode: OWNER_ONLY,
  }).catch(cannot("write", secretFile));
  await writeFile(publicFile, publicKey.export({ type: "spki", format: "pem" }), { flag: "wx" }).catch(
    cannot("write", publicFile),
  );
  console.log(`Keep ${secretFile} secret. Give ${publicFile} to the nodes.`);
}

async function signFile(
  file: string,
  { key, imageVersion: version, output = `${file}.signed` }: SignOptions,
): Promise<void> {
  if (version === undefined) throw new UsageError("Give the image a version with --image-version N");
  checkOutputs({ "The signed image": output }, { inputs: [file, key], writes: "program" });
  const secret = await readSecretKey(key);
  const firmware = await readFile(file).catch(cannot("read", file));
  let image;
  try {
    describeImage(firmware);
    image = signImage(firmware, {
      version,
      crypto: nodeCrypto(),
      sign: (message) => sign(null, message, secret),
    });
  } catch (error) {
    throw error instanceof RangeError ? new UsageError(`${file}: ${error.message}`) : error;
  }
  await writeFile(output, image).catch(cannot("write", output));
  console.log(`${output}: version ${version}, ${firmware.length} bytes of firmware`);
}

async function readSecretKey(file: string | undefined): Promise<KeyObject> {
  const text = file === undefined ? process.env[KEY_VARIABLE] : await readText(file);
  if (text === undefined)
    throw new UsageError(`Give the secret key with --key FILE, or in $${KEY_VARIABLE}. --new-key makes one`);
  const notAKey = new UsageError(
    `${file ?? `$${KEY_VARIABLE}`} does not hold a secret Ed25519 key, in PEM and without a passphrase`,
  );
  let key;
  try {
    // With a passphrase given, OpenSSL does not ask for one at the terminal.
    key = createPrivateKey({ key: text.replace(/\r\n?/g, "\n"), passphrase: "" });
  } catch {
    throw notAKey;
  }
  if (key.asymmetricKeyType !== "ed25519") throw notAKey;
  return key;
}
