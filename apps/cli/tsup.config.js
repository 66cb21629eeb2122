import { commandBundle } from "../../tools/config/command.js";
import { openBuild } from "../../tools/config/open-build.js";
import { copySources } from "./copy-sources.js";

// Squeezed, so that a command has little to load. Names stay, for stack traces.
const squeezed = { minifySyntax: true, minifyWhitespace: true, loader: { ".yaml": "text" } };

// They are built at once, so none may clean another's output away.
export default [
  commandBundle({
    ...squeezed,
    entry: { main: "src/main.ts", precompile: "src/precompiled/precompile.ts" },
    splitting: true,
    clean: ["!*.cjs", "!open/**"],
  }),
  commandBundle({
    ...squeezed,
    entry: ["src/precompiled/sim.ts", "src/precompiled/decode.ts"],
    format: "cjs",
    banner: {},
    clean: false,
  }),
  commandBundle({ ...squeezed, ...openBuild("src/open.ts", () => copySources("dist/open/sources")) }),
];
