// Kills a process at each of its writes to a data folder in turn, or has that write fail, and looks at what is left.
import { cpSync, existsSync, mkdirSync, mkdtempSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { constants, tmpdir } from "node:os";
import process from "node:process";
import { isDeepStrictEqual } from "node:util";
import { backUp, openDataFolder } from "@rum-mesh/storage-sqlite";
import { onAllCores, path, run } from "./processes.js";

const SAMPLES = path("../../tests/stored/release-1");
const NODES = [1, 2, 3, 4, 5].map((number) => 0x0200000000000000n + BigInt(number));
const IMAGE = "first; second; third";

async function contentsOf(folder, node) {
  const data = await openDataFolder(folder);
  const storage = data.storage(node);
  const contents = {
    settings: storage
      .keys("")
      .sort()
      .map((key) => [key, storage.get(key)]),
    readings: NODES.flatMap((eui64) => data.points.history(eui64, "reading")),
    troubles: data.troubles,
  };
  data.close();
  return contents;
}

/** For each: what the folder starts as, what the process does there, and whether what it leaves is sound. */
async function tasks(scratch) {
  const copy = (name) => (folder) => cpSync(`${SAMPLES}/${name}`, folder, { recursive: true });
  const sample = async (name) => (copy(name)(`${scratch}/${name}`), contentsOf(`${scratch}/${name}`, "C"));
  const [site, router] = [await sample("site"), await sample("router")];
  if (site.readings.length === 0 || site.settings.length === 0)
    throw new Error("The sample has nothing to lose");
  await backUp(`${scratch}/site`, `${scratch}/backup`);
  const library = (name) => `await import("@rum-mesh/${name}")`;
  return {
    migration: {
      prepare: copy("site"),
      code: `const data = await (${library("storage-sqlite")}).openDataFolder(folder); data.points; data.close();`,
      isSound: async (folder) => isDeepStrictEqual(await contentsOf(folder, "C"), site),
    },
    setting: {
      prepare: copy("router"),
      code: `const data = await (${library("storage-sqlite")}).openDataFolder(folder, { flush: "behind" });
        data.storage("C").set("a", "1"); data.storage("C").whenDurable(() => console.log("promised"));`,
      isSound: async (folder, said) => (await contentsOf(folder, "C")).settings.length > 0 || said === "",
    },
    restore: {
      prepare: copy("router"),
      code: `await (${library("storage-sqlite")}).restore("${scratch}/backup", folder, { force: true }); console.log("done");`,
      async isSound(folder, said) {
        const left = existsSync(`${folder}/rum.db`) && (await contentsOf(folder, "C"));
        return isDeepStrictEqual(left, site) || (said === "" && isDeepStrictEqual(left, router));
      },
    },
    update: {
      prepare: (folder) => mkdirSync(folder),
      code: `process.env.RUM_SUPERVISOR = process.ppid; process.send = () => {};
        const { flash } = await (${library("board-linux")}).bootImage({ data: folder, publicKey: new Uint8Array(32) });
        flash.erase(); for (const part of '${IMAGE}'.split(/(?=;)/)) flash.append(Buffer.from(part));
        flash.commit(); console.log("committed");`,
      isSound(folder, said) {
        const read = (name) => readFileSync(`${folder}/images/${name}`, "utf8");
        return existsSync(`${folder}/images/slots.json`)
          ? read(JSON.parse(read("slots.json")).next) === IMAGE
          : said === "";
      },
    },
  };
}

/** Tries every `stride`th write. Gives, for each task and fault, how many cases there were and those that were unsound. */
export async function storageFaults({ stride = 1 } = {}) {
  const scratch = realpathSync(mkdtempSync(`${tmpdir()}/rum-faults-`));
  async function sweep([name, { prepare, code, isSound }, fault]) {
    const [folder, unsound] = [`${scratch}/${name}-${fault}`, []];
    for (let [cases, at] = [0, 1]; ; cases++, at += name === "update" ? 1 : stride) {
      rmSync(folder, { recursive: true, force: true });
      prepare(folder);
      const settings = [
        `LD_PRELOAD=${scratch}/disk.so`,
        `FAULT_FOLDER=${folder}`,
        `FAULT_AT=${at}`,
        "UV_USE_IO_URING=0",
      ];
      if (fault === "fail") settings.push(`FAULT_ERRNO=${constants.errno.ENOSPC}`);
      const program = [process.execPath, "--input-type=module", "-e", `const folder = "${folder}"; ${code}`];
      const { stdout, stderr } = await run("env", ["-C", path("."), ...settings, ...program]).catch(
        (error) => error,
      );
      if (!stderr.includes("FAULT")) return { name, fault, cases, unsound };
      if (!(await Promise.resolve(isSound(folder, stdout)).catch(() => false))) unsound.push(at);
    }
  }
  try {
    await run("cc", ["-shared", "-fPIC", "-o", `${scratch}/disk.so`, path("faulty-disk.c"), "-ldl"]);
    const all = Object.entries(await tasks(scratch));
    return await onAllCores(
      all.flatMap((task) => ["kill", "fail"].map((fault) => [...task, fault])),
      sweep,
    );
  } finally {
    rmSync(scratch, { recursive: true });
  }
}
