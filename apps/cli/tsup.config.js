import { commandBundle } from "../../tools/config/command.js";
import { openBuild } from "../../tools/config/open-build.js";

// Squeezed, so that a command has little to load. Names stay, for stack traces.
const squeezed = { minifySyntax: true, minifyWhitespace: true, loader: { ".yaml": "text" } };

export default [
  commandBundle({ ...squeezed, splitting: true }),
  commandBundle({ ...squeezed, ...openBuild }),
];
