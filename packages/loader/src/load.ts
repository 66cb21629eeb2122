import { pathToFileURL } from "node:url";
import type { AnyPlugin } from "@rum-mesh/core";
import { adopt } from "./adopt";
import { compile, entryFor } from "./compile/compile";
import { installedStayOutside } from "./compile/installed";
import { locate } from "./compile/locate";
import { ownPaths } from "./compile/own-paths";
import { sharedPackages } from "./compile/shared";
import { Places } from "./places";
import type { PluginSource } from "./source";

let loads = 0;

/**
 * Compiles and runs files of plugins, and gives the plugins of each. A file's default export is a plugin, a list of
 * them, or a function from options to either.
 *
 * What a plugin throws once it has started, or a promise of its own rejects with, does not reach the node. It is
 * counted as the drop `plugin-error`, and told as a warning the 1st, 10th, 100th… time that its line fails.
 *
 * ```ts
 * const plugins = await loadPlugins([{ use: "./valve.ts", with: { pin: 4 } }]);
 * const node = createNode({ board, plugins: [router(), ...plugins.flat()] });
 * ```
 *
 * @throws ConfigError that names the plugin and the line. So do `createNode` and `start` for these plugins.
 */
export async function loadPlugins(sources: readonly PluginSource[]): Promise<AnyPlugin[][]> {
  if (sources.length === 0) return [];
  const files = await locate(sources);
  const distinct = [...new Set(files)];
  const name = `rum-plugins-${++loads}`;
  const shared: Record<string, object> = {};

  // They are compiled as one module, so that a file which several of them import runs once.
  const { code, map } = await compile(distinct, {
    stdin: { contents: entryFor(distinct), resolveDir: "/" },
    banner: {
      js: [
        `import { createRequire as __createRequire } from "node:module";`,
        `const require = __createRequire(${JSON.stringify(pathToFileURL(distinct[0] ?? ""))});`,
        `const __shared = globalThis["${name}"];`,
      ].join(" "),
    },
    plugins: [sharedPackages(shared), installedStayOutside(distinct), ownPaths()],
  });

  // A `data:` URL needs no folder to write to. Stack traces show the `sourceURL` in its place, but not in vitest.
  const url = `data:text/javascript;base64,${Buffer.from(`${code}\n//# sourceURL=${name}`).toString("base64")}`;
  const places = new Places([name, url], map);
  Reflect.set(globalThis, name, shared);
  const linked = import(/* @vite-ignore */ url) as Promise<{ default: (() => Promise<unknown>)[] }>;
  await Promise.allSettled([linked]);
  Reflect.deleteProperty(globalThis, name);

  const plugins: AnyPlugin[][] = [];
  for (const [i, file] of files.entries()) {
    const run = async () => (await linked).default[distinct.indexOf(file)]?.();
    plugins.push(await adopt({ file, run, places }, sources[i]?.with));
  }
  return plugins;
}
