import { commandBundle } from "../command-line/tsup.config.js";

// Split and squeezed, so that a command has little to load. Names stay, for stack traces.
export default commandBundle({
  splitting: true,
  minifySyntax: true,
  minifyWhitespace: true,
  loader: { ".yaml": "text" },
});
