export { nodeBundle as default } from "../../tools/config/command.js";
