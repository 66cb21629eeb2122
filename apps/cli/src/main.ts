#!/usr/bin/env node
import { loadBundle, PRECOMPILED } from "./precompiled/load";

const [, , command = ""] = process.argv;
// A small simulation or capture takes less time than loading all the other commands would.
if (PRECOMPILED.includes(command)) {
  await loadBundle(command, import.meta.url).main();
} else {
  const { runRum } = await import("./program");
  await runRum((await import("./commands")).commands());
}
