// Builds the page with its script and styles inline, as dist/index.html, and as a string in dist/index.js.
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { build } from "vite";

const { output } = await build({
  configFile: false,
  logLevel: "warn",
  build: { write: false, modulePreload: false, rolldownOptions: { input: "client/main.tsx" } },
});
const script = output.find(({ type }) => type === "chunk").code.replaceAll("</script", "<\\/script");
const style = output.find(({ fileName }) => fileName.endsWith(".css")).source;

const page = readFileSync("client/index.html", "utf8")
  .replace("</head>", () => `<style>${style}</style></head>`)
  .replace("</body>", () => `<script type="module">${script}</script></body>`);
mkdirSync("dist", { recursive: true });
writeFileSync("dist/index.html", page);
writeFileSync("dist/index.js", `export const page = ${JSON.stringify(page)};\n`);
