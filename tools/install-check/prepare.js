// npm runs this when it installs the repository from its git URL. It builds the command, which takes pnpm.
import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import process from "node:process";

// pnpm runs it too, after every install, and its users build when they want to.
if (!process.env.npm_config_user_agent?.startsWith("pnpm")) {
  // What npm was told about the user's own install must not steer this one.
  const steering =
    /^npm_config_(global|prefix|location|local_prefix|omit|production|package|call)$|^NODE_ENV$/i;
  const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !steering.test(name)));
  const pnpm = `npx -y ${JSON.parse(readFileSync("package.json", "utf8")).packageManager}`;
  const { status } = spawnSync(`${pnpm} install --frozen-lockfile && ${pnpm} rum --version`, {
    env: { ...env, CI: "true" },
    shell: true,
    stdio: ["ignore", process.stderr, process.stderr],
  });
  process.exitCode = status ?? 1;
}
