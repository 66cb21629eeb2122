// A program for images.test.ts. A copy in which BUILD is changed is an image; it rejoins unless that says "untried".
import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { createInterface } from "node:readline";
import { bootImage } from "@rum-mesh/board-linux";

const BUILD = "installed-program";
const [data, key, trial] = process.argv.slice(2);
const boot = await bootImage({
  data,
  publicKey: key ? Buffer.from(key, "hex") : undefined,
  trial: Number(trial),
});

process.on("SIGTERM", () => {
  console.log(`${BUILD} stops`);
  process.exit(0);
});
console.log(`${BUILD} runs as ${process.pid} with ${boot?.flash.signedOnly ? "signed" : "no"} updates`);
if (!BUILD.includes("untried")) boot?.confirm();

const commands = {
  write(path) {
    boot.flash.erase();
    boot.flash.append(readFileSync(path));
  },
  commit: () => boot.flash.commit(),
  restart: () => boot.flash.restart(),
  confirm: () => boot.confirm(),
  require: (name) => console.log(createRequire(import.meta.url)(name)),
  say: console.log,
  exit: (status) => process.exit(Number(status)),
};
createInterface(process.stdin).on("line", (line) => {
  const [name, argument] = line.split(" ");
  commands[name](argument);
});
// Like a node, it lives until it is stopped.
setInterval(() => {}, 60_000);
