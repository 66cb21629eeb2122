// A command's bundle holds only what the command uses, and no compiler. To load plugins it hands over to its open
// build, in `dist/open`: the same program, in chunks, with every package whole for plugins to share.
import { readdirSync, readFileSync, existsSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath, URL } from "node:url";

const PACKAGES = fileURLToPath(new URL("../../packages", import.meta.url));
const LOADER = join(PACKAGES, "loader/src");

/** For a command's own bundle. */
export const handOver = {
  name: "hand-over",
  setup: (build) =>
    build.onResolve({ filter: /^@rum-mesh\/loader$/ }, () => ({
      path: join(LOADER, "stand-ins/hand-over.ts"),
    })),
};

const everyPackage = {
  name: "every-package",
  setup(build) {
    build.onLoad({ filter: /loader.src.packages\.ts$/ }, () => {
      const entries = readdirSync(PACKAGES)
        .filter((folder) => existsSync(join(PACKAGES, folder, "package.json")))
        .flatMap((folder) => {
          const { name, exports } = JSON.parse(readFileSync(join(PACKAGES, folder, "package.json"), "utf8"));
          return Object.entries(exports).flatMap(([subpath, { "@rum-mesh/source": source }]) =>
            source ? `"${name}${subpath.slice(1)}": () => import("./${folder}/${source}")` : [],
          );
        });
      return { contents: `export const PACKAGES = { ${entries.join(", ")} };`, resolveDir: PACKAGES };
    });
  },
};

/** The options that make a command's bundle its open build. */
export const openBuild = {
  outDir: "dist/open",
  splitting: true,
  clean: true,
  minifySyntax: true,
  minifyWhitespace: true,
  esbuildPlugins: [everyPackage],
};
