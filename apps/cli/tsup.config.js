import { commandBundle } from "../command-line/tsup.config.js";

// Split, so that a command loads only what it needs.
export default commandBundle({ splitting: true, loader: { ".yaml": "text" } });
