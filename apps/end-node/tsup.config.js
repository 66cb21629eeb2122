export { nodeBundle as default } from "../command-line/tsup.config.js";
