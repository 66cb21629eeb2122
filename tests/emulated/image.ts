// What an emulated computer boots: Debian's kernel, and in memory its libraries, Node.js and the packed builds.
import { cpSync, rmSync, writeFileSync } from "node:fs";
import { bundle } from "../support/bundle";
import { COMPUTERS } from "./computers";
import { archive } from "./debian";
import { CACHE, cached, fresh, ROOT, shell } from "./shell";

const LIBRARIES = ["libc6", "libstdc++6", "libgcc-s1", "libatomic1", "busybox-static"];
const INIT = `#!/bin/busybox sh
/bin/busybox --install -s /bin
export PATH=/bin:/app/node_modules/.bin
# Node.js 20.11.0 has it on by default, and can then hang as it exits.
export UV_USE_IO_URING=0
mkdir -p /proc /sys /dev /tmp /etc
mount -t proc proc /proc; mount -t sysfs sysfs /sys; mount -t devtmpfs dev /dev
mkdir /dev/pts; mount -t devpts pts /dev/pts
for module in /modules/*.ko; do insmod $module; done
ip link set lo up
stty -echo -onlcr
cd /tmp
echo booted
while read -r line; do eval "$line"; done
`;

/** @returns The folder of `kernel` and `initrd`. */
export async function makeImage(name) {
  const { linux, npm } = COMPUTERS[name];
  const folder = fresh(`${name}/image`);
  const root = `${folder}/root`;
  const [system, node, app] = await Promise.all([
    cached(`${name}/system`, (into) => fetchSystem(name, into)),
    cached(`${name}/${npm.node}`, (into) =>
      shell(
        into,
        'tar -xf "$(npm pack --silent "$1")" --strip-components=2 package/bin/node; rm *.tgz',
        npm.node,
      ),
    ),
    installBuilds(name),
  ]);
  await shell(
    folder,
    'cp -al "$1/root" root; ln "$1/kernel" .; ln "$2/node" root/bin; mv "$3" root/app',
    system,
    node,
    app,
  );
  cpSync(await compileWires(name, system, linux), `${root}/modules/wires.ko`);
  await bundle([`${ROOT}tests/emulated/lines.ts`], `${root}/app`);
  cpSync(`${ROOT}scenarios/chain.yaml`, `${root}/app/chain.yaml`);
  writeFileSync(`${root}/init`, INIT, { mode: 0o755 });
  await shell(root, "find . | cpio --quiet -o -H newc -R 0:0 > ../initrd");
  rmSync(root, { recursive: true });
  return folder;
}

async function fetchSystem(name, folder) {
  const { architecture, flavour } = COMPUTERS[name].debian;
  const apt = await archive(fresh(`${name}/apt`), architecture);
  const image = await apt.dependency(`linux-image-${flavour}`, /^linux-image-/);
  const headers = await apt.dependency(`linux-headers-${flavour}`, /^linux-headers-/);
  const common = await apt.dependency(headers, /^linux-headers-.*-common$/);
  const kbuild = await apt.dependency(headers, /^linux-kbuild-/);

  await shell(folder, "mkdir -p root/{usr/{bin,lib},modules} linux; ln -s usr/bin usr/lib root");
  for (const library of LIBRARIES)
    await apt.unpack(library, `${folder}/root`, "--exclude=share", "--exclude=gconv");
  for (const part of [headers, common, `${kbuild}:${apt.own}`]) await apt.unpack(part, `${folder}/linux`);
  await apt.unpack(image, `${folder}/linux`, "*/vmlinuz-*", "*/drivers/net/tun.ko*", "*/drivers/spi/*");
  await shell(
    folder,
    "mv linux/boot/vmlinuz-* kernel; find linux -name tun.ko -o -name spidev.ko | xargs cp -t root/modules",
  );
  rmSync(`${CACHE}/${name}/apt`, { recursive: true });
}

/** As a user would on that computer, with its native modules. */
async function installBuilds(name) {
  const folder = fresh(`${name}/app`);
  writeFileSync(`${folder}/package.json`, "{}");
  const flags = ["--os=linux", "--libc=glibc", `--cpu=${COMPUTERS[name].npm.cpu}`, "--ignore-scripts"];
  await shell(
    folder,
    'npm install --no-audit --no-fund --prefer-offline "${@:2}" "$1"/*.tgz',
    `${CACHE}/packed`,
    ...flags,
  );
  return folder;
}

async function compileWires(name, system, { architecture, triplet }) {
  const folder = fresh(`${name}/module`);
  cpSync(`${ROOT}tests/emulated/wires.c`, `${folder}/wires.c`);
  writeFileSync(`${folder}/Kbuild`, "obj-m = wires.o\n");
  await shell(
    `${system}/linux/usr/src`,
    'make -C *-common O="$PWD/$(ls | grep headers | grep -v common)" M="$1" ARCH="$2" CROSS_COMPILE="$3-" modules',
    ...[folder, architecture, triplet],
  );
  return `${folder}/wires.ko`;
}
