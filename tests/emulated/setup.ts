// What both computers need, once.
import { COMPUTERS } from "./computers";
import { install } from "./debian";
import { fresh, ROOT, shell } from "./shell";

export async function setup() {
  const compilers = Object.values(COMPUTERS).map(({ linux }) => `gcc-${linux.triplet}`);
  const builds = ["cli", "coordinator", "router", "end-node"].map((name) => `--filter=./apps/${name}`);
  await Promise.all([
    install(["qemu-system-arm", "cpio", "make", ...compilers]),
    shell(ROOT, 'npx -y pnpm@10 "${@:2}" pack --pack-destination "$1"', fresh("packed"), ...builds),
  ]);
}
