export { launchBrowser } from "@rum-mesh/bench/browser";
