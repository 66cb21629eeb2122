// Builds the playground: the dashboard, the simulator as a Web Worker, and the API reference.
// Usage: node apps/playground/build.js [FOLDER] [--no-reference]
import { execFileSync } from "node:child_process";
import console from "node:console";
import { mkdirSync } from "node:fs";
import { resolve } from "node:path";
import process from "node:process";
import { fileURLToPath, URL } from "node:url";
import { parseArgs } from "node:util";
import { build } from "esbuild";

const { values, positionals } = parseArgs({
  options: { "no-reference": { type: "boolean" } },
  allowPositionals: true,
});
const path = (relative) => fileURLToPath(new URL(relative, import.meta.url));
const site = resolve(positionals[0] ?? path("dist"));
const node = (cwd, ...args) => execFileSync(process.execPath, args, { cwd: path(cwd), stdio: "inherit" });

/** What stands in for Node.js. The server, the loader and the other modules are imported, and never used. */
const STAND_INS = {
  "@rum-mesh/crypto-node": "crypto",
  "node:crypto": "crypto",
  "node:fs": "files",
  "node:path": "files",
  "node:timers/promises": "tasks",
  "node:v8": "promises",
};
const UNUSED = /transport-http.src.access\.ts$|transport-pcap/;
const standIns = {
  name: "stand-ins",
  setup({ onResolve, onLoad }) {
    onResolve(
      { filter: /^node:|^@rum-mesh\/(crypto-node|loader)$|^@hono\/node-server$/ },
      ({ path: name, importer }) =>
        STAND_INS[name] && !UNUSED.test(importer)
          ? { path: path(`src/stand-ins/${STAND_INS[name]}.ts`) }
          : { path: name, namespace: "unused" },
    );
    onLoad({ filter: /./, namespace: "unused" }, () => ({ contents: "module.exports = {};" }));
  },
};

mkdirSync(site, { recursive: true });
node("../../packages/dashboard", "build.js", `${site}/index.html`);
await build({
  entryPoints: [path("src/worker.ts")],
  outfile: `${site}/worker.js`,
  bundle: true,
  minify: true,
  conditions: ["@rum-mesh/source"],
  loader: { ".yaml": "text" },
  // So that every promise is one that the simulator can watch.
  supported: { "async-await": false, "async-generator": false, "for-await": false },
  inject: [path("src/stand-ins/globals.ts")],
  plugins: [standIns],
  logLevel: "warning",
});
if (!values["no-reference"]) node("../..", "node_modules/typedoc/bin/typedoc", "--out", `${site}/reference`);
console.log(`The playground is in ${site}. Any file server can serve it.`);
