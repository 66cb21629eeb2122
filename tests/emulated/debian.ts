// Debian's packages: installed for the tools that run here, and only unpacked for what runs in the emulator.
import process from "node:process";
import { ROOT, shell } from "./shell";

const RETRY = ["-qq", "-o", "Acquire::Retries=3"];

/** Installs those that are missing, or says how to. */
export async function install(packages) {
  const known = await shell(ROOT, "dpkg-query -W -f='${db:Status-Status} ${Package}\\n'").catch(() => {
    throw new Error("The emulated computers are made of Debian's packages, so this needs Debian");
  });
  const missing = packages.filter((name) => !known.split("\n").includes(`installed ${name}`));
  if (missing.length === 0) return;
  if (process.getuid() !== 0)
    throw new Error(`First run: sudo apt-get install --no-install-recommends ${missing.join(" ")}`);
  await shell(ROOT, 'apt-get update "$@"', ...RETRY);
  const script = 'DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends "$@"';
  await shell(ROOT, script, ...RETRY, ...missing);
}

/** This computer's sources of packages, for another architecture. It needs no root, and changes nothing outside `folder`. */
export async function archive(folder, architecture) {
  const own = await shell(ROOT, "dpkg --print-architecture");
  const options = [
    `Dir::State=${folder}`,
    `Dir::State::status=${folder}/status`,
    `Dir::Cache=${folder}`,
    "Dir::Cache::pkgcache=pkgcache.bin",
    `APT::Architecture=${architecture}`,
    `APT::Architectures=${architecture},${own}`,
    "Acquire::Languages=none",
  ].flatMap((option) => ["-o", option]);
  await shell(folder, 'mkdir -p lists/partial; touch status; apt-get update "$@"', ...RETRY, ...options);

  return {
    own,
    /** The package with such a name that another one depends on. */
    async dependency(of, pattern) {
      const record = await shell(folder, 'apt-cache show --no-all-versions "$@"', ...options, of);
      return /^Depends: (.*)/m
        .exec(record)[1]
        .split(/[ ,]+/)
        .find((name) => pattern.test(name));
    },
    /** Unpacks the files of a package that match, or all. */
    unpack: async (name, into, ...patterns) => {
      await shell(folder, 'apt-get download "$@"', ...RETRY, ...options, name);
      const script =
        'dpkg-deb --fsys-tarfile "$1"_*.deb | tar -x --keep-directory-symlink --wildcards -C "${@:2}"';
      await shell(folder, script, name.split(":")[0], into, ...patterns);
    },
  };
}
