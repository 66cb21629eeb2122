import { commandBundle } from "../../tools/config/command.js";
import { openBuild } from "../../tools/config/open-build.js";

// Squeezed, so that a command has little to load. Names stay, for stack traces.
const squeezed = { minifySyntax: true, minifyWhitespace: true, loader: { ".yaml": "text" } };

export default [
  commandBundle({ ...squeezed, splitting: true, clean: ["!open/**", "!plain-sim.cjs"] }),
  commandBundle({ ...squeezed, ...openBuild, entry: { main: "src/start.ts" } }),
  // A bundler makes every constant, class and function a `var`. V8 takes those for constants within a function, which a
  // CommonJS file is, but not in a module, nor in what a dynamic import makes lazy. That is a seventh of a simulation.
  commandBundle({
    ...squeezed,
    entry: { "plain-sim": "src/simulating/plain.ts" },
    format: "cjs",
    splitting: false,
    shims: true,
    banner: {},
    clean: false,
  }),
];
