// Builds the page with its script and styles inline, as a string in dist/page.js, which a bundler carries along.
// Given a file, it writes the playground's page there instead.
import { readFileSync, writeFileSync } from "node:fs";
import process from "node:process";
import { build, defaultClientConditions } from "vite";

const [playground] = process.argv.slice(2);
const { output } = await build({
  configFile: false,
  logLevel: "warn",
  resolve: { conditions: ["@rum-mesh/source", ...defaultClientConditions] },
  build: {
    write: false,
    modulePreload: false,
    rolldownOptions: { input: playground ? "client/playground/main.tsx" : "client/main.tsx" },
  },
});
const script = output.find(({ type }) => type === "chunk").code.replaceAll("</script", "<\\/script");
const style = output.find(({ fileName }) => fileName.endsWith(".css")).source;

const page = readFileSync("client/index.html", "utf8")
  .replace("</head>", () => `<style>${style}</style></head>`)
  .replace("</body>", () => `<script type="module">${script}</script></body>`);
if (playground) writeFileSync(playground, page);
else writeFileSync("dist/page.js", `export default ${JSON.stringify(page)};\n`);
