import { commandBundle } from "../../tools/config/command.js";

// Squeezed, so that a command has little to load. Names stay, for stack traces.
const squeezed = { minifySyntax: true, minifyWhitespace: true, loader: { ".yaml": "text" } };

// The two are built at once, so neither may clean the other's output away.
export default [
  commandBundle({
    ...squeezed,
    entry: { main: "src/main.ts", precompile: "src/precompiled/precompile.ts" },
    splitting: true,
    clean: ["!sim.cjs"],
  }),
  commandBundle({ ...squeezed, entry: ["src/precompiled/sim.ts"], format: "cjs", banner: {}, clean: false }),
];
